//! What all parts of a campaign's analysis read.

use std::collections::BTreeMap;

use super::boxes::Samples;
use super::control::Controls;
use super::ensemble::EnsembleFindings;
use super::systematics::Truncation;
use super::tuning::Mistuning;
use crate::hqet::Outcome;
use crate::input::analysis::{Analysis, two_theta_names};
use crate::stats::Estimate;

pub struct Context<'a> {
    pub analysis: &'a Analysis,
    pub found: &'a [EnsembleFindings<'a>],
    pub truncation: &'a Truncation,
    /// By the name of the line.
    pub mistunings: BTreeMap<String, Mistuning>,
    pub controls: Controls,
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
        }
    }

    pub fn find(&self, name: &str) -> Outcome<&'a EnsembleFindings<'a>> {
        let found = self.found.iter().find(|one| one.plan.name == name);
        found.ok_or(format!("there is no ensemble {name}"))
    }

    pub fn samples(&self, name: &str) -> Outcome<Samples<'a>> {
        let [full, half] = two_theta_names(name).map(|name| self.find(&name).ok());
        Ok(Samples { main: self.find(name)?, two_theta: full.zip(half).map(Into::into) })
    }

    /// What to add to a quantity on a lattice whose ḡ² and L m are not quite the nominal ones,
    /// given its derivatives with respect to them.
    pub fn retuned(&self, line: &Option<String>, [per_coupling, per_mass]: [f64; 2]) -> Estimate {
        let mistuning = line.as_ref().and_then(|name| self.mistunings.get(name));
        mistuning
            .map_or(Estimate::exact(0.0), |it| -(per_coupling * &it.coupling + per_mass * &it.mass))
    }
}
