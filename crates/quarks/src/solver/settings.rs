//! What a user can choose about a solve.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// The Krylov method.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Algorithm {
    /// BiCGStab on the even-odd operator.
    Bicgstab,
    /// Conjugate gradients on its normal equations.
    Cg,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Settings {
    pub algorithm: Algorithm,
    /// The bound on each source's true relative residual, as a whole and on each time slice.
    pub tolerance: f64,
}

impl Default for Settings {
    fn default() -> Self {
        Self { algorithm: Algorithm::Bicgstab, tolerance: 1e-5 }
    }
}
