//! What the measurements of one ensemble give.

use std::ops::Deref;

use super::diagnosis::{self, ACCEPTANCE, Doubts, EXP_MINUS_DH};
use crate::campaign::Window;
use crate::hqet::states::Excited;
use crate::hqet::truncation::Truncation;
use crate::measurements::{Observable, Observations};
use crate::records::EnsembleData;
use crate::study::Study;

/// Its [`Observations`], with all that looks wrong in them.
pub struct EnsembleFindings<'a> {
    pub study: &'a Study,
    observations: Observations<'a>,
    pub warnings: Vec<String>,
}

impl<'a> EnsembleFindings<'a> {
    pub(super) fn of(
        study: &'a Study,
        data: &'a EnsembleData,
        truncation: &Truncation,
        windows: &[Window],
        excited: Option<Excited>,
    ) -> Self {
        let window = windows.iter().find(|window| window.ensemble == *study.name());
        let window = window.map(|it| [it.from, it.to]);
        let mut found = Observations::new((&study.ensemble, study.role), data, truncation, window);
        found.excited = excited;
        if data.measurements() == 0 {
            return Self { study, observations: found, warnings: Vec::new() };
        }
        let doubts = Doubts::of(&found, study);
        found.allowance = doubts.allowance(study.tau_exp);
        study.measurements.iter().for_each(|measurement| measurement.observe(&mut found));
        // They say nothing about runs with another algorithm that were added.
        for (key, label) in
            [(diagnosis::ACCEPTED, ACCEPTANCE), (diagnosis::BOLTZMANN, EXP_MINUS_DH)]
        {
            if found.measured(&key, 0).is_some_and(|it| it.is_whole()) {
                found.add(label, found.mean(key, 0));
            }
        }
        Self { study, warnings: diagnosis::warnings(&found, study, &doubts), observations: found }
    }

    /// An observable by its name in the results.
    pub fn named(&self, name: &str) -> Option<&Observable> {
        self.observables.iter().find(|observable| observable.name == name)
    }
}

impl<'a> Deref for EnsembleFindings<'a> {
    type Target = Observations<'a>;

    fn deref(&self) -> &Self::Target {
        &self.observations
    }
}
