//! What a meson gains when its volume grows at equal β and κ_h:
//!
//! ```text
//! L0 m_av = Ω(L0) + Σ_k 2^−(k+1) · 2L_k [Γ_av(2L_k) − Γ_av(L_k)] + L0 [m_av − Γ_av(L_K)]
//! F √m    = Φ^QCD(L0) · Π_k [Y(2L_k)/Y(L_k)] · [𝓜/Y(L_K)]
//! ```
//!
//! The heavy quark's mass and renormalisation cancel in every bracket. So each has a continuum
//! limit, and tends to the same bracket of a static quark as y = 1/(L Γ_av(L)) → 0.

use super::Outcome;
use super::free::{Formula, cutoff_effect};
use super::theory::{Effective, Qcd, Theory};
use crate::stats::Estimate;

/// L m of the free quark that stands for a bare one, over L m_q (1 − m_q/2). At z = 6 it agrees
/// with [`MASS_PER_Z`](super::free::MASS_PER_Z).
pub const MASS_PER_BARE: f64 = 1.2;

/// A meson in one volume: Γ in lattice units, and the logarithm of its dimensionless amplitude.
#[derive(Clone)]
pub struct State {
    pub energy: Estimate,
    pub ln_amplitude: Estimate,
}

impl State {
    pub fn relativistic(theory: &Qcd) -> Outcome<Self> {
        Self::in_box(theory.spin_average()? / theory.l as f64, theory)
    }

    pub fn of_static(theory: &Effective) -> Outcome<Self> {
        Self::in_box(theory.energy()?.leading, theory)
    }

    fn in_box(energy: Estimate, theory: &dyn Theory) -> Outcome<Self> {
        Ok(Self { energy, ln_amplitude: (-1.0 * theory.amplitude()?).ln()?.leading })
    }

    /// In units of the last box `l`. The strange quark multiplies the current by 1 + `b_m_q`.
    pub fn large(energy: Estimate, ln_element: &Estimate, l: usize, b_m_q: &Estimate) -> Self {
        Self { energy, ln_amplitude: ln_element + 1.5 * (l as f64).ln() + (1.0 + b_m_q).ln() }
    }

    /// The cutoff effects that free quarks have in the box `l`, where their mass is `m` in lattice
    /// units, improved at tree level.
    pub fn free_effects(l: usize, m: &Estimate) -> Outcome<Self> {
        let omega: Formula = &|free, _| Ok(free.spin_average()?.value());
        let ln_amplitude: Formula =
            &|free, m0| Ok(Self::relativistic(free)?.ln_amplitude.value() + (0.5 * m0).ln_1p());
        let effect = |formula| cutoff_effect(formula, l, &(l as f64 * m));
        Ok(Self { energy: effect(omega)? / l as f64, ln_amplitude: effect(ln_amplitude)? })
    }

    pub fn less(&self, other: &Self) -> Self {
        Self {
            energy: &self.energy - &other.energy,
            ln_amplitude: &self.ln_amplitude - &other.ln_amplitude,
        }
    }

    /// The two brackets from a `smaller` volume to this one, with the energy in units of 1/`length`.
    pub fn brackets(&self, smaller: &Self, length: usize) -> [Estimate; 2] {
        let Self { energy, ln_amplitude } = self.less(smaller);
        [length as f64 * energy, ln_amplitude]
    }
}

/// (m_PS + 3 m_V)/4
pub fn spin_average(pseudoscalar: &Estimate, splitting: &Estimate) -> Estimate {
    pseudoscalar + 0.75 * splitting
}
