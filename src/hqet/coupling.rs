//! The coupling of the Schrödinger functional, and its step scaling function σ(u).

use std::f64::consts::{LN_2, PI};

use super::Outcome;
use super::expansion::{Expansion, extrapolation};
use super::running::Running;
use crate::stats::{Estimate, Weights, root};

/// The assumed size of the u² term of 1/u − 1/σ. It covers the paper's quenched couplings.
const THREE_LOOPS: f64 = 0.0015;

/// ḡ² = k / ⟨∂S/∂η⟩, with the k that makes it g0² at tree level. The rectangles have the share `c1`.
pub fn coupling(l: usize, c1: f64, derivative: &Estimate) -> Estimate {
    let area = (l * l) as f64;
    let angle = PI / (3.0 * area);
    let both_boundaries = |angle: f64| angle.sin() + (2.0 * angle).sin();
    12.0 * area
        * ((1.0 - 8.0 * c1) * both_boundaries(angle) + 4.0 * c1 * both_boundaries(2.0 * angle))
        / derivative
}

/// log₂ of the size of a box with the coupling `u` over that of one with `from`, at two loops.
pub fn doublings(flavours: usize, from: &Estimate, u: f64) -> Estimate {
    let b = Running::new(flavours).b;
    (1.0 / from - 1.0 / u) / (2.0 * LN_2 * (b[0] + b[1] * 0.5 * (u + from.value())))
}

/// d ln L/du at two loops.
pub fn ln_l_per_coupling(flavours: usize, u: f64) -> f64 {
    let b = Running::new(flavours).b;
    1.0 / (2.0 * u * u * (b[0] + b[1] * u))
}

/// 1/σ(u) = 1/u − 2 ln 2 (b0 + b1 u) − a remainder of order u².
pub struct CouplingStep {
    running: Running,
    remainder: Expansion,
    unit: Estimate,
}

impl CouplingStep {
    /// The remainder is fitted to the continuum `limits`. Without any, it is an error.
    pub fn new(flavours: usize, limits: &[(f64, Estimate)]) -> Outcome<Self> {
        let terms = vec![(2, Estimate::quoted("sigma(u)", 0.0, THREE_LOOPS))];
        let remainder = Expansion::complete(terms, [0.0, f64::INFINITY], None);
        let mut step = Self { running: Running::new(flavours), remainder, unit: extrapolation() };
        if !limits.is_empty() {
            let remainder = |&(u, ref sigma): &(f64, Estimate)| {
                (u, step.two_loops(&Estimate::exact(u)) - 1.0 / sigma)
            };
            let (points, powers): (Vec<_>, _) = (limits.iter().map(remainder).collect(), [2, 3]);
            step.remainder = Expansion::fit(
                &powers[..1 + usize::from(limits.len() > 2)],
                &points,
                Weights::Correlated,
            )?;
        }
        Ok(step)
    }

    fn two_loops(&self, u: &Estimate) -> Estimate {
        1.0 / u - 2.0 * LN_2 * (self.running.b[0] + self.running.b[1] * u)
    }

    pub fn at(&self, u: &Estimate) -> Estimate {
        // Outside the measured couplings the remainder may drift by its natural size, however small it is.
        let ([low, high], x) = (self.remainder.range, u.value());
        let drift = THREE_LOOPS * x * x * (x / x.clamp(low, high)).ln() * &self.unit;
        1.0 / (self.two_loops(u) - self.remainder.at(u) + drift)
    }

    /// The coupling of the box with half the extent.
    pub fn inverse(&self, sigma: &Estimate) -> Outcome<Estimate> {
        let mismatch = |u: &Estimate| 1.0 / self.at(u) - 1.0 / sigma;
        root(mismatch, [0.05 * sigma.value(), sigma.value()])
            .ok_or(format!("σ(u) never reaches {:.3}", sigma.value()))
    }
}
