//! The plans of several runs as one, so that a campaign can be measured in pieces.

use super::resolved::Plan;
use crate::campaign::extend_by;
use crate::study::Study;

impl Plan {
    /// Adds the ensembles and measurements that only `other` has, in their roles. All choices stay as they are.
    pub fn absorb(&mut self, other: &Self) {
        self.beside(other).for_each(|(own, theirs)| {
            own.measurements.absorb(&theirs.measurements);
            own.tau_exp = own.tau_exp.or(theirs.tau_exp);
        });
        extend_by(&mut self.ensembles, &other.ensembles, Study::name);
        self.pending.retain(|it| other.ensembles.iter().all(|done| done.name() != it.name()));
        let Some(theirs) = &other.analysis else { return };
        let own = self.analysis.get_or_insert_with(|| theirs.clone());
        own.absorb(theirs);
    }

    /// Whether both have `physical` and `analysis` sections, and these differ.
    pub fn chooses_otherwise(&self, other: &Self) -> bool {
        let both = self.analysis.as_ref().zip(other.analysis.as_ref());
        both.is_some_and(|(a, b)| (&a.physical, &a.settings) != (&b.physical, &b.settings))
    }
}
