//! Solvers for the Dirac equation, on six sources at once or on one.
//!
//! [`Solver`] corrects a double-precision solution until its true residual is small enough on
//! every time slice. Each correction is an even-odd solve in single precision by a Krylov method,
//! which sees only an [`Operator`](krylov::Operator): for light quarks, one with a preconditioner.
//! Many solves for a very light quark get deflation.

mod accuracy;
mod bicgstab;
mod cg;
mod deflation;
mod effort;
mod gcr;
mod krylov;
mod linear;
mod multishift;
mod normal;
mod preconditioner;
mod propagator;
mod pseudofermion;
mod refinement;
mod settings;
mod system;
#[cfg(test)]
mod tests;

pub use bicgstab::bicgstab;
pub use effort::Effort;
pub use preconditioner::{exchanged_spinors, is_preconditioned};
pub use propagator::Solver;
pub use pseudofermion::{LoneField, LoneSolver};
pub use settings::{Algorithm, Settings};
