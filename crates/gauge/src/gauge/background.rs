//! The fixed spatial links of the Schrödinger functional.

use std::f64::consts::PI;

use num_complex::Complex64;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::algebra::Su3;

/// The boundary values of the spatial links at x0 = 0 and T.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub enum Background {
    /// Unit links on both boundaries.
    #[serde(rename = "zero")]
    Zero,
    /// The constant colour-electric field that defines the coupling.
    A,
}

impl Background {
    /// The spatial link at x0 = 0, or at x0 = T if `far`, on a lattice of extent `l`.
    pub fn link(self, far: bool, l: usize) -> Su3<f64> {
        let angles = match (self, far) {
            (Self::Zero, _) => [0.0; 3],
            (Self::A, false) => [-PI / 3.0, 0.0, PI / 3.0],
            (Self::A, true) => [-PI, PI / 3.0, 2.0 * PI / 3.0],
        };
        let phase = |angle: f64| Complex64::new(libm::cos(angle), libm::sin(angle));
        Su3::diagonal(angles.map(|angle| phase(angle / l as f64)))
    }
}
