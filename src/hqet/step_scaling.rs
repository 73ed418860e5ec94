//! Step scaling functions of the coupling, and the static energy's sum over K doublings.

use super::Outcome;
use super::continuum::{LatticeValue, resolutions};
use super::expansion::Expansion;
use crate::stats::{Estimate, Weights};

/// How far, relative to u, a function is trusted beyond its outermost couplings.
pub const REACH: f64 = 0.05;

/// The paper leaves L/a = 6 out of σ_m. So do we, if the line can still be tested without it.
pub fn default_min_l(points: &[LatticeValue]) -> usize {
    if resolutions(points.iter().filter(|point| point.l >= 8)).len() >= 3 { 8 } else { 0 }
}

/// σ(u) = s0 + s1 u + s2 u² through its continuum values, or another `degree`.
pub fn polynomial(limits: &[(f64, Estimate)], degree: Option<usize>) -> Outcome<Expansion> {
    let degree = degree.unwrap_or(limits.len().clamp(2, 3) - 1);
    let powers: Vec<_> = (0..=degree as i32).collect();
    Expansion::fit(&powers, limits, Weights::Correlated)
}

/// L0 [Γ_stat(2^K L0) − Γ_stat(L0)] = Σ_k 2^−(k+1) σ_m(u_k).
pub fn step_sum(sigma_m: &Expansion, couplings: &[Estimate]) -> Estimate {
    couplings.iter().zip(0..).map(|(u, k)| 0.5f64.powi(k + 1) * sigma_m.at(u)).sum()
}
