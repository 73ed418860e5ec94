//! Non-perturbative Heavy Quark Effective Theory on the lattice.
//!
//! lhqet is mainly two programs, `lhqet-run` and `lhqet`, which the README describes. As a library it
//! offers [`Results`], to read what a run has found, and the programs' entry points.

// Without MPI, nothing calls the code that makes and stores measurements.
#![cfg_attr(not(feature = "mpi"), allow(dead_code, unused_imports))]

use lhqet_gauge::{algebra, error, formats, gauge, lattice, parallel, simd};
use lhqet_quarks::{correlators, dirac, hmc, solver};
use lhqet_stats as stats;

// Each module uses only those listed before it.
mod words;

mod plot;

mod hqet;

mod records;

mod input;

mod coefficients;

mod ensemble;

mod measurements;

mod study;

mod campaign;

mod plan;

mod store;

mod analysis;

mod report;

#[cfg(feature = "mpi")]
mod scheduler;

#[cfg(feature = "mpi")]
mod bench;

#[cfg(feature = "mpi")]
mod cli;

mod library;

#[cfg(feature = "python")]
mod python;

#[cfg(feature = "mpi")]
pub use cli::{job_main, tool_main};
pub use library::{Error, Results, Value};
