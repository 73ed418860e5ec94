//! Perturbative running in the MS-bar scheme, at four loops: from M to m̄(m̄).

use std::f64::consts::PI;

use super::Outcome;
use crate::stats::{Estimate, bisect};

/// The couplings ḡ² at which the series are trusted. The upper end is α_s = 0.8.
pub(super) const PERTURBATIVE: [f64; 2] = [0.1, 10.0];

/// The coefficients of β(g) = −g³ Σ b_n g^2n and τ(g) = −g² Σ d_n g^2n.
pub struct Running {
    pub b: [f64; 4],
    pub d: [f64; 4],
}

impl Running {
    pub fn new(flavours: usize) -> Self {
        // Polynomials in the number of flavours, for the expansion in g²/16π².
        let beta = [
            [11.0, -2.0 / 3.0, 0.0, 0.0],
            [102.0, -38.0 / 3.0, 0.0, 0.0],
            [2857.0 / 2.0, -5033.0 / 18.0, 325.0 / 54.0, 0.0],
            [29242.96, -6946.290, 405.0890, 1.499314],
        ];
        let tau = [
            [8.0, 0.0, 0.0, 0.0],
            [404.0 / 3.0, -40.0 / 9.0, 0.0, 0.0],
            [2498.0, -292.3676, -280.0 / 81.0, 0.0],
            [50659.03, -9783.020, 141.3953, 2.966131],
        ];
        let scaled = |table: [[f64; 4]; 4]| {
            std::array::from_fn(|n| {
                series(table[n], flavours as f64) / (4.0 * PI).powi(2 * n as i32 + 2)
            })
        };
        Self { b: scaled(beta), d: scaled(tau) }
    }

    /// m̄(m̄), in the units of `rgi_mass` and `lambda`.
    pub fn scale_invariant_mass(
        &self,
        rgi_mass: &Estimate,
        lambda: &Estimate,
    ) -> Outcome<Estimate> {
        let (mass, ratio) = (rgi_mass.value(), rgi_mass.value() / lambda.value());
        let mismatch = |u| self.ln_rgi_over_running(u) - self.ln_lambda_over_scale(u) - ratio.ln();
        let u = bisect(mismatch, PERTURBATIVE)
            .ok_or_else(|| format!("M/Λ = {ratio:.3} is outside perturbation theory"))?;
        let running = mass / self.ln_rgi_over_running(u).exp();
        // d ln m̄ / d ln M = 1/(1 − τ), and dimensional analysis gives the rest to Λ.
        let power = 1.0 / (1.0 + u * series(self.d, u));
        let partials = [
            (power * running / mass, rgi_mass),
            ((1.0 - power) * running / lambda.value(), lambda),
        ];
        Ok(Estimate::derived(running, partials))
    }

    /// ln(M/m̄) at the scale where ḡ² = u.
    pub(super) fn ln_rgi_over_running(&self, u: f64) -> f64 {
        let Self { b, d } = *self;
        let beyond_one_loop = |x| (series(d, x) / series(b, x) - d[0] / b[0]) / (2.0 * x);
        -d[0] / (2.0 * b[0]) * (2.0 * b[0] * u).ln() - integral(beyond_one_loop, u)
    }

    /// ln(Λ/μ) at the scale where ḡ² = u.
    pub(super) fn ln_lambda_over_scale(&self, u: f64) -> f64 {
        let (b, ratio) = (self.b, self.b[1] / self.b[0].powi(2));
        let beyond_two_loops = |x| (1.0 / b[0] - 1.0 / series(b, x) - ratio * x) / (2.0 * x * x);
        -ratio / 2.0 * (b[0] * u).ln() - 1.0 / (2.0 * b[0] * u) - integral(beyond_two_loops, u)
    }
}

fn series(coefficients: [f64; 4], u: f64) -> f64 {
    coefficients.iter().rev().fold(0.0, |sum, coefficient| sum * u + coefficient)
}

/// From 0 to `end` by the two-point Gauss rule, which never touches the removable pole at 0.
fn integral(f: impl Fn(f64) -> f64, end: f64) -> f64 {
    const PANELS: u32 = 64;
    let width = end / f64::from(PANELS);
    let offset = width / 12f64.sqrt();
    let centres = (0..PANELS).map(|panel| (f64::from(panel) + 0.5) * width);
    centres.map(|x| f(x - offset) + f(x + offset)).sum::<f64>() * width / 2.0
}
