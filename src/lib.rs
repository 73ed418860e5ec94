//! Non-perturbative Heavy Quark Effective Theory on the lattice.
//!
//! Each module uses only those listed before it.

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

pub use cli::{job_main, tool_main};
