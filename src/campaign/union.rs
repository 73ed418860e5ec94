//! The campaigns of several runs as one, so that one can be measured in pieces.

use std::collections::HashSet;

use super::roles::{Analysis, Order};
use super::tuning::Tuning;
use crate::measurements::Change;

/// An input key with its value, if it has one.
type Setting = (&'static str, Option<String>);

/// Appends those of `more` whose key is new.
pub fn extend_by<T: Clone>(own: &mut Vec<T>, more: &[T], key: impl Fn(&T) -> &String) {
    let known: HashSet<_> = own.iter().map(|it| key(it).clone()).collect();
    own.extend(more.iter().filter(|it| !known.contains(key(it))).cloned());
}

impl Analysis {
    /// Adds the lattices that only `theirs` has, in their roles.
    pub fn absorb(&mut self, theirs: &Self) {
        for lattice in &mut self.matching {
            let same = theirs.matching.iter().find(|it| it.ensemble == lattice.ensemble);
            let more = same.iter().flat_map(|it| &it.charm).filter(|z| !lattice.charm.contains(z));
            lattice.charm.extend(more.copied().collect::<Vec<_>>());
        }
        extend_by(&mut self.matching, &theirs.matching, |it| &it.ensemble);
        for pair in &mut self.steps {
            let same = theirs.steps.iter().find(|it| it.small == pair.small);
            pair.coupling = pair.coupling.take().or(same.and_then(|it| it.coupling.clone()));
        }
        extend_by(&mut self.steps, &theirs.steps, |it| &it.small);
        for lattices in &mut self.large_volume {
            let same = theirs.large_volume.iter().find(|it| it.periodic == lattices.periodic);
            lattices.long = lattices.long.take().or(same.and_then(|it| it.long.clone()));
            lattices.b_a = lattices.b_a.or(same.and_then(|it| it.b_a));
        }
        extend_by(&mut self.large_volume, &theirs.large_volume, |it| &it.periodic);
        for spacing in &mut self.spacings {
            for same in theirs.spacings.iter().filter(|it| it.name == spacing.name) {
                extend_by(&mut spacing.boxes, &same.boxes, |it| &it.quarks);
                extend_by(&mut spacing.ensembles, &same.ensembles, |name| name);
            }
        }
        extend_by(&mut self.spacings, &theirs.spacings, |it| &it.name);
        extend_by(&mut self.two_theta, &theirs.two_theta, |it| &it.main);
        self.tuning.absorb(&theirs.tuning);
        self.interpolates |= theirs.interpolates;
        if theirs.measures_sigma {
            self.measure_sigma();
        }
        if theirs.order == Order::First {
            self.order = Order::First;
        }
    }

    /// A measured σ(u) replaces the couplings that are only defaults.
    pub fn measure_sigma(&mut self) {
        let defaults = |measures_sigma| {
            let mut plain = Self { measures_sigma, ..self.clone() };
            (plain.settings.literature.u, plain.settings.literature.u_half) = (None, None);
            plain.fill_defaults();
            (plain.settings.literature.u, plain.settings.literature.u_half)
        };
        let (before, after) = (defaults(self.measures_sigma), defaults(true));
        let own = &mut self.settings.literature;
        if (own.u.clone(), own.u_half) == before {
            (own.u, own.u_half) = after;
        }
        self.measures_sigma = true;
    }

    /// A key by which two campaigns need different literature values, with its value in `first` and here.
    pub fn other_theory(&self, first: &Self) -> Option<Change> {
        self.first_change(first, |it| {
            [
                ("campaign.flavours", Some(it.flavours.to_string())),
                ("campaign.action", Some(it.action.name().into())),
                ("campaign.coupling", Some(if it.coupling.is_sf() { "sf" } else { "flow" }.into())),
            ]
        })
    }

    /// Any key by which their boxes belong to different chains.
    pub fn other_recursion(&self, first: &Self) -> Option<Change> {
        let values = |it: &Self| {
            [
                ("analysis.K", Some(it.steps().to_string())),
                ("campaign.matching.u", it.matching.first().map(|lattice| lattice.u.to_string())),
                (
                    "campaign.spacings",
                    it.wants_decay_constant()
                        .then(|| if it.spacings.is_empty() { "absent" } else { "given" }.into()),
                ),
            ]
        };
        self.other_theory(first).or_else(|| self.first_change(first, values))
    }

    /// Among the keys that have a value in both.
    fn first_change(&self, first: &Self, values: fn(&Self) -> [Setting; 3]) -> Option<Change> {
        values(first).into_iter().zip(values(self)).find_map(|((key, old), (_, new))| {
            Some(Change { key: key.into(), old: old?, new: new? }).filter(|it| it.old != it.new)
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
