//! What earlier jobs and runs have settled for a campaign.

use std::collections::BTreeSet;

use super::roles::Analysis;
use super::tuning::Tuning;

#[derive(Clone, Default, PartialEq)]
pub struct Known {
    /// What their pilots have found.
    pub tuning: Tuning,
    /// The boxes whose second θ is on fields of its own, as in the first release.
    pub apart: BTreeSet<String>,
    /// The matching lattices with charm quarks, which they keep if a coarser one is added.
    pub charmed: BTreeSet<String>,
}

impl Known {
    pub fn of(analysis: &Analysis) -> Self {
        let apart = analysis.two_theta.iter().filter(|it| it.full != it.main);
        let charmed = analysis.matching.iter().filter(|it| !it.charm.is_empty());
        Self {
            tuning: analysis.tuning.clone(),
            apart: apart.map(|it| it.main.clone()).collect(),
            charmed: charmed.map(|it| it.ensemble.clone()).collect(),
        }
    }

    /// Adds what only `other` knows.
    pub fn and(mut self, other: &Self) -> Self {
        self.tuning.absorb(&other.tuning);
        self.apart.extend(other.apart.iter().cloned());
        self.charmed.extend(other.charmed.iter().cloned());
        self
    }
}
