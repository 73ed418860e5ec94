//! The plans of several runs as one, so that a campaign can be measured in pieces.

use super::resolved::Plan;
use crate::campaign::extend_by;
use crate::study::Study;

impl Plan {
    /// Adds the ensembles and measurements that only `other` has, in their roles. All choices stay as they are.
    pub fn absorb(&mut self, other: &Self) {
        self.beside(other).for_each(|(own, theirs)| own.measurements.absorb(&theirs.measurements));
        extend_by(&mut self.ensembles, &other.ensembles, Study::name);
        self.pending.retain(|it| other.ensembles.iter().all(|done| done.name() != it.name()));
        let Some(theirs) = &other.analysis else { return };
        let own = self.analysis.get_or_insert_with(|| theirs.clone());
        own.absorb(theirs);
    }
}
