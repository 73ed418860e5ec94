//! Seeded chains with known properties, for tests.

use rand_chacha::ChaCha8Rng;
use rand_chacha::rand_core::{Rng, SeedableRng};

pub struct Noise(ChaCha8Rng);

impl Noise {
    pub fn new(seed: u64) -> Self {
        Self(ChaCha8Rng::seed_from_u64(seed))
    }

    pub fn normal(&mut self) -> f64 {
        let mut uniform = || ((self.0.next_u64() >> 11) as f64 + 0.5) / 2f64.powi(53);
        (-2.0 * uniform().ln()).sqrt() * (std::f64::consts::TAU * uniform()).cos()
    }

    /// An autoregressive chain with mean 0, variance 1 and the given τ_int.
    pub fn chain(&mut self, length: usize, tau_int: f64) -> Vec<f64> {
        let memory = (2.0 * tau_int - 1.0) / (2.0 * tau_int + 1.0);
        let mut x = self.normal();
        let step = |_| {
            x = memory * x + (1.0 - memory * memory).sqrt() * self.normal();
            x
        };
        (0..length).map(step).collect()
    }
}

/// The root mean square of deviations in units of their quoted errors: 1 for honest errors.
pub fn rms(pulls: impl Iterator<Item = f64>) -> f64 {
    let squares: Vec<f64> = pulls.map(|pull| pull * pull).collect();
    (squares.iter().sum::<f64>() / squares.len() as f64).sqrt()
}

#[track_caller]
pub fn assert_close(found: f64, expected: f64, tolerance: f64) {
    assert!((found - expected).abs() <= tolerance, "{found} is not {expected} ± {tolerance}");
}
