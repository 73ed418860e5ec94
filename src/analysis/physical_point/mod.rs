//! From large volumes with sea quarks to the physical point: the scale, L0 ΔE, ρ and F_Bs/F_B.

mod fits;
mod volumes;

pub use fits::{Chiral, PhysicalPoint};
