//! From the measurements on disk to results.
//!
//! [`Findings::of`] never fails. A quantity that the data do not allow is recorded by name with
//! its reason, and all that does not depend on it is still computed.

mod calculation;
mod caveats;
mod channels;
mod context;
mod control;
mod decay;
mod diagnosis;
mod ensemble;
mod findings;
mod first_order;
mod gap;
mod inputs;
mod interpolation;
mod json;
mod large_volume;
mod ledger;
mod limits;
mod matching;
mod mistuning;
mod names;
mod physical_point;
mod rounds;

mod scan;
mod steps;
mod strange;
mod subtraction;
#[cfg(test)]
pub mod synthetic;
#[cfg(test)]
mod tests;
mod tuning;

pub use calculation::{Calculation, Method};
pub use diagnosis::{ACCEPTANCE, EXP_MINUS_DH};
pub use ensemble::EnsembleFindings;
pub use findings::{Findings, discard, paper, variances};
pub use inputs::R0_ERROR;
pub use interpolation::{Bracket, Interpolation};
pub use ledger::{Origin, Quantity};
pub use limits::Extrapolation;
pub use names::{
    COUPLING_SHIFT, DELTA_E, F_B, F_BS, F_RATIO, GAP, H_L0, L0_MB, MB, MSBAR, OMEGA_STAT, PHI_HQET,
    PHI_QCD, R0_F_SQRT_M, R0_MB, R0_MB_PS, R0_PHI_RGI, RHO, SPLITTING, STEP_SUM, Z_B,
};
pub use physical_point::Chiral;
pub use rounds::next_tuning;
pub use scan::Scan;
