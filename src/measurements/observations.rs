//! The means of one ensemble, and the observables that the measurements make of them.

use std::borrow::Cow;
use std::cell::RefCell;
use std::collections::btree_map::{BTreeMap, Entry};

use super::role::Role;
use crate::ensemble::Ensemble;
use crate::hqet::Outcome;
use crate::hqet::correlator::Correlator;
use crate::hqet::plateau::Plateau;
use crate::hqet::states::Excited;
use crate::hqet::truncation::Truncation;
use crate::records::{EnsembleData, Key, Measured};
use crate::stats::{Allowance, Autocorrelation, Estimate};

/// The name of an observable in the results. Each measurement has constants or types that give these.
#[derive(Clone)]
pub struct Label {
    name: Cow<'static, str>,
    is_main: bool,
}

impl Label {
    pub const fn new(name: &'static str) -> Self {
        Self { name: Cow::Borrowed(name), is_main: false }
    }

    /// One that belongs in a table with room for a few.
    pub const fn main(name: &'static str) -> Self {
        Self { name: Cow::Borrowed(name), is_main: true }
    }

    pub fn composed(name: String, is_main: bool) -> Self {
        Self { name: name.into(), is_main }
    }
}

#[cfg(test)]
impl From<&str> for Label {
    fn from(name: &str) -> Self {
        Self::composed(name.into(), false)
    }
}

pub struct Observable {
    pub name: String,
    pub is_main: bool,
    pub outcome: Outcome<Estimate>,
    /// `None` where the error is unknown.
    pub autocorrelation: Option<Autocorrelation>,
    /// For a property of a ground state.
    pub plateau: Option<Plateau>,
    systematic: f64,
}

impl Observable {
    pub fn value(&self) -> Option<f64> {
        self.outcome.as_ref().ok().map(Estimate::value)
    }

    /// The statistical error with that of its own fit or interpolation, but not of the coefficients.
    pub fn error(&self) -> Option<f64> {
        self.autocorrelation.as_ref().map(|found| found.error.hypot(self.systematic))
    }

    pub fn tau_int(&self) -> Option<f64> {
        self.autocorrelation.as_ref().map(|found| found.tau_int)
    }
}

/// A record, its entry, and any other record to whose configurations it is confined.
type Mean = (Key, usize, Option<Key>);

pub struct Observations<'a> {
    pub ensemble: &'a Ensemble,
    pub role: Role,
    pub data: &'a EnsembleData,
    pub truncation: Truncation,
    /// The time slices of its plateaux, if the input gives them.
    pub window: Option<[usize; 2]>,
    /// What a campaign's large volumes know together of the excited states.
    pub excited: Option<Excited>,
    /// What the errors of all means must allow for.
    pub allowance: Allowance,
    pub observables: Vec<Observable>,
    /// Each mean is one source of error however often it is used, so that it can cancel exactly.
    means: RefCell<BTreeMap<Mean, Estimate>>,
}

impl<'a> Observations<'a> {
    pub fn new(
        (ensemble, role): (&'a Ensemble, Role),
        data: &'a EnsembleData,
        truncation: &Truncation,
        window: Option<[usize; 2]>,
    ) -> Self {
        let (truncation, observables, means) = (truncation.clone(), Vec::new(), RefCell::default());
        Self {
            ensemble,
            role,
            data,
            truncation,
            window,
            excited: None,
            allowance: Allowance::default(),
            observables,
            means,
        }
    }

    pub fn observable(&self, label: impl Into<Label>) -> Option<&Observable> {
        let name = label.into().name;
        self.observables.iter().find(|observable| observable.name == name)
    }

    /// An observable, or why it is missing.
    pub fn get(&self, label: impl Into<Label>) -> Outcome<Estimate> {
        let label = label.into();
        let reason = match self.observable(label.clone()).map(|observable| &observable.outcome) {
            Some(Ok(estimate)) => return Ok(estimate.clone()),
            Some(Err(reason)) => reason,
            None => "not measured",
        };
        Err(format!("{} of {}: {reason}", label.name, self.ensemble.name))
    }

    pub fn add(&mut self, label: impl Into<Label>, outcome: Outcome<Estimate>) {
        self.add_with(label, outcome, None);
    }

    pub fn add_plateau(&mut self, label: impl Into<Label>, plateau: Outcome<Plateau>) {
        let limit = plateau.as_ref().map(|it| it.limit.clone()).map_err(String::clone);
        self.add_with(label, limit, plateau.ok());
    }

    fn add_with(
        &mut self,
        label: impl Into<Label>,
        outcome: Outcome<Estimate>,
        plateau: Option<Plateau>,
    ) {
        let Label { name, is_main } = label.into();
        let estimate = outcome.as_ref().ok();
        let autocorrelation = estimate.and_then(|found| found.autocorrelation(&self.ensemble.name));
        let systematic = estimate.map_or(0.0, |it| it.error_from(|it| !self.truncation.has(it)));
        self.observables.push(Observable {
            name: name.into(),
            is_main,
            outcome,
            autocorrelation,
            plateau,
            systematic,
        });
    }

    /// One entry of a record, on the configurations that have it.
    pub fn measured(&self, key: &Key, entry: usize) -> Option<Measured> {
        Measured::of(self.data, key.name(), key.entries(0).start + entry)
    }

    pub fn mean(&self, key: impl Into<Key>, entry: usize) -> Outcome<Estimate> {
        self.mean_beside(key.into(), entry, None)
    }

    /// On just the configurations that have the `other` record, so that their noise can cancel.
    pub fn mean_beside(&self, key: Key, entry: usize, other: Option<Key>) -> Outcome<Estimate> {
        let fewer = other.as_ref().and_then(|it| self.measured(it, 0)).filter(|it| !it.is_whole());
        let (name, other) = (key.name().to_owned(), other.filter(|_| fewer.is_some()));
        let mean = match self.means.borrow_mut().entry((key.clone(), entry, other)) {
            Entry::Occupied(known) => known.get().clone(),
            Entry::Vacant(place) => {
                let measured =
                    self.measured(&key, entry).ok_or(format!("{name} was not measured"))?;
                let measured = fewer.iter().fold(measured, Measured::beside);
                place.insert(self.average(&name, measured)?).clone()
            }
        };
        Ok(mean)
    }

    /// The mean of any number that is known on some configurations. It is a source of error of its own.
    pub fn average(&self, name: &str, measured: Measured) -> Outcome<Estimate> {
        // Among longer histories, the unknown error of so few would pass for a small one.
        if !measured.is_whole() && measured.count() < Autocorrelation::FEWEST_MEASUREMENTS {
            return Err(format!("{name} has only {} measurements", measured.count()));
        }
        let measured = measured.weighted(self.data, name)?;
        let mean = Estimate::measured(
            &self.ensemble.name,
            measured.on_all_configurations().allowing(self.allowance),
        );
        mean.is_finite().then_some(mean).ok_or(format!("a measurement of {name} is not finite"))
    }

    /// Of a record that runs over x0 = 1..T−1.
    pub fn correlator(&self, key: impl Into<Key>) -> Outcome<Correlator> {
        let key = key.into();
        let means = (0..self.ensemble.shape.t - 1).map(|entry| self.mean(key.clone(), entry));
        Ok(Correlator(means.collect::<Outcome<_>>()?))
    }
}
