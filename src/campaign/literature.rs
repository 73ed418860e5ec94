//! The numbers that no run measures.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// A published number.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Quoted {
    pub value: f64,
    pub error: f64,
}

/// The numbers that no run measures. With sea quarks none has a default but Λ and t0 for three flavours.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Literature {
    /// The couplings u_k = ḡ²(2^k L0) up to k = K − 1. Earlier ones that are left out follow from σ(u).
    pub u: Option<Vec<Quoted>>,
    /// ḡ²(L0/2). If it is left out, it follows from σ(u).
    pub u_half: Option<Quoted>,
    /// The extent of the matching volume.
    #[serde(rename = "L0_over_r0")]
    pub l0_over_r0: Option<Quoted>,
    /// The scale of `campaign.spacings`, at the physical point.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sqrt_t0_fm: Option<Quoted>,
    /// L0 [E_stat − Γ_stat(2^K L0)].
    #[serde(rename = "L0_delta_E")]
    pub l0_delta_e: Option<Quoted>,
    /// The derivative of ω with respect to ḡ²(L0/2).
    pub domega_du: Option<Quoted>,
    /// The Λ parameter of the MS-bar scheme, in units of 1/r0.
    #[serde(rename = "r0_Lambda")]
    pub r0_lambda: Option<Quoted>,
    /// The invariant over the running quark mass in the last box, 2^K L0.
    #[serde(rename = "M_over_mbar")]
    pub m_over_mbar: Option<Quoted>,
    pub z_errors: MassErrors,
}

/// The errors of the factors in z = L h (Z Z_A / Z_P) m_q (1 + b_m m_q).
/// That of h is the paper's. The others are assumed, and apply only to a measured ω(z).
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct MassErrors {
    /// Relative, and common to all lattices.
    pub h: f64,
    /// Relative, and common to all lattices.
    #[serde(rename = "Z")]
    pub z: f64,
    /// Relative, and common to all lattices.
    #[serde(rename = "Z_A")]
    pub z_a: f64,
    /// Relative, and independent on each lattice.
    #[serde(rename = "Z_P")]
    pub z_p: f64,
    /// Absolute, and common to all lattices.
    pub b_m: f64,
}

impl Default for MassErrors {
    fn default() -> Self {
        Self { h: 0.009, z: 0.002, z_a: 0.005, z_p: 0.0015, b_m: 0.01 }
    }
}
