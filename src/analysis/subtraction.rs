//! What the control variates take from the values on each lattice.

use std::collections::BTreeMap;
use std::ops::{Mul, Sub};

use crate::hqet::continuum::LatticeValue;
use crate::stats::Estimate;

/// The lattices of one box at all resolutions.
#[derive(Clone, Copy, PartialEq)]
pub enum Boxes {
    Matching,
    /// Of the step at this coupling.
    Small(f64),
    Doubled(f64),
    /// Where the steps end.
    Last,
}

/// All variates. One that is switched off or cannot be had subtracts nothing.
#[derive(Default)]
pub struct Controls {
    pub energy: Control,
    pub current: Control,
    /// For Φ3 and those after it.
    pub higher: Vec<Control>,
}

/// For each box that has a variate's continuum value, what it subtracts.
#[derive(Default)]
pub struct Control(pub(super) Vec<(Boxes, Subtraction)>);

impl Control {
    pub fn of(&self, boxes: Boxes) -> Subtraction {
        self.0.iter().find(|it| it.0 == boxes).map(|it| it.1.clone()).unwrap_or_default()
    }
}

impl Controls {
    /// For the observable with this index among those of order 1/m.
    pub fn higher(&self, index: usize, boxes: Boxes) -> Subtraction {
        self.higher.get(index).map(|control| control.of(boxes)).unwrap_or_default()
    }
}

/// A control variate's excess over its continuum value, on each lattice.
///
/// The error of that value is common to all lattices, and would only blur the fit's weights. So it
/// is kept apart, and added to the limit.
#[derive(Clone, Default)]
pub struct Subtraction {
    by_resolution: BTreeMap<usize, Estimate>,
    common: Option<Estimate>,
    of_logarithm: bool,
}

impl Subtraction {
    pub fn new(values: &BTreeMap<usize, Estimate>, continuum: &Estimate) -> Self {
        let by_resolution = values.iter().map(|(&l, it)| (l, it - continuum.value())).collect();
        Self { by_resolution, common: Some(continuum.value() - continuum), of_logarithm: false }
    }

    /// The same, taken from the logarithm of a quantity.
    pub fn of_logarithm(self) -> Self {
        Self { of_logarithm: true, ..self }
    }

    /// Subtracts any amount in the same way.
    pub fn take(&self, value: &Estimate, amount: Option<&Estimate>) -> Estimate {
        match amount {
            None => value.clone(),
            Some(amount) if self.of_logarithm => value / amount.exp(),
            Some(amount) => value - amount,
        }
    }

    /// Takes the common part from a limit.
    pub fn complete(&self, limit: &Estimate) -> Estimate {
        self.take(limit, self.common.as_ref())
    }

    /// The whole of it from one value on the lattice `l`.
    pub fn taken_from(&self, l: usize, value: &Estimate) -> Estimate {
        self.complete(&self.take(value, self.by_resolution.get(&l)))
    }

    pub fn apply(&self, points: &[LatticeValue]) -> Vec<LatticeValue> {
        let taken = |it: &LatticeValue| self.take(&it.value, self.by_resolution.get(&it.l));
        points.iter().map(|point| LatticeValue { value: taken(point), ..point.clone() }).collect()
    }
}

impl Mul<Subtraction> for f64 {
    type Output = Subtraction;

    fn mul(self, mut other: Subtraction) -> Subtraction {
        other.by_resolution.values_mut().chain(&mut other.common).for_each(|it| *it = self * &*it);
        other
    }
}

impl Sub for Subtraction {
    type Output = Self;

    fn sub(mut self, other: Self) -> Self {
        let less = |own: Option<Estimate>, other| own.unwrap_or(Estimate::exact(0.0)) - other;
        for (l, amount) in other.by_resolution {
            let own = self.by_resolution.remove(&l);
            self.by_resolution.insert(l, less(own, amount));
        }
        if let Some(amount) = other.common {
            self.common = Some(less(self.common, amount));
        }
        self
    }
}
