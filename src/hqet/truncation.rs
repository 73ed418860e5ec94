//! The first missing order of the perturbative coefficients that act in the analysis alone.
//!
//! Each is one unknown number, shared by all lattices, so its effect is followed exactly through
//! the continuum limits. Its size is assumed: about that of the coefficient's one-loop term.
//! The static actions' differences measure those of their c_A^stat, so fits take these as priors.

use crate::correlators::StaticAction;
use crate::stats::{Estimate, Input};

#[derive(Clone)]
pub struct Truncation {
    c_v: Estimate,
    c_a_stat: [Estimate; 3],
    b_a: Estimate,
    b_a_stat: Estimate,
    z_v: Estimate,
}

impl Truncation {
    pub fn new() -> Self {
        Self {
            c_v: Estimate::systematic("cV", 0.016),
            // That of EH serves for all, as HYP1's one-loop term is small by accident.
            c_a_stat: [(); 3].map(|()| Estimate::prior("cA_stat", 0.08)),
            b_a: Estimate::systematic("b_A", 0.15),
            b_a_stat: Estimate::systematic("b_A_stat", 0.15),
            z_v: Estimate::systematic("Z_V", 0.01),
        }
    }

    /// Whether a source of error is one of these.
    pub fn has(&self, input: &Input) -> bool {
        let all =
            [&self.c_v, &self.b_a, &self.b_a_stat, &self.z_v].into_iter().chain(&self.c_a_stat);
        all.flat_map(Estimate::inputs).any(|own| own.id == input.id)
    }

    pub fn c_v(&self, value: f64, beta: f64) -> Estimate {
        value + (6.0 / beta).powi(2) * &self.c_v
    }

    pub fn c_a_stat(&self, action: StaticAction, value: f64, beta: f64) -> Estimate {
        value + (6.0 / beta).powi(2) * &self.c_a_stat[action as usize]
    }

    pub fn b_a(&self, value: f64, beta: f64) -> Estimate {
        value + (6.0 / beta).powi(2) * &self.b_a
    }

    /// It is a fit to non-perturbative data, and enters a control variate alone.
    pub fn z_v(&self, value: f64, beta: f64) -> Estimate {
        value + (6.0 / beta).powi(2) * &self.z_v
    }

    /// Its default is the tree level.
    pub fn b_a_stat(&self, value: f64, beta: f64) -> Estimate {
        value + 6.0 / beta * &self.b_a_stat
    }
}
