//! One entry of an input's `ensembles`: gauge fields, and what to measure on them.

mod entry;
mod keys;
mod resolve;
mod spacing;

pub use entry::{ScanPoint, Study};
pub use keys::{EnsembleKeys, SolverKeys};
pub use resolve::checked_flavours;
pub use spacing::other_beta;
