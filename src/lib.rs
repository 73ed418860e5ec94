//! Non-perturbative Heavy Quark Effective Theory on the lattice.
//!
//! lhqet is mainly two programs, `lhqet-run` and `lhqet`, which the README describes. As a library it
//! offers [`Results`], to read what a run has found, and the programs' entry points.

use lhqet_gauge::{algebra, error, formats, gauge, lattice, parallel, simd};
use lhqet_quarks::{correlators, dirac, hmc, solver};
use lhqet_stats as stats;

// Each module uses only those listed before it.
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

mod scheduler;

mod bench;

mod cli;

mod library;

pub use cli::{job_main, tool_main};
pub use library::{Error, Results, Value};
