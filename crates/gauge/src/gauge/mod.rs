//! The gauge field: boundaries, actions, updates, forces, the gradient flow and smearing.

mod action;
mod background;
mod centre;
mod clover_force;
mod colouring;
mod densities;
mod field;
mod flow;
mod force;
mod heatbath;
mod improved_heatbath;
#[cfg(test)]
mod launch_tests;
mod link_update;
mod loops;
mod momenta;
mod paths;
mod rectangles;
mod single_dynamics;
mod single_heatbath;
mod smearing;
pub mod testing;
#[cfg(test)]
mod tests;
mod weights;

pub use action::{ActionKind, GaugeAction};
pub use background::Background;
pub use clover_force::{add_clover_force, add_single_clover_force};
pub use densities::Densities;
pub use field::{GaugeField, LinkField};
pub use flow::{Flow, Stepping};
pub use force::add_gauge_force;
pub use heatbath::Heatbath;
pub use loops::Plaquettes;
pub use momenta::{Momenta, kick};
pub use paths::{PLANES, field_strength};
pub use single_dynamics::evolve;
pub use single_heatbath::SingleHeatbath;
pub use smearing::{Hypercubic, ape_smeared};
