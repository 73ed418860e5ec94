//! One number on all configurations that have it, and how it combines with those on others.

use super::column::is_missing;
use super::data::EnsembleData;
use super::key::{WEIGHT, is_physical};
use super::replica::Replica;
use crate::hmc::Hmc;
use crate::stats::History;

/// For each replica and configuration, the number if it was measured.
#[derive(Clone)]
pub struct Measured(pub Vec<Vec<Option<f64>>>);

impl Measured {
    /// One entry of a stored list. `None` if no configuration has it.
    pub fn of(data: &EnsembleData, name: &str, entry: usize) -> Option<Self> {
        let series = |replica: &Replica| {
            let column = replica.columns.get(name).filter(|column| entry < column.width)?;
            Some(column.series(entry).map(|value| (!is_missing(value)).then_some(value)).collect())
        };
        let all = Self(data.replicas.iter().map(series).collect::<Option<_>>()?);
        (all.count() > 0).then_some(all)
    }

    /// The same as it enters means.
    pub fn as_averaged(data: &EnsembleData, name: &str, entry: usize) -> Option<Self> {
        Self::of(data, name, entry).map(|it| it.reweighted(data, name))
    }

    /// The configurations' weights. Each of our own chains has its own rational function, which leaves
    /// an arbitrary constant in them.
    pub fn weights(data: &EnsembleData) -> Option<Self> {
        let mut all = Self::of(data, WEIGHT, 0)?;
        for (weights, replica) in all.0.iter_mut().zip(&data.replicas) {
            if replica
                .columns
                .get(Hmc::RANGE)
                .is_some_and(|it| !it.values.iter().all(|&x| is_missing(x)))
            {
                let mean = Self(vec![weights.clone()]).history().mean();
                weights.iter_mut().flatten().for_each(|weight| *weight /= mean);
            }
        }
        Some(all)
    }

    /// Numbers whose plain mean is ⟨W O⟩/⟨W⟩, and which fluctuate as that ratio does. Those of
    /// an algorithm, as their `name` tells, stay as they are.
    pub fn reweighted(mut self, data: &EnsembleData, name: &str) -> Self {
        let Some(weights) = is_physical(name).then(|| Self::weights(data)).flatten() else {
            return self;
        };
        let pairs = self.0.iter_mut().flatten().zip(weights.0.into_iter().flatten());
        let pairs = Vec::from_iter(
            pairs.filter_map(|(value, weight)| Some((value.as_mut()?, weight.unwrap_or(1.0)))),
        );
        let (total, count) = (pairs.iter().map(|it| it.1).sum::<f64>(), pairs.len() as f64);
        let mean = pairs.iter().map(|(value, weight)| **value * weight).sum::<f64>() / total;
        pairs
            .into_iter()
            .for_each(|(value, weight)| *value = mean + weight * count / total * (*value - mean));
        self
    }

    /// A function of this number and another, on the configurations that have both.
    pub fn combined(mut self, other: &Self, function: impl Fn(f64, f64) -> f64) -> Self {
        let pairs = self.0.iter_mut().flatten().zip(other.0.iter().flatten());
        pairs.for_each(|(own, other)| {
            *own = own.zip(*other).map(|(own, other)| function(own, other))
        });
        self
    }

    pub fn count(&self) -> usize {
        self.0.iter().flatten().flatten().count()
    }

    pub fn is_whole(&self) -> bool {
        self.0.iter().flatten().all(Option::is_some)
    }

    /// On the configurations that have `other` too.
    pub fn beside(self, other: &Self) -> Self {
        self.combined(other, |own, _| own)
    }

    /// The numbers one after the other, without their places.
    pub fn history(&self) -> History {
        History::new(self.0.iter().map(|all| all.iter().flatten().copied().collect()).collect())
    }

    /// A history on all N configurations, with the mean of the n measured ones and the same
    /// fluctuations of that mean. So it combines with any other history of the ensemble.
    ///
    /// Each deviation from the mean counts N/n times. It is spread over the gap before it, or a
    /// regular gap would end the sum of the autocorrelations early.
    pub fn on_all_configurations(&self) -> History {
        let measured = self.history();
        if self.is_whole() {
            return measured;
        }
        let (mean, all) = (measured.mean(), self.0.iter().map(Vec::len).sum::<usize>());
        let weight = all as f64 / measured.count() as f64;
        let spread = |replica: &Vec<Option<f64>>| {
            let known: Vec<_> =
                (0..).zip(replica).filter_map(|(at, it)| Some((at, (*it)?))).collect();
            let gaps: Vec<usize> = known.windows(2).map(|pair| pair[1].0 - pair[0].0).collect();
            let mut values = vec![mean; replica.len()];
            for (k, &(at, value)) in known.iter().enumerate() {
                let gap = gaps.get(k.saturating_sub(1)).map_or(1, |&gap| gap.min(at + 1));
                values[at + 1 - gap..=at].fill(mean + weight * (value - mean) / gap as f64);
            }
            values
        };
        History::new(self.0.iter().map(spread).collect())
    }
}
