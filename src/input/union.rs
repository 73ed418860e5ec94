//! The plans of several runs as one, so that a campaign can be measured in pieces.

use std::collections::HashSet;

use super::analysis::{Analysis, Order};
use super::plan::Plan;
use super::tuning::Tuning;

/// Appends those of `more` whose key is new.
fn extend_by<T: Clone>(own: &mut Vec<T>, more: &[T], key: impl Fn(&T) -> &String) {
    let known: HashSet<_> = own.iter().map(|it| key(it).clone()).collect();
    own.extend(more.iter().filter(|it| !known.contains(key(it))).cloned());
}

impl Plan {
    /// Adds the ensembles that only `other` has, in their roles. All choices stay as they are.
    pub fn absorb(&mut self, other: &Self) {
        extend_by(&mut self.ensembles, &other.ensembles, |it| &it.name);
        self.pending.retain(|it| other.ensembles.iter().all(|done| done.name != it.name));
        let Some(theirs) = &other.analysis else { return };
        let own = self.analysis.get_or_insert_with(|| theirs.clone());
        extend_by(&mut own.matching, &theirs.matching, |it| &it.ensemble);
        for pair in &mut own.steps {
            let same = theirs.steps.iter().find(|it| it.small == pair.small);
            pair.coupling = pair.coupling.take().or(same.and_then(|it| it.coupling.clone()));
        }
        extend_by(&mut own.steps, &theirs.steps, |it| &it.small);
        for lattices in &mut own.large_volume {
            let same = theirs.large_volume.iter().find(|it| it.periodic == lattices.periodic);
            lattices.long = lattices.long.take().or(same.and_then(|it| it.long.clone()));
        }
        extend_by(&mut own.large_volume, &theirs.large_volume, |it| &it.periodic);
        own.tuning.absorb(&theirs.tuning);
        if theirs.order == Order::First {
            own.order = Order::First;
        }
    }

    /// Whether both have `physical` and `analysis` sections, and these differ.
    pub fn chooses_otherwise(&self, other: &Self) -> bool {
        let both = self.analysis.as_ref().zip(other.analysis.as_ref());
        both.is_some_and(|(a, b)| (&a.physical, &a.settings) != (&b.physical, &b.settings))
    }
}

impl Analysis {
    /// A key by which two campaigns' boxes belong to different chains, with its value in `first`
    /// and here.
    pub fn other_recursion(&self, first: &Self) -> Option<(String, String, String)> {
        let numbers = |it: &Self| {
            [
                ("campaign.flavours", Some(it.flavours as f64)),
                ("analysis.K", Some(it.steps() as f64)),
                ("campaign.matching.u", it.matching.first().map(|lattice| lattice.u)),
            ]
        };
        numbers(first).into_iter().zip(numbers(self)).find_map(|((key, first), (_, own))| {
            (first? != own?).then_some((key.into(), first?.to_string(), own?.to_string()))
        })
    }
}

impl Tuning {
    /// Adds the searches that only `other` has.
    pub fn absorb(&mut self, other: &Self) {
        extend_by(&mut self.lines, &other.lines, |it| &it.name);
        extend_by(&mut self.masses, &other.masses, |it| &it.lattice);
        extend_by(&mut self.strange, &other.strange, |it| &it.lattice);
    }
}
