//! The names of the results that one part of the analysis enters and another reads.

pub use crate::campaign::aim::{F_B, F_BS, F_RATIO, MB, MSBAR, R0_MB, SPLITTING};

/// The same from matching with Γ_PS alone.
pub const R0_MB_PS: &str = "r0_Mb_ps";
pub const Z_B: &str = "z_b";
pub const L0_MB: &str = "L0_mB";
pub const OMEGA_STAT: &str = "omega_stat";
pub const COUPLING_SHIFT: &str = "coupling_shift";
pub const STEP_SUM: &str = "step_sum";
pub const DELTA_E: &str = "L0_delta_E";
pub const RHO: &str = "rho";
pub const PHI_QCD: &str = "Phi_QCD";
pub const PHI_HQET: &str = "Phi_HQET";
pub const R0_F_SQRT_M: &str = "r0_F_sqrt_m";
pub const R0_PHI_RGI: &str = "r0_Phi_RGI";
/// How far the static meson's first excited state lies above it.
pub const GAP: &str = "gap_MeV";
/// M/m̄ at L0.
pub const H_L0: &str = "h";
