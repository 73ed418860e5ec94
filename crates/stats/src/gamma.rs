//! Wolff's Γ-method with automatic windowing. Equation numbers are those of hep-lat/0306017.

use super::chain::History;

/// The assumed ratio of the exponential to the integrated autocorrelation time.
const S: f64 = 2.0;

/// Keeps the time linear in the statistics even for a chain that never decorrelates.
const WIDEST_WINDOW: usize = 2000;
/// A chain with fewer lags shows no tail.
const SHORTEST_TAIL: usize = 3;

/// The error of a history's mean, and how it was found.
#[derive(Clone, Debug)]
pub struct Autocorrelation {
    /// With all that a short or doubtful chain must allow for.
    pub error: f64,
    /// That of the Γ-method alone.
    pub plain_error: f64,
    /// In units of measurements. It is ½ without autocorrelation.
    pub tau_int: f64,
    pub window: usize,
    /// The window met its limit before the criterion.
    pub truncated: bool,
    deviations: History,
}

impl Autocorrelation {
    /// Fewer measurements give no error.
    pub const FEWEST_MEASUREMENTS: usize = 5;

    /// `None` for a history that is too short, constant, stuck or not finite.
    ///
    /// All replicas are centred on their common mean, so that an offset between them counts as a slow mode.
    pub fn of(history: &History) -> Option<Self> {
        if history.count() < Self::FEWEST_MEASUREMENTS || history.allowance.is_stuck {
            return None;
        }
        let overall = history.mean();
        let deviations = history.map_replicas(|all| all.iter().map(|x| x - overall).collect());
        let variance = covariance_at(&deviations, 0);
        if !variance.is_normal() {
            return None;
        }
        let has_tail = widest_window(&deviations) >= SHORTEST_TAIL;
        let tau_exp = history.allowance.tau_exp.filter(|_| has_tail);
        let found = Self::sum(deviations, variance);
        let error = found.widened_variance(variance).sqrt();
        let found = match tau_exp {
            Some(tau_exp) => Self::with_tail(found.deviations, variance, tau_exp),
            None => found,
        };
        Some(Self { error: error.max(found.plain_error), ..found })
    }

    /// The error over that of the Γ-method alone.
    pub fn widening(&self) -> f64 {
        self.error / self.plain_error
    }

    /// Of each measurement from the mean.
    pub fn deviations(&self) -> &History {
        &self.deviations
    }

    fn sum(deviations: History, variance: f64) -> Self {
        let (n, widest) = (deviations.count() as f64, widest_window(&deviations));
        let (mut window, mut sum, mut closed) = (0, 0.5, false);
        while !closed && window < widest {
            window += 1;
            sum += covariance_at(&deviations, window) / variance;
            closed = window_closes(window as f64, sum, n);
        }
        // Eq. (49) removes the bias of subtracting the sample's mean in place of the true one.
        let unbiased = f64::max(sum, 0.5) * (1.0 + (2 * window + 1) as f64 / n);
        let (error, tau_int) = ((2.0 * unbiased * variance / n).sqrt(), unbiased / (1.0 + 1.0 / n));
        Self { error, plain_error: error, tau_int, window, truncated: !closed, deviations }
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
        Self { error, plain_error: error, tau_int, window, truncated: lost.is_none(), deviations }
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
