//! What is measured on one configuration.

use std::collections::BTreeMap;

/// Named lists of numbers: a correlator over x0 = 1..T−1, or a single number.
///
/// Besides the correlators (`fA`, `fA/heavy0`, `fA_stat/EH`, …) it holds `action`,
/// `plaquette`, and `iterations`, with one entry for each quark mass, the light one first.
///
/// A periodic lattice has `C_PP` over t = 1..T−1, and over t = 1..T/2−1 the matrices `C_stat`,
/// `C_kin` and `C_spin`, each followed by `/<action>/<sink>/<source>`, with
/// `dC_stat/<action>/<source>` to improve the local sink.
pub type Record = BTreeMap<String, Vec<f64>>;

/// Counts the solves that fell back on CG. A record holds it only if there were any.
pub const FALLBACKS: &str = "solver/fallbacks";
