//! Wolff's Γ-method with automatic windowing. Equation numbers are those of hep-lat/0306017.

use super::chain::{History, mean};

/// The assumed ratio of the exponential to the integrated autocorrelation time.
const S: f64 = 2.0;

/// Centring each replica on its own mean, as pyerrors does, loses one measurement in each.
/// Where replicas are shorter than this on average, they are centred on their common mean.
const SHORT_REPLICA: usize = 8;

/// Replicas disagree if their scatter is less likely than this.
const LEAST_AGREEMENT: f64 = 1e-4;

/// Keeps the time linear in the statistics even for a chain that never decorrelates.
const WIDEST_WINDOW: usize = 2000;
/// A chain with fewer lags shows no tail.
const SHORTEST_TAIL: usize = 3;

/// The error of a history's mean, and how it was found.
#[derive(Clone, Debug)]
pub struct Autocorrelation {
    pub error: f64,
    /// In units of measurements. It is ½ without autocorrelation.
    pub tau_int: f64,
    pub window: usize,
    /// The window met its limit before the criterion, so the error may be too small.
    pub truncated: bool,
    /// The replicas' means differ by more than their errors allow. The error includes this.
    pub replicas_disagree: bool,
    deviations: History,
}

impl Autocorrelation {
    /// Fewer measurements give no error.
    pub const FEWEST_MEASUREMENTS: usize = 5;

    /// Whether replicas with so many measurements in all are centred on their common mean.
    pub fn are_short(measurements: usize, replicas: usize) -> bool {
        measurements < SHORT_REPLICA * replicas
    }

    /// `None` for a history that is too short, constant or not finite.
    pub fn of(history: &History) -> Option<Self> {
        if history.count() < Self::FEWEST_MEASUREMENTS {
            return None;
        }
        let centre = |replica: &[f64], on: f64| replica.iter().map(|x| x - on).collect();
        let overall = history.mean();
        let together = || Self::sum(history.map_replicas(|replica| centre(replica, overall)));
        if Self::are_short(history.count(), history.replicas().len()) {
            return together();
        }
        let apart = Self::sum(history.map_replicas(|replica| centre(replica, mean(replica))))?;
        if history.replica_agreement(apart.error) >= LEAST_AGREEMENT {
            return Some(apart);
        }
        // About the common mean, an offset between replicas counts as a slow mode.
        let wider = together().filter(|together| together.error > apart.error).unwrap_or(apart);
        Some(Self { replicas_disagree: true, ..wider })
    }

    fn sum(deviations: History) -> Option<Self> {
        let n = deviations.count() as f64;
        let variance = covariance_at(&deviations, 0);
        if !variance.is_normal() {
            return None;
        }
        let widest = widest_window(&deviations);
        if let Some(tau_exp) = deviations.tau_exp.filter(|_| widest >= SHORTEST_TAIL) {
            return Some(Self::with_tail(deviations, variance, tau_exp));
        }
        let (mut window, mut sum, mut closed) = (0, 0.5, widest == 0);
        while !closed && window < widest {
            window += 1;
            sum += covariance_at(&deviations, window) / variance;
            closed = window_closes(window as f64, sum, n);
        }
        // Eq. (49) removes the bias of subtracting the sample's mean in place of the true one.
        let unbiased = f64::max(sum, 0.5) * (1.0 + (2 * window + 1) as f64 / n);
        Some(Self {
            error: (2.0 * unbiased * variance / n).sqrt(),
            tau_int: unbiased / (1.0 + 1.0 / n),
            window,
            truncated: !closed,
            replicas_disagree: false,
            deviations,
        })
    }

    /// The sum ends where ρ is lost in its noise, and the slowest mode stands for all that follows
    /// (arXiv:1009.5228). That is an upper estimate.
    fn with_tail(deviations: History, variance: f64, tau_exp: f64) -> Self {
        let (n, lags) = (deviations.count() as f64, widest_window(&deviations) + 1);
        let rho = Vec::from_iter((0..lags).map(|lag| covariance_at(&deviations, lag) / variance));
        let noise = |t: usize| {
            let term = |k: usize| (rho[t + k] + rho[t.abs_diff(k)] - 2.0 * rho[t] * rho[k]).powi(2);
            ((1..lags - t).map(term).sum::<f64>() / n).sqrt()
        };
        let last = (lags / 2).saturating_sub(2).max(1);
        let lost = (1..=last).find(|&t| rho[t] < noise(t));
        let window = lost.unwrap_or(last);
        let sum = (0.5 + rho[1..=window].iter().sum::<f64>()).max(0.5);
        let tau_int = sum * (1.0 + (2 * window + 1) as f64 / n) / (1.0 + 1.0 / n)
            + tau_exp * rho[window + 1].abs();
        let error = (2.0 * tau_int * variance * (1.0 + 1.0 / n) / n).sqrt();
        Self {
            error,
            tau_int,
            window,
            truncated: lost.is_none(),
            replicas_disagree: false,
            deviations,
        }
    }

    /// The normalised autocorrelation function, out to twice the window where the chain allows.
    pub fn rho(&self) -> Vec<f64> {
        let last = (2 * self.window).max(8).min(widest_window(&self.deviations));
        let variance = covariance_at(&self.deviations, 0);
        (0..=last).map(|lag| covariance_at(&self.deviations, lag) / variance).collect()
    }

    /// The correlation coefficient with another history on the same configurations.
    pub(super) fn correlation(&self, other: &Self) -> f64 {
        let product = |a: &Self, b: &Self| {
            let pairs = a.deviations.replicas().iter().zip(b.deviations.replicas());
            pairs.map(|(a, b)| dot(a, b)).sum::<f64>()
        };
        product(self, other) / product(self, self).sqrt() / product(other, other).sqrt()
    }
}

fn widest_window(history: &History) -> usize {
    let longest = history.replicas().iter().map(Vec::len).max().unwrap_or(0);
    (longest / 2).saturating_sub(1).min(WIDEST_WINDOW)
}

/// Γ(lag), eq. (31): the mean over all pairs of measurements within a replica.
fn covariance_at(deviations: &History, lag: usize) -> f64 {
    let long_enough = deviations.replicas().iter().filter(|replica| replica.len() > lag);
    let (sum, pairs) = long_enough.fold((0.0, 0), |(sum, pairs), replica| {
        (sum + dot(replica, &replica[lag..]), pairs + replica.len() - lag)
    });
    sum / pairs as f64
}

/// Eq. (52): a wider window would add more noise than it removes bias.
fn window_closes(window: f64, tau_int: f64, n: f64) -> bool {
    if tau_int <= 0.5 {
        return true;
    }
    let tau = S / ((2.0 * tau_int + 1.0) / (2.0 * tau_int - 1.0)).ln();
    (-window / tau).exp() < tau / (window * n).sqrt()
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}
