//! Non-perturbative Heavy Quark Effective Theory on the lattice.
//!
//! lhqet is mainly two programs, `lhqet-run` and `lhqet`, which the README describes. As a library it
//! offers [`Results`], to read what a run has found, and the programs' entry points.

// Each module uses only those listed before it.

mod error;

mod simd;

mod algebra;

mod parallel;

mod lattice;

mod gauge;

mod dirac;

mod solver;

mod hmc;

mod measure;

mod stats;

mod hqet;

mod formats;

mod input;

mod store;

mod analysis;

mod report;

mod campaign;

mod bench;

mod cli;

mod library;

pub use cli::{job_main, tool_main};
pub use library::{Error, Results, Value};
