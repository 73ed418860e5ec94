//! The clover-improved Wilson-Dirac operator D = A − K, on six sources at once or on one.
//!
//! A holds the mass and the clover term. K hops: it is half the sum of (1 ∓ γ_μ) λ U ψ(x ± μ).
//! [`Dirac`] is exact and gives true residuals. [`EvenOdd`] is what the solvers iterate on.

mod clover;
mod even_odd;
mod field;
mod force;
mod halo;
mod hopping;
mod mass;
mod operator;
mod rescale;
mod residual;
mod sweep;
pub mod testing;
#[cfg(test)]
mod tests;
mod units;

pub use even_odd::{EvenOdd, Inspect};
pub use field::{Propagator, QuarkField, Source, SpinBlock};
pub use force::QuarkForce;
pub use hopping::SiteLinks;
pub use mass::Mass;
pub use operator::{Dirac, Inverse, Parameters, rounded};
pub use residual::SliceNorms;
pub use sweep::{RUN, Sums, sweep};
pub use units::BySlice;
