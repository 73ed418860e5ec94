//! What is measured on gauge fields. Each measurement is one file or folder, and one line here.

mod configuration;
mod contract;
mod observations;
mod part;
mod places;
mod registry;
mod role;
mod sectors;
mod taking;

registry::register! {
    plaquette: Plaquette,
    coupling: Coupling,
    quarks: Quarks,
    polyakov: Polyakov,
    flow: Flow,
    charge: Charge,
}

pub use contract::{LightQuark, Measurement, Prices, Rate, Setting};
pub use observations::{Label, Observable, Observations};
pub use part::{Change, Demand, Likeness, Part, Translation};
pub use places::places;
pub use role::Role;
pub use taking::take;
