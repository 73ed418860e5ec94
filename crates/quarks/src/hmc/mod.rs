//! Hybrid Monte Carlo for no, two or three flavours of clover quarks.
//!
//! The [`Action`] is a sum of terms, each with its own force. The integrator is a list of kicks and
//! drifts, a trajectory ends in the accept step, and the chain tunes the number of steps.

mod action;
mod chain;
mod coupling;
mod integrator;
mod pseudofermion;
mod rational;
mod settings;
mod single_flavour;
mod spectrum;
#[cfg(test)]
mod tests;
mod trajectory;
mod tuning;

pub use action::{Action, Sea};
pub use chain::{Hmc, State};
pub use coupling::background_derivative;
pub use settings::{Integrator, Level, Settings, Term};
pub use tuning::rejection;
