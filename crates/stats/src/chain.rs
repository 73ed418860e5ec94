//! A Monte Carlo history.

use super::chi2::chi2_tail;

/// One list of measurements for each replica, in the order of the chain.
#[derive(Clone, Debug, PartialEq)]
pub struct History {
    replicas: Vec<Vec<f64>>,
    /// The autocorrelation time of the chain's slowest mode, if errors are to include its tail.
    pub(super) tau_exp: Option<f64>,
}

impl History {
    pub fn new(mut replicas: Vec<Vec<f64>>) -> Self {
        replicas.retain(|replica| !replica.is_empty());
        Self { replicas, tau_exp: None }
    }

    pub fn with_tail(self, tau_exp: Option<f64>) -> Self {
        Self { tau_exp, ..self }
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
        let moment =
            |power| self.replicas.iter().flatten().map(|x| (x - centre).powi(power)).sum::<f64>();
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
            .with_tail(self.tau_exp)
    }

    /// The probability that replicas in equilibrium scatter as widely as these, Wolff's Q.
    pub(super) fn replica_agreement(&self, error: f64) -> f64 {
        if self.replicas.len() < 2 {
            return 1.0;
        }
        let overall = self.mean();
        let scatter = |replica: &Vec<f64>| replica.len() as f64 * (mean(replica) - overall).powi(2);
        let chi2 = self.replicas.iter().map(scatter).sum::<f64>() / self.count() as f64;
        chi2_tail(chi2 / error.powi(2), self.replicas.len() - 1)
    }
}

/// Sums deviations from the first value, so that a constant list gives exactly that constant.
pub(super) fn mean<'a>(values: impl IntoIterator<Item = &'a f64>) -> f64 {
    let mut values = values.into_iter().peekable();
    let first = values.peek().map_or(f64::NAN, |&&first| first);
    let (sum, count) = values.fold((0.0, 0.0), |(sum, count), x| (sum + (x - first), count + 1.0));
    first + sum / count
}
