//! The basic equation L0 m_B = ω(z_b) + Σ_k 2^−(k+1) σ_m(u_k) + L0 ΔE, solved for z_b.

use super::Outcome;
use super::expansion::Expansion;
use crate::stats::{Estimate, root};

/// ħc in GeV fm.
const HBAR_C: f64 = 0.197_326_980_4;

/// 1/r0 in GeV.
pub fn inverse_r0(r0_fm: f64) -> f64 {
    HBAR_C / r0_fm
}

/// The energy in the matching volume that the effective theory and experiment demand.
pub fn omega_static(l0_m_b: &Estimate, step_sum: &Estimate, l0_delta_e: &Estimate) -> Estimate {
    l0_m_b - step_sum - l0_delta_e
}

/// Δu ∂ω/∂u, which moves ω from the simulated coupling to the ḡ²(L0/2) of the recursion.
pub fn coupling_shift(wanted: &Estimate, simulated: f64, domega_du: &Estimate) -> Estimate {
    (wanted - simulated) * domega_du
}

/// ∂ω/∂u at this share of the b quark's z, over its value there. It starts from dG/du.
pub fn lighter_slope(share: f64, domega_du: f64) -> f64 {
    const MASSLESS: f64 = 0.12;
    share + (1.0 - share) * MASSLESS / domega_du
}

/// The z at which ω(z) + shift = ω_stat, at most a factor of two outside ω's range.
pub fn solve(omega: &Expansion, shift: &Estimate, omega_static: &Estimate) -> Outcome<Estimate> {
    let mismatch = |z: &Estimate| omega.at(z) + shift - omega_static;
    let [low, high] = omega.range;
    let brackets = [[low, high], [high, 2.0 * high], [0.5 * low, low]];
    // An energy rises with the mass. A falling branch is an artefact of the 1/z term.
    let mut roots = brackets.into_iter().filter_map(|bracket| root(mismatch, bracket));
    roots.find(|z| omega.slope(z.value()) > 0.0).ok_or_else(|| {
        format!(
            "ω(z) = {:.3} lies far outside the range z = {low} to {high}: simulate other z",
            (omega_static - shift).value()
        )
    })
}
