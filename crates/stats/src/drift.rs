//! The signs that a chain was not yet in equilibrium when its measurements began.

use super::chain::{History, mean};
use super::gamma::Autocorrelation;

/// Shorter replicas, on average, cannot tell their own noise.
const SHORT_REPLICA: usize = 8;
/// Replicas disagree if their scatter is less likely than this.
const LEAST_AGREEMENT: f64 = 1e-4;

impl History {
    /// Whether the replicas' means differ by more than the noise within each allows.
    pub fn replicas_disagree(&self) -> bool {
        let replicas = self.replicas().len();
        let centred = |replica: &[f64]| {
            let centre = mean(replica);
            replica.iter().map(|x| x - centre).collect()
        };
        (2..=self.count() / SHORT_REPLICA).contains(&replicas)
            && Autocorrelation::of(&self.map_replicas(centred))
                .is_some_and(|within| self.replica_agreement(within.plain_error) < LEAST_AGREEMENT)
    }

    fn second_half(&self) -> Self {
        self.map_replicas(|replica| replica[replica.len().div_ceil(2)..].to_vec())
    }

    /// The mean of the replicas' first halves, less that of the second. It is NaN without the second.
    pub(super) fn change_between_halves(&self) -> f64 {
        let first = self.map_replicas(|replica| replica[..replica.len().div_ceil(2)].to_vec());
        first.mean() - self.second_half().mean()
    }

    /// By how many standard deviations the start of the replicas differs from their second half.
    ///
    /// The noise is judged on the second half alone, which a transient inflates least.
    /// Several lengths of the start are tried, as a transient may be brief.
    pub fn initial_drift(&self) -> Option<f64> {
        let late = self.second_half();
        let noise = Autocorrelation::of(&late)?;
        let variance = noise.plain_error.powi(2);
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
