//! The improvement and renormalisation coefficients, and the published bare parameters.

mod defaults;
mod formula;
mod given;
mod heavy;
pub mod tables;

pub use defaults::AtBeta;
pub use formula::Coefficient;
pub use given::Coefficients;
