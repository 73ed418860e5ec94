//! The correlators of a light quark with itself, with static quarks and with heavy ones.
//!
//! They are one measurement, as all need the light quark's propagator. The Schrödinger functional
//! has its sources on the boundaries, and other lattices have stochastic ones.

mod cost;
mod ground_state;
mod keys;
mod measurement;
mod mesons;
mod names;
mod observables;
mod parts;
mod periodic;
mod plots;
mod point;
mod samples;
mod settings;
mod sf;
#[cfg(test)]
pub mod tests;
mod warnings;

pub use cost::{digits, massless_iterations};
pub use keys::{HeavyKeys, Keys};
pub use names::{Light, Observed};
#[cfg(test)]
pub use names::{Pair, Sf};
pub use samples::Samples;
pub use settings::{Choices, Heavy, Improvement, Quarks};
