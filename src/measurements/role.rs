//! What an ensemble is for.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// It decides which observables the quarks' correlators give.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Role {
    /// A box of finite size, whose energies and amplitudes are taken at T/2.
    Box,
    /// A box that serves for its correlators alone, as that with T = L/2 does at order 1/m.
    Flat,
    /// A large volume, whose ground states are found from plateaux.
    Large,
}
