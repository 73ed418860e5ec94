//! The factors of F_B √m_B = ρ σ_X(u_{K−1}) … σ_X(u_0) Φ^QCD(z_b).

use crate::stats::Estimate;

/// Z_A (1 + b_A m_q/2) Y, for a heavy quark of mass m_q and a massless one.
pub fn renormalised_amplitude(y: &Estimate, z_a: f64, b_a: &Estimate, m_q: f64) -> Estimate {
    z_a * (1.0 + b_a * (0.5 * m_q)) * y
}

/// ρ = L^(3/2) 𝓜 (1 + b_A^stat m_q) / X(L), from the step ln 𝓜 − ln(−X) to the large volume.
pub fn volume_ratio(l: usize, step: &Estimate, b_a_stat: &Estimate, m_q: f64) -> Estimate {
    -(l as f64).powf(1.5) * step.exp() * (1.0 + b_a_stat * m_q)
}

/// C_PS(M/Λ) without sea quarks: F_B √m_B over the renormalisation group invariant.
pub fn conversion(mass_over_lambda: &Estimate) -> Estimate {
    let x = 1.0 / mass_over_lambda.ln();
    x.powf(-2.0 / 11.0) * (1.0 - 0.068 * &x - 0.087 * x.powf(2.0) + 0.079 * x.powf(3.0))
}
