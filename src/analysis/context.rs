//! What all parts of a campaign's analysis read.

use std::collections::BTreeMap;

use super::ensemble::EnsembleFindings;
use super::subtraction::Controls;
use crate::campaign::Analysis;
use crate::hqet::Outcome;
use crate::hqet::truncation::Truncation;
use crate::measurements::quarks::Samples;
use crate::stats::Estimate;

/// ḡ² − u and L m at a line's final parameters.
pub struct Mistuning {
    pub coupling: Estimate,
    pub mass: Estimate,
}

pub struct Context<'a> {
    pub analysis: &'a Analysis,
    pub found: &'a [EnsembleFindings<'a>],
    pub truncation: &'a Truncation,
    /// By the name of the line.
    pub mistunings: BTreeMap<String, Mistuning>,
    pub controls: Controls,
    /// One, with the relative error of a rough slope.
    pub rough: Estimate,
}

impl<'a> Context<'a> {
    pub fn new(
        analysis: &'a Analysis,
        found: &'a [EnsembleFindings<'a>],
        truncation: &'a Truncation,
    ) -> Self {
        Self {
            analysis,
            found,
            truncation,
            mistunings: BTreeMap::new(),
            controls: Controls::default(),
            rough: 1.0 + Estimate::systematic("mistuning", 0.5),
        }
    }

    pub fn find(&self, name: &str) -> Outcome<&'a EnsembleFindings<'a>> {
        let found = self.found.iter().find(|one| one.ensemble.name == name);
        found.ok_or(format!("there is no ensemble {name}"))
    }

    pub fn samples(&self, name: &str) -> Outcome<Samples<'a>> {
        let main = self.find(name)?;
        let quarks = main.study.quarks().ok_or(format!("{name} has no quarks"))?;
        let both = self.analysis.two_theta.iter().find(|it| it.main == name);
        let two_theta =
            both.and_then(|it| Some([&**self.find(&it.full).ok()?, self.find(&it.half).ok()?]));
        Ok(Samples { two_theta, ..Samples::of(quarks, main) })
    }

    /// What to add to a quantity on a lattice whose ḡ² and L m are not quite the nominal ones,
    /// given its derivatives with respect to them.
    pub fn retuned(&self, line: &Option<String>, [per_coupling, per_mass]: [f64; 2]) -> Estimate {
        let mistuning = line.as_ref().and_then(|name| self.mistunings.get(name));
        mistuning
            .map_or(Estimate::exact(0.0), |it| -(per_coupling * &it.coupling + per_mass * &it.mass))
    }
}
