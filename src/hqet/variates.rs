//! Control variates: observables of two massless quarks that fluctuate with the heavy-light ones.
//!
//! Each has a continuum limit that depends on the size of the box alone. So its excess over that
//! limit can be taken from any observable without changing the observable's own limit.

use super::Outcome;
use super::scheme::OBSERVABLES;
use super::theory::{Qcd, Sample, Theory};
use crate::stats::Estimate;

/// c_V/g0² at one loop.
pub const C_V: f64 = -0.01633;

pub struct Variate {
    pub name: &'static str,
    /// The multiple of it that is subtracted. It is fixed, as a fitted one would bring a bias.
    pub coefficient: f64,
    /// Whether it is measured on the lattices that order 1/m adds.
    pub needs_two_theta: bool,
    /// Of the light quarks' theory and ln Z_V, where that is known.
    pub formula: fn(&Qcd, Option<&Estimate>) -> Outcome<Estimate>,
}

/// G = Ω(z = 0), for every L Γ.
pub const ENERGY: Variate = Variate {
    name: "G",
    coefficient: 0.55,
    needs_two_theta: false,
    formula: |light, _| light.spin_average(),
};

/// ln(Z_V kV/√k1), for ln X and ln Y.
pub const CURRENT: Variate = Variate {
    name: "ln kV/√k1",
    coefficient: 0.5,
    needs_two_theta: false,
    formula: |light, ln_z_v| {
        let ratio = light.k_v(Sample::Main, light.l / 2)?.over_root(&light.k1(Sample::Main)?);
        Ok(ratio.ln()?.leading + ln_z_v.ok_or("Z_V is unknown")?)
    },
};

/// For Φ3 and Φ4: the same of the light quarks, with kV in place of fA.
pub const HIGHER: [Variate; 2] = [
    Variate {
        name: "the light Φ3",
        coefficient: 0.5,
        needs_two_theta: true,
        formula: |light, _| {
            let at = |theta| light.k_v(Sample::Full(theta), light.l / 2)?.ln();
            Ok((at(0)? - at(1)?).leading)
        },
    },
    Variate {
        name: "the light Φ4",
        coefficient: 0.45,
        needs_two_theta: true,
        formula: |light, _| Ok((OBSERVABLES[3].formula)(light)?.leading),
    },
];

/// Z_V without sea quarks, where its fit holds.
pub fn vector_renormalisation(beta: f64) -> Option<f64> {
    let g = 6.0 / beta;
    (beta >= 6.0).then(|| (1.0 - 0.7663 * g + 0.0488 * g * g) / (1.0 - 0.6369 * g))
}
