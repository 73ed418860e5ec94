//! The observables that fix the parameters of the effective theory.
//!
//! This is the paper's section 3, with the observables of arXiv:1001.4783.

use super::Outcome;
use super::parameter::Parameter;
use super::series::Series;
use super::theory::Sample::{Full, Half};
use super::theory::Theory;

pub struct Observable {
    /// The parameter that it mainly fixes, and that parameter's name in the results.
    pub fixes: (Parameter, &'static str),
    pub formula: fn(&dyn Theory) -> Outcome<Series>,
}

/// Φ1 to Φ5. The static theory has the first [`STATIC`] alone.
pub const OBSERVABLES: [Observable; 5] = [
    Observable {
        fixes: (Parameter::Mass, "m_bare"),
        formula: |it| Ok(it.extent() as f64 * (it.energy()? + it.parameter(Parameter::Mass))),
    },
    Observable {
        fixes: (Parameter::Normalisation, "ln_Z_A_HQET"),
        formula: |it| Ok((-1.0 * it.amplitude()?).ln()? + it.parameter(Parameter::Normalisation)),
    },
    Observable {
        fixes: (Parameter::Derivative, "cA_1"),
        formula: |it| {
            let ln_f_a = |theta| (-1.0 * it.f_a(Full(theta), it.extent() / 2)?).ln();
            Ok(ln_f_a(0)? - ln_f_a(1)?)
        },
    },
    Observable {
        fixes: (Parameter::Kinetic, "omega_kin"),
        formula: |it| {
            let average = |theta| {
                Outcome::Ok(0.25 * it.f1(Half(theta))?.ln()? + 0.75 * it.k1(Half(theta))?.ln()?)
            };
            Ok(average(0)? - average(1)?)
        },
    },
    Observable {
        fixes: (Parameter::Spin, "omega_spin"),
        formula: |it| Ok(0.75 * (it.f1(Half(0))?.ln()? - it.k1(Half(0))?.ln()?)),
    },
];

pub const STATIC: usize = 2;
pub const ENERGY: &Observable = &OBSERVABLES[0];
pub const CURRENT: &Observable = &OBSERVABLES[1];
