//! What the Γ-method misses in a chain that is short, slow or out of equilibrium.

use super::allowance::Allowance;
use super::chain::History;
use super::gamma::Autocorrelation;

/// The weight of τ_int − ½ in the uncertainty of the variance. It is fixed on autoregressive chains:
/// the root mean square pull then stays near 1 down to a length of about 10 τ_int.
const SLOWNESS: f64 = 12.0;
/// Replicas scatter too widely for the error if that is less likely than this.
const UNLIKELY: f64 = 0.01;

impl Autocorrelation {
    /// The variance of the mean with all allowances. `single` is that of one measurement.
    pub(super) fn widened_variance(&self, single: f64) -> f64 {
        let (history, tau) = (self.deviations(), self.tau_int);
        let (n, Allowance { slow_mode, drifts, bias, .. }) =
            (history.count() as f64, history.allowance);
        // The variance is itself an estimate, and comes out low just when the mean is far off. The
        // three terms are Student's, that of an uncertain τ_int, and that of long tails.
        let doubt = 1.0 + SLOWNESS * (tau - 0.5) + (history.kurtosis() - 3.0).max(0.0) * tau;
        let mut variance = self.plain_error.powi(2) * (1.0 + 2.0 * doubt / n);
        // A slow mode goes unseen while its share of the variance is below the noise of ρ.
        let unseen = (2.0 * tau / n).sqrt().min(1.0);
        variance += 2.0 * (slow_mode - tau).max(0.0) * unseen * single / n;
        if let Some(between) = history.replica_variance()
            && (self.truncated || history.replica_agreement(self.plain_error) < UNLIKELY)
        {
            variance = variance.max(between);
        }
        if drifts {
            // The halves differ by twice the error through noise alone.
            variance += (history.change_between_halves().powi(2) - 4.0 * variance).max(0.0);
        }
        variance + bias * bias * single
    }
}

impl History {
    /// The variance of the mean from the scatter of the replicas alone, with Student's term.
    fn replica_variance(&self) -> Option<f64> {
        let dof = self.replicas().len() as f64 - 1.0;
        (dof > 0.0).then(|| self.replica_scatter() / dof * (1.0 + 2.0 / dof))
    }
}
