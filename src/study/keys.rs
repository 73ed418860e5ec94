//! The keys of one ensemble, as the user writes them.
//!
//! These types are the one source of the schema: their comments are its descriptions, and their
//! ranges are what the input is checked against.

use std::path::PathBuf;

use schemars::JsonSchema;
use serde::Deserialize;

use crate::coefficients::Coefficients;
use crate::ensemble::ChainKeys;
use crate::ensemble::files::ReweightingKeys;
use crate::gauge::{ActionKind, Background};
use crate::lattice::Boundary;
use crate::measurements::{MeasureKeys, Role};
use crate::solver::Algorithm;

/// Gauge fields at one set of parameters, and what to measure on them.
#[derive(Clone, Default, Deserialize, JsonSchema)]
#[schemars(deny_unknown_fields)]
pub struct EnsembleKeys {
    /// Its key in the results. By default it is made from the parameters.
    #[schemars(length(min = 1, max = 120))]
    pub name: Option<String>,
    /// The spatial extent, an even number.
    #[serde(rename = "L")]
    #[schemars(range(min = 4, max = 1024))]
    pub l: Option<usize>,
    /// The three spatial extents, in place of L.
    #[schemars(inner(range(min = 4, max = 1024)))]
    pub extents: Option<[usize; 3]>,
    /// The extent in time, which may be odd unless the lattice is periodic. By default L.
    #[serde(rename = "T")]
    #[schemars(range(min = 3, max = 4096))]
    pub t: Option<usize>,
    /// 6/g0².
    #[schemars(range(min = 0.1, max = 1e6))]
    pub beta: f64,
    /// The gauge action. By default "wilson".
    pub action: Option<ActionKind>,
    /// The light quark's hopping parameter. Without it, no quarks are measured.
    #[schemars(range(min = 1e-9, max = 0.25))]
    pub kappa: Option<f64>,
    /// The spatial phase of the quarks. By default 0.5 in the Schrödinger functional, and else 0.
    #[schemars(range(min = -100, max = 100))]
    pub theta: Option<f64>,
    /// The boundary conditions in time. By default "sf".
    pub boundary: Option<Boundary>,
    /// The boundary links of the Schrödinger functional. By default "zero".
    pub background: Option<Background>,
    /// Dynamical flavours: 0, the default, 2 or 3.
    #[schemars(range(max = 3))]
    pub flavours: Option<usize>,
    /// The hopping parameter of the dynamical quarks. By default `kappa`.
    #[schemars(range(min = 1e-9, max = 0.25))]
    pub kappa_sea: Option<f64>,
    /// That of the third flavour. By default `kappa_sea`.
    #[schemars(range(min = 1e-9, max = 0.25))]
    pub kappa_sea_strange: Option<f64>,
    #[serde(default)]
    pub coefficients: Coefficients,
    pub chain: Option<ChainKeys>,
    /// A gauge file that every replica of the chain starts from, relative to the input file.
    pub start: Option<PathBuf>,
    /// Gauge files, folders or globs to measure in place of a chain, relative to the input file.
    #[schemars(length(min = 1))]
    pub configurations: Option<Vec<PathBuf>>,
    /// Their weights: one entry for all, or one for each entry of `configurations`.
    #[schemars(length(min = 1))]
    pub reweighting: Option<Vec<ReweightingKeys>>,
    /// The autocorrelation time of the slowest mode, in measurements. With it, errors include that mode's tail.
    #[schemars(range(min = 0.1, max = 1e6))]
    pub tau_exp: Option<f64>,
    #[serde(default)]
    pub solver: SolverKeys,
    #[serde(default)]
    pub measure: MeasureKeys,
    /// What the quarks' correlators are used for. By default "large" on a periodic or open lattice and with
    /// θ = 0 and T > L, "flat" with a second θ and T < L, and else "box".
    pub role: Option<Role>,
    /// The ranks along x0, x1, x2 and x3. By default the planner chooses.
    #[schemars(inner(range(min = 1, max = 4096)))]
    pub grid: Option<[usize; 4]>,
    /// Scanned keys that advance together. All others form a product.
    #[serde(rename = "in_step")]
    #[schemars(length(min = 2, max = 64), extend("uniqueItems" = true))]
    pub _in_step: Option<Vec<String>>,
}

/// How the Dirac equation is solved.
#[derive(Clone, Default, Deserialize, JsonSchema)]
#[schemars(deny_unknown_fields)]
pub struct SolverKeys {
    /// By default the fastest.
    pub algorithm: Option<Algorithm>,
    /// The bound on the true relative residual.
    #[schemars(range(min = 1e-14, max = 0.01))]
    pub tolerance: Option<f64>,
}
