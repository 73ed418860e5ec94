//! Solvers for the Dirac equation, on six sources at once or on one.
//!
//! [`Solver`] corrects a double-precision solution until its true residual is small enough. Each
//! correction is an even-odd solve in single precision by a Krylov method, which sees only an
//! [`Operator`](krylov::Operator).

mod bicgstab;
mod cg;
mod correction;
mod krylov;
mod linear;
mod pseudofermion;
mod settings;
#[cfg(test)]
mod tests;

pub use correction::Solver;
pub use pseudofermion::{LoneField, LoneSolver};
pub use settings::{Algorithm, Settings};
