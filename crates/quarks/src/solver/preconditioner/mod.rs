//! The free-field preconditioner.
//!
//! In Landau gauge the links are close to a multiple of one, and on smooth fields the even-odd
//! operator M is close to that of a free quark, M₀. A spatial Fourier transform leaves M₀
//! tridiagonal in time, so it is cheap to invert. High momenta converge quickly and are left alone.

mod choice;
mod fourier;
mod free;
mod landau;
mod laplacian;
mod product;
mod scratch;
#[cfg(test)]
mod tests;

pub use choice::{Choice, exchanged_spinors, is_preconditioned};
