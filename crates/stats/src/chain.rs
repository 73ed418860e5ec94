//! A Monte Carlo history.

use super::allowance::Allowance;
use super::chi2::chi2_tail;

/// One list of measurements for each replica, in the order of the chain.
#[derive(Clone, Debug, PartialEq)]
pub struct History {
    replicas: Vec<Vec<f64>>,
    pub(super) allowance: Allowance,
}

impl History {
    pub fn new(mut replicas: Vec<Vec<f64>>) -> Self {
        replicas.retain(|replica| !replica.is_empty());
        Self { replicas, allowance: Allowance::default() }
    }

    pub fn allowing(self, allowance: Allowance) -> Self {
        Self { allowance, ..self }
    }

    pub fn replicas(&self) -> &[Vec<f64>] {
        &self.replicas
    }

    pub fn count(&self) -> usize {
        self.replicas.iter().map(Vec::len).sum()
    }

    pub fn mean(&self) -> f64 {
        mean(self.replicas.iter().flatten())
    }

    pub fn largest(&self) -> f64 {
        self.replicas.iter().flatten().copied().fold(f64::NEG_INFINITY, f64::max)
    }

    /// The fourth central moment over the square of the second. It is 3 for a Gaussian.
    pub fn kurtosis(&self) -> f64 {
        let centre = self.mean();
        // The fourth power of a small correlator would underflow.
        let unit = self.largest() - centre;
        let moment = |power| {
            self.replicas.iter().flatten().map(|x| ((x - centre) / unit).powi(power)).sum::<f64>()
        };
        self.count() as f64 * moment(4) / moment(2).powi(2)
    }

    /// Adds `weight` times the deviations of `other` from its mean.
    pub(super) fn add_fluctuations(&mut self, weight: f64, other: &Self) {
        let mean = other.mean();
        for (sum, x) in self.replicas.iter_mut().flatten().zip(other.replicas.iter().flatten()) {
            *sum += weight * (x - mean);
        }
    }

    /// A history on the same configurations that never moves from `value`.
    pub(super) fn constant_like(&self, value: f64) -> Self {
        self.map_replicas(|replica| vec![value; replica.len()])
    }

    pub(super) fn map_replicas(&self, map: impl Fn(&[f64]) -> Vec<f64>) -> Self {
        Self::new(self.replicas.iter().map(|replica| map(replica)).collect())
            .allowing(self.allowance)
    }

    /// The probability that replicas in equilibrium scatter as widely as these, Wolff's Q.
    pub(super) fn replica_agreement(&self, error: f64) -> f64 {
        if self.replicas.len() < 2 {
            return 1.0;
        }
        chi2_tail(self.replica_scatter() / error.powi(2), self.replicas.len() - 1)
    }

    /// The mean square distance of the replicas' means from the whole one, weighted by their lengths.
    pub(super) fn replica_scatter(&self) -> f64 {
        let overall = self.mean();
        let scatter = |replica: &Vec<f64>| replica.len() as f64 * (mean(replica) - overall).powi(2);
        self.replicas.iter().map(scatter).sum::<f64>() / self.count() as f64
    }
}

/// Sums deviations from the first value, so that a constant list gives exactly that constant.
pub(super) fn mean<'a>(values: impl IntoIterator<Item = &'a f64>) -> f64 {
    let mut values = values.into_iter().peekable();
    let first = values.peek().map_or(f64::NAN, |&&first| first);
    let (sum, count) = values.fold((0.0, 0.0), |(sum, count), x| (sum + (x - first), count + 1.0));
    first + sum / count
}
