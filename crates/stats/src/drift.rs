//! The sign that a chain was not yet in equilibrium when its measurements began.

use super::chain::History;
use super::gamma::Autocorrelation;

impl History {
    /// By how many standard deviations the start of the replicas differs from their second half.
    ///
    /// The noise is judged on the second half alone, which a transient inflates least.
    /// Several lengths of the start are tried, as a transient may be brief.
    pub fn initial_drift(&self) -> Option<f64> {
        let late = self.map_replicas(|replica| replica[replica.len().div_ceil(2)..].to_vec());
        let noise = Autocorrelation::of(&late)?;
        let variance = noise.error.powi(2);
        let significance = |parts: usize| {
            let early = self.map_replicas(|all| all[..all.len().div_ceil(parts)].to_vec());
            let share = late.count() as f64 / early.count() as f64;
            (early.mean() - late.mean()).abs() / (variance * (1.0 + share)).sqrt()
        };
        let t = [4, 16, 64].into_iter().map(significance).reduce(f64::max)?;
        // The noise is itself an estimate: turn Student's t into the equally likely Gaussian one.
        let dof = late.count() as f64 / (2.0 * noise.tau_int + 1.0);
        Some((dof * (t * t / dof).ln_1p()).sqrt())
    }
}
