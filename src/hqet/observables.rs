//! What one ensemble gives. Each is a function of ensemble means, never a mean of functions.

use super::Outcome;
use super::correlator::Correlator;
use super::free::FreeQuark;
use crate::stats::Estimate;

/// Γ at x0 = T/2: Γ_PS from fA, Γ_V from kV and Γ_stat from fA_stat, all improved.
pub fn energy(improved: &Correlator) -> Outcome<Estimate> {
    improved.at_midpoint(|x0| improved.effective_energy(x0))
}

/// Ω = L (Γ_PS + 3 Γ_V)/4, in which the spin splitting of order 1/m cancels.
pub fn spin_average(l: usize, gamma_ps: &Estimate, gamma_v: &Estimate) -> Estimate {
    l as f64 * (gamma_ps + 3.0 * gamma_v) / 4.0
}

/// m = [∂̃fA + c_A ∂*∂fP] / (2 fP) at x0 = T/2.
pub fn pcac_mass(f_a: &Correlator, f_p: &Correlator, c_a: f64) -> Outcome<Estimate> {
    let divergence = f_a.derivative();
    f_a.at_midpoint(|x0| {
        let mass = (divergence.at(x0) + c_a * f_p.second_derivative(x0)) / (2.0 * f_p.at(x0));
        finite(mass, "fP vanishes")
    })
}

/// X or Y = fA(T/2) / √f1, in which the boundary fields' normalisation cancels.
pub fn amplitude(f_a: &Correlator, f1: &Estimate) -> Outcome<Estimate> {
    f_a.at_midpoint(|x0| finite(f_a.at(x0) / f1.sqrt(), "f1 is not positive: the signal is lost"))
}

/// Z_P = c √(3 f1) / fP(T/2), with the c that makes it 1 for free massless quarks.
pub fn pseudoscalar_renormalisation(
    f_p: &Correlator,
    f1: &Estimate,
    l: usize,
    theta: f64,
) -> Outcome<Estimate> {
    let free = FreeQuark::new(l, f_p.extent(), theta, 0.0);
    let tree = |name, x0| free.correlator(&free, name, x0);
    f_p.at_midpoint(|x0| {
        let c = tree("fP", x0)? / (3.0 * tree("f1", x0)?).sqrt();
        finite(c * (3.0 * f1).sqrt() / f_p.at(x0), "f1 or fP is not positive")
    })
}

fn finite(estimate: Estimate, otherwise: &str) -> Outcome<Estimate> {
    if estimate.is_finite() { Ok(estimate) } else { Err(otherwise.into()) }
}
