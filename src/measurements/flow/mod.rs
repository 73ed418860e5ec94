//! The gradient flow: the scales t0 and w0, the topological charge, and the coupling ḡ²_GF.

mod measurement;
mod observables;
mod settings;
#[cfg(test)]
mod tests;

pub(super) use measurement::{BYTES_PER_SITE, seconds};
pub use observables::{GBAR2_GF, T0};
pub use settings::{Flow, FlowKeys, Keys};
