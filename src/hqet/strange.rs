//! The strange quark, by the mass of the pseudoscalar that two of them make.

use super::Outcome;
use super::quark_mass::inverse_r0;
use super::tuning::{Tangent, tangent};
use crate::stats::Estimate;

/// r0 m_PS = √2 r0 m_K, with m_K = 495 MeV and r0 = 0.5 fm.
pub const STRANGE_MESON: f64 = 1.774;

/// The same with another 1/r0 in GeV.
pub fn strange_meson(gev: &Estimate) -> Estimate {
    STRANGE_MESON * (inverse_r0(0.5) / gev)
}

/// The rough derivative of (r0 m_PS)² with respect to r0 m_q, in the quenched theory.
const CONDENSATE: f64 = 17.0;

/// Rough derivatives of r0 E_stat and of ln 𝓜 with respect to (r0 m_PS)², from m_Bs − m_B = 87 MeV
/// and F_Bs/F_B = 1.15. They correct for a quark that is not quite strange.
pub const SLOPES: [f64; 2] = [0.07, 0.045];

/// A first guess, on a lattice with r0/a = `r0`.
pub fn first_kappa(r0_m_ps: f64, r0: f64, kappa_critical: f64) -> f64 {
    0.5 / (0.5 / kappa_critical + r0_m_ps * r0_m_ps / (CONDENSATE * r0))
}

/// (r0 m_PS)² less its wanted value as a function of 1/2κ, from each pilot's κ and a m_PS.
pub fn squared_offset(r0_m_ps: f64, r0: f64, pilots: &[(f64, Estimate)]) -> Outcome<Tangent> {
    let point = |(kappa, mass): &(f64, Estimate)| {
        (vec![0.5 / kappa], (r0 * mass).powf(2.0) - r0_m_ps * r0_m_ps)
    };
    let (points, slope) = (Vec::from_iter(pilots.iter().map(point)), CONDENSATE * r0);
    tangent(&points, &[(slope, 0.2 * slope)], 0.03 * slope * slope, None)
}
