//! The keys of the input file, as the user writes them.
//!
//! These types are the one source of the schema: their comments are its descriptions, and their
//! ranges are what the input is checked against.

use std::path::PathBuf;

use schemars::JsonSchema;
use serde::Deserialize;

use super::analysis::{Physical, Settings};
use super::campaign::CampaignKeys;
use super::chain::ChainKeys;
use super::coefficients::Coefficients;
use crate::gauge::Background;
use crate::lattice::Boundary;
use crate::measure::StaticAction;
use crate::solver::Algorithm;

pub const MOST_ENSEMBLES: usize = 10_000;

/// An input of lhqet.
#[derive(Deserialize, JsonSchema)]
#[schemars(deny_unknown_fields, title = "lhqet input")]
pub struct InputKeys {
    /// Where an editor finds this schema. It has no effect on a run.
    #[serde(rename = "$schema")]
    _schema: Option<String>,
    /// With an ensemble's name, it fixes all random numbers. By default 1.
    #[schemars(range(max = u64::MAX))]
    pub seed: Option<u64>,
    pub physical: Option<Physical>,
    pub campaign: Option<CampaignKeys>,
    /// Ensembles to measure, besides those of the campaign.
    // They become `EnsembleKeys` only once their scans are expanded.
    #[schemars(with = "Option<Vec<EnsembleKeys>>", length(max = MOST_ENSEMBLES))]
    pub ensembles: Option<Vec<serde_json::Value>>,
    pub analysis: Option<Settings>,
    #[serde(default)]
    pub run: RunKeys,
}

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
    pub l: usize,
    /// The extent in time, which may be odd in the Schrödinger functional. By default L.
    #[serde(rename = "T")]
    #[schemars(range(min = 3, max = 4096))]
    pub t: Option<usize>,
    /// 6/g0².
    #[schemars(range(min = 0.1, max = 1e6))]
    pub beta: f64,
    /// The light quark's hopping parameter. Without it, no quarks are measured.
    #[schemars(range(min = 1e-9, max = 0.25))]
    pub kappa: Option<f64>,
    /// The spatial phase of the quarks. By default 0.5, or 0 on a periodic lattice.
    #[schemars(range(min = -100, max = 100))]
    pub theta: Option<f64>,
    /// The boundary conditions in time. By default "sf".
    pub boundary: Option<Boundary>,
    /// The boundary links of the Schrödinger functional. By default "zero".
    pub background: Option<Background>,
    /// Dynamical flavours: 0, the default, or 2.
    #[schemars(range(max = 2))]
    pub flavours: Option<usize>,
    /// The hopping parameter of the dynamical quarks. By default `kappa`.
    #[schemars(range(min = 1e-9, max = 0.25))]
    pub kappa_sea: Option<f64>,
    #[serde(default)]
    pub coefficients: Coefficients,
    pub chain: Option<ChainKeys>,
    /// A gauge file that every replica of the chain starts from, relative to the input file.
    pub start: Option<PathBuf>,
    /// Gauge files, folders or globs to measure in place of a chain, relative to the input file.
    #[schemars(length(min = 1))]
    pub configurations: Option<Vec<PathBuf>>,
    #[serde(default)]
    pub solver: SolverKeys,
    #[serde(default)]
    pub measure: MeasureKeys,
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

/// What to measure besides the light correlators.
#[derive(Clone, Default, Deserialize, JsonSchema)]
#[schemars(deny_unknown_fields)]
pub struct MeasureKeys {
    /// The actions of the static quark.
    #[serde(default, rename = "static")]
    #[schemars(length(max = 3), extend("uniqueItems" = true))]
    pub static_actions: Vec<StaticAction>,
    pub heavy: Option<HeavyKeys>,
    /// Average in the correlators of the boundary at x0 = T, for twice the solves.
    pub both_boundaries: Option<bool>,
    /// On a periodic lattice: rising numbers of Gaussian steps. By default for radii of 0.5, 0.85
    /// and 1.2 r0.
    #[schemars(length(max = 8), inner(range(min = 1, max = 10_000)))]
    pub smearings: Option<Vec<usize>>,
    /// On a periodic lattice: the time slices of each field that carry a source, an even
    /// number. By default all.
    #[schemars(range(min = 2, max = 4096))]
    pub sources: Option<usize>,
    /// The running coupling ḡ². It needs the background "A" and T = L.
    #[serde(default)]
    pub coupling: bool,
    /// A second θ of the valence quarks, at which all correlators are measured again.
    #[schemars(range(min = -100, max = 100))]
    pub theta2: Option<f64>,
    /// The hopping parameter of a second light quark, for b_m, Z and b_A − b_P.
    #[schemars(range(min = 1e-9, max = 0.25))]
    pub kappa2: Option<f64>,
    /// The wave function on the boundaries: the mean of the plane waves with this (p L/2π)².
    /// By default 0, the constant.
    #[schemars(range(max = 3))]
    pub wave: Option<usize>,
}

/// Relativistic heavy quarks, by one of two lists.
#[derive(Clone, Default, Deserialize, JsonSchema)]
#[schemars(deny_unknown_fields)]
pub struct HeavyKeys {
    /// Hopping parameters.
    #[schemars(length(max = 32), inner(range(min = 1e-9, max = 0.25)), extend("uniqueItems" = true))]
    pub kappa: Option<Vec<f64>>,
    /// Renormalisation-group invariant masses, as z = L M.
    #[schemars(length(max = 32), inner(range(min = 0, max = 10_000)), extend("uniqueItems" = true))]
    pub z: Option<Vec<f64>>,
}

/// How the work is carried out.
#[derive(Default, Deserialize, JsonSchema)]
#[schemars(deny_unknown_fields)]
pub struct RunKeys {
    /// The most work that a kill can cost. By default 300.
    #[schemars(range(min = 1e-6, max = 1e7))]
    pub checkpoint_seconds: Option<f64>,
    /// The ranks that share one lattice. By default the planner chooses.
    #[schemars(range(min = 1, max = 1_048_576))]
    pub ranks_per_group: Option<usize>,
    /// The memory that one rank may use. By default its share of the node's.
    #[serde(rename = "memory_GiB")]
    #[schemars(range(min = 1e-6, max = 1e6))]
    pub memory_gib: Option<f64>,
    pub target: Option<TargetKeys>,
    pub network: Option<super::Network>,
    /// Packed files, run folders or folders of them, relative to the input file. Their
    /// measurements count towards `measurements` and `target`, and enter the results.
    #[serde(default)]
    #[schemars(length(max = 1000))]
    pub earlier: Vec<PathBuf>,
}

/// One goal for a campaign. Its `measurements` are then a pilot, after which more are placed.
#[derive(Deserialize, JsonSchema)]
#[schemars(deny_unknown_fields)]
pub struct TargetKeys {
    /// The statistical error of M_b, as a share of it.
    #[schemars(range(min = 1e-5, max = 1))]
    pub relative_error: Option<f64>,
    /// The modelled cost of the whole run.
    #[schemars(range(min = 1e-6, max = 1e10))]
    pub core_hours: Option<f64>,
}
