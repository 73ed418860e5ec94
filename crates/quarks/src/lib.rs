//! Clover quarks on a gauge field: the operator, its solvers, the HMC and the correlators.
//!
//! This crate is an inner part of `lhqet`, and its interface changes with any release.

use lhqet_gauge::{algebra, error, gauge, lattice, parallel, simd};

// Each module uses only those listed before it.
pub mod dirac;

pub mod solver;

pub mod hmc;

pub mod correlators;
