//! Measured numbers, as tables with one row for each configuration.

mod column;
mod data;
mod history;
mod key;
mod replica;
#[cfg(test)]
mod tests;
mod weights;

pub use column::{Column, MISSING, is_missing};
pub use data::{EnsembleData, Seconds};
pub use history::Measured;
pub use key::{Axis, FALLBACKS, ITERATIONS, Key, Record, WEIGHT, is_physical};
pub use replica::Replica;
pub use weights::Evenness;
