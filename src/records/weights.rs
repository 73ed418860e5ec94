//! The configurations' reweighting factors: which are missing, and how far a mean with them can be trusted.

#[cfg(test)]
mod tests;

use super::column::{Column, is_missing};
use super::data::EnsembleData;
use super::key::WEIGHT;
use super::replica::Replica;
use crate::hmc::Hmc;

/// Weights are uneven if they leave fewer than one configuration in so many.
const UNEVEN: f64 = 2.0;
/// With uneven sizes, fewer effective configurations have probably missed those that matter most.
const FEWEST_EFFECTIVE: f64 = 30.0;
/// The standard deviations by which the mean weight, which every result is divided by, must differ from 0.
const LEAST_SIGNAL: f64 = 2.0;
/// Chosen so that errors cover with log-normal weights, even for an observable that follows ln W.
const WIDENING: f64 = 10.0;

impl Replica {
    /// Whether it comes from a chain of ours with a rational function.
    fn is_rational(&self) -> bool {
        self.columns.get(Hmc::RANGE).is_some_and(|it| !it.values.iter().all(|&x| is_missing(x)))
    }

    pub fn weight(&self, position: usize) -> Option<f64> {
        self.columns.get(WEIGHT).map(|it| it.row(position)[0]).filter(|&it| !is_missing(it))
    }

    /// As they are stored, and their unit: a rational function leaves an arbitrary constant in them.
    fn weights(&self) -> (Vec<Option<f64>>, f64) {
        let all = Vec::from_iter((0..self.len()).map(|position| self.weight(position)));
        let known = || all.iter().flatten();
        let mean = known().map(|it| it.abs()).sum::<f64>() / known().count() as f64;
        (all, if self.is_rational() && mean.is_normal() { mean } else { 1.0 })
    }
}

impl EnsembleData {
    /// Whether each configuration must have a weight.
    pub fn is_weighted(&self) -> bool {
        self.replicas.iter().any(|it| it.columns.contains_key(WEIGHT) || it.is_rational())
    }

    /// One for each configuration, replica after replica.
    pub fn weights(&self) -> Vec<Option<f64>> {
        let of = |replica: &Replica| {
            let (own, unit) = replica.weights();
            own.into_iter().map(move |weight| Some(weight? / unit))
        };
        self.replicas.iter().flat_map(of).collect()
    }

    /// Lets the configurations that lack a weight count with 1, as only the user may decide.
    pub fn assume_unit_weights(&mut self) {
        let is_weighted = self.is_weighted();
        for replica in self.replicas.iter_mut().filter(|_| is_weighted) {
            let (own, unit) = replica.weights();
            let values = own.into_iter().map(|weight| weight.unwrap_or(unit)).collect();
            replica.columns.insert(WEIGHT.into(), Column { width: 1, values });
        }
    }
}

/// How many configurations with equal weights some weighted ones are worth.
pub struct Evenness {
    count: f64,
    /// The share that the sizes of the weights leave, and the share of that which their signs leave.
    shares: [f64; 2],
}

impl Evenness {
    pub fn of(weights: &[f64]) -> Self {
        let count = weights.len() as f64;
        let largest = weights.iter().fold(0.0, |largest, it| it.abs().max(largest));
        let mean = |of: &dyn Fn(f64) -> f64| {
            weights.iter().map(|it| of(it / largest)).sum::<f64>() / count
        };
        let size = mean(&f64::abs);
        let seen = size * size / mean(&|it| it * it);
        // A sample that has missed the largest weights looks even, but its logarithms still show
        // their spread. A tail towards zero does no harm, so this may at most square the share.
        let centre = mean(&|it| it.abs().ln());
        let log_normal = (-mean(&|it| (it.abs().ln() - centre).powi(2))).exp();
        Self {
            count,
            shares: [seen.min(log_normal.max(seen * seen)), (mean(&|it| it) / size).powi(2)],
        }
    }

    pub fn effective(&self) -> f64 {
        self.count * self.shares[0] * self.shares[1]
    }

    /// The factor by which errors must grow. `None` if none would make them cover.
    pub fn widening(&self) -> Option<f64> {
        let (share, effective) = (self.effective() / self.count, self.effective());
        if UNEVEN * share >= 1.0 {
            return Some(1.0);
        }
        let has_tail =
            UNEVEN * self.shares[0] < 1.0 && self.count * self.shares[0] < FEWEST_EFFECTIVE;
        let has_signal = effective > LEAST_SIGNAL.powi(2) * (1.0 - share);
        let excess = 1.0 / (UNEVEN * share) - 1.0;
        (has_signal && !has_tail).then(|| (1.0 + WIDENING * excess / effective.sqrt()).sqrt())
    }
}
