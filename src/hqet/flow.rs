//! The scales and the coupling that the gradient flow defines.

use std::f64::consts::PI;

use super::polynomial::polynomial;
use crate::stats::{Estimate, root, solve_linear};

/// What t² ⟨E⟩ is at t0, and its logarithmic derivative at w0².
const REFERENCE: f64 = 0.3;

/// t0 and w0, as far as the rising times of t² ⟨E⟩ enclose them.
pub fn scales(curve: &[(f64, Estimate)]) -> [Option<Estimate>; 2] {
    // The last crossing counts, as the lattice can overshoot at the shortest times.
    let crossing = |of: fn(&Estimate, [Estimate; 2]) -> Estimate| {
        (1..curve.len()).rev().find_map(|upper| {
            let first = upper.saturating_sub(2).min(curve.len().saturating_sub(4));
            let nearest = &curve[first..curve.len().min(first + 4)];
            let excess = |t: &Estimate| of(t, polynomial(nearest, t)) - REFERENCE;
            let ends = [curve[upper - 1].0, curve[upper].0];
            (excess(&Estimate::exact(ends[0])).value() < 0.0).then(|| root(excess, ends))?
        })
    };
    [
        crossing(|_, [value, _]| value),
        crossing(|t, [_, slope]| t * slope).map(|square| square.sqrt()),
    ]
}

/// The t with √(8t) = 0.3 L.
pub fn coupling_time(l: usize) -> f64 {
    (0.3 * l as f64).powi(2) / 8.0
}

/// t² ⟨E_mag(T/2)⟩/g0² at tree level, for an action with the rectangles' share `c1`.
///
/// The spatial links are sums of sin(p0 x0), of which the odd ones are left at T/2.
pub fn normalisation(l: usize, c1: f64) -> f64 {
    let (time, extent) = (coupling_time(l), l as f64);
    let term = |p: [f64; 4]| {
        let hat = p.map(|p| 2.0 * (0.5 * p).sin());
        let exponent = 2.0 * time * hat.iter().map(|it| it * it).sum::<f64>();
        if exponent > 36.0 {
            return 0.0;
        }
        // The action's quadratic form, in Feynman gauge.
        let weight = |mu: usize, nu: usize| 1.0 - c1 * (hat[mu] * hat[mu] + hat[nu] * hat[nu]);
        let entry = |mu: usize, nu: usize| {
            let diagonal = (0..4).map(|rho| weight(mu, rho) * hat[rho] * hat[rho]).sum::<f64>();
            Estimate::exact(
                f64::from(mu == nu) * diagonal + (1.0 - weight(mu, nu)) * hat[mu] * hat[nu],
            )
        };
        let kernel = [0, 1, 2, 3].map(|mu| (0..4).map(|nu| entry(mu, nu)).collect());
        let clover =
            [0.0, -hat[2], hat[1], 0.0].map(|it| it * (0.5 * p[1]).cos() * (0.5 * p[2]).cos());
        let solution = solve_linear(&kernel, &clover.map(Estimate::exact)).unwrap_or_default();
        (-exponent).exp() * solution.iter().zip(clover).map(|(a, b)| a.value() * b).sum::<f64>()
    };
    let momentum = |n: usize| {
        let space = |digit: u32| 2.0 * PI * (n / l.pow(digit) % l) as f64 / extent;
        [PI * (2 * (n / l.pow(3)) + 1) as f64 / extent, space(0), space(1), space(2)]
    };
    // Three planes, eight colours, ½ from the trace and 2/T from the sines' norm.
    24.0 * time * time * (0..l.pow(4) / 2).map(momentum).map(term).sum::<f64>() / extent.powi(4)
}
