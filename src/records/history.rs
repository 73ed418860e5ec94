//! One number on all configurations that have it, and how it combines with those on others.

use super::column::is_missing;
use super::data::EnsembleData;
use super::key::is_physical;
use super::replica::Replica;
use super::weights::Evenness;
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

    /// The same as it enters means. `None` also if the weights allow no mean.
    pub fn as_averaged(data: &EnsembleData, name: &str, entry: usize) -> Option<Self> {
        Self::of(data, name, entry)?.weighted(data, name).ok()
    }

    /// Numbers whose plain mean is ⟨W O⟩/⟨W⟩, and which fluctuate as that ratio does, or more if the
    /// weights are uneven. Those of an algorithm, as their `name` tells, stay as they are.
    pub fn weighted(mut self, data: &EnsembleData, name: &str) -> Result<Self, &'static str> {
        if !is_physical(name) || !data.is_weighted() {
            return Ok(self);
        }
        let pairs = self.0.iter_mut().flatten().zip(data.weights());
        let (values, weights): (Vec<_>, Vec<_>) =
            pairs.filter_map(|(value, weight)| Some((value.as_mut()?, weight))).unzip();
        let weights: Vec<f64> =
            Option::from_iter(weights).ok_or("some reweighting factors are missing")?;
        let widening =
            Evenness::of(&weights).widening().ok_or("the reweighting factors are too uneven")?;
        let total: f64 = weights.iter().sum();
        let mean = values.iter().zip(&weights).map(|(value, weight)| **value * weight).sum::<f64>()
            / total;
        let scale = widening * weights.len() as f64 / total;
        for (value, weight) in values.into_iter().zip(weights) {
            *value = mean + scale * weight * (*value - mean);
        }
        Ok(self)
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
