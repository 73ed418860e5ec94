//! Values that carry their errors. This crate knows no physics.
//!
//! An [`Estimate`] is a value with its exact first derivatives with respect to the sources of
//! error: Monte Carlo histories, quoted numbers and systematic effects. Arithmetic, [`fit`], [`Curve`],
//! [`root`] and [`generalised_eigenpairs`] apply the chain rule, at a cost that does not depend on
//! the statistics. Only [`Estimate::budget`] reads
//! the histories, through Wolff's Γ-method (hep-lat/0306017) with the conventions of pyerrors.
//! Its error is then widened by what a short chain cannot show, and by the chain's [`Allowance`].
//!
//! An error that the data cannot give is `None`, never zero or NaN.
//!
//! This crate is an inner part of `lhqet`, and its interface changes with any release.

mod allowance;
mod budget;
mod chain;
mod chi2;
mod curve;
mod drift;
mod eigen;
mod estimate;
mod fit;
mod gamma;
mod linear;
mod operators;
mod root;
pub mod synthetic;
#[cfg(test)]
mod tests;
mod widening;

pub use allowance::Allowance;
pub use budget::{Budget, Input, Kind, Share, full_covariance};
pub use chain::History;
pub use curve::{Curve, Optimum, Prior, jacobian};
pub use eigen::{Eigenpair, generalised_eigenpairs};
pub use estimate::Estimate;
pub use fit::{BAD_FIT, Posterior, Quality, Weights, fit};
pub use gamma::Autocorrelation;
pub use linear::solve_linear;
pub use root::{bisect, root};
