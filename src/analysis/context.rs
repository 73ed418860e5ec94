//! What all parts of a campaign's analysis read.

use super::ensemble::EnsembleFindings;
use super::ledger::Ledger;
use super::mistuning::Mistunings;
use super::subtraction::Controls;
use crate::campaign::Analysis;
use crate::hqet::Outcome;
use crate::hqet::large_volume::finite_size;
use crate::hqet::truncation::Truncation;
use crate::measurements::quarks::Samples;
use crate::stats::Estimate;

/// A larger relative effect of the volume is reported.
const SMALL_VOLUME: f64 = 0.02;

pub struct Context<'a> {
    pub analysis: &'a Analysis,
    pub found: &'a [EnsembleFindings<'a>],
    pub truncation: &'a Truncation,
    pub mistunings: Mistunings,
    pub controls: Controls,
    /// What the large volumes' size does to r0 E_stat and to ln 𝓜, in units of its natural size.
    finite_volume: [Estimate; 2],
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
            mistunings: Mistunings::new(analysis),
            controls: Controls::default(),
            finite_volume: [(); 2].map(|()| Estimate::systematic("finite volume", 1.0)),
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

    /// What an ensemble's size may do to r0 E_stat and to ln 𝓜, given L/r0, and m_π L with sea quarks.
    pub fn finite_volume(
        &self,
        name: &str,
        (extent, pion): (f64, Option<f64>),
        ledger: &mut Ledger,
    ) -> [Estimate; 2] {
        let size = finite_size(extent, pion);
        ledger.warnings.extend((size > SMALL_VOLUME).then(|| {
            let pion = pion.map_or(String::new(), |it| format!(" and m_π L = {it:.1}"));
            let percent = 100.0 * size;
            format!("{name}: with L = {extent:.1} r0{pion} it is no large volume, which adds {percent:.0}% to the error of 𝓜")
        }));
        self.finite_volume.each_ref().map(|unit| size * unit)
    }
}
