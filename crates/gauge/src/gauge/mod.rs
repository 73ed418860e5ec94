//! The gauge field: boundaries, action, updates, forces and smearing.

mod action;
mod background;
mod field;
mod force;
mod heatbath;
#[cfg(test)]
mod launch_tests;
mod momenta;
mod paths;
mod single_heatbath;
mod smearing;
pub mod testing;

pub use action::{GaugeAction, Plaquettes};
pub use background::Background;
pub use field::{GaugeField, LinkField};
pub use force::{add_clover_force, add_gauge_force};
pub use heatbath::Heatbath;
pub use momenta::{Momenta, kick};
pub use paths::{PLANES, field_strength};
pub use single_heatbath::SingleHeatbath;
pub use smearing::{Hypercubic, ape_smeared};
