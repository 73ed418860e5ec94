//! Gauge fields: their lattice and action, and the chain or the files that they come from.

mod chain;
mod chain_keys;
pub mod defaults;
mod fields;
pub mod files;
mod hmc_keys;
mod listing;
mod updates;

pub use chain::{Chain, Precision, Start};
pub use chain_keys::{ChainKeys, Circumstances, MOST_MEASUREMENTS, UpdateKeys};
pub use fields::{Ensemble, Source};
pub use listing::{Listing, Tag};
pub use updates::Updates;
