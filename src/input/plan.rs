//! An input with every default filled in. It is stored with the data, and all later stages read it.

use std::collections::BTreeMap;
use std::path::PathBuf;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::analysis::Analysis;
use super::files::Listing;
use crate::formats::Format;
use crate::gauge::Background;
use crate::hmc;
use crate::lattice::Shape;
use crate::measure::{Request, StaticAction};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Plan {
    pub seed: u64,
    pub ensembles: Vec<Ensemble>,
    /// Those that wait for the tuning, with provisional parameters.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub pending: Vec<Ensemble>,
    #[serde(default)]
    pub run: RunSettings,
    /// Without it, the ensembles are measured and nothing more.
    #[serde(default)]
    pub analysis: Option<Analysis>,
}

/// How the work is carried out. No measurement depends on it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct RunSettings {
    pub checkpoint_seconds: f64,
    /// An ensemble's `grid` wins over it.
    pub ranks_per_group: Option<usize>,
    /// For each rank. Without it, what the node has.
    #[serde(rename = "memory_GiB")]
    pub memory_gib: Option<f64>,
    /// With a target, the measurements of each chain are the pilot.
    pub target: Option<Target>,
    pub network: Network,
    /// Other runs, whose measurements count towards the statistics.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub earlier: Vec<PathBuf>,
    /// How many they have of each ensemble.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub counted: BTreeMap<String, usize>,
}

/// The network between ranks, as the planner models it.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(default)]
#[schemars(deny_unknown_fields)]
pub struct Network {
    /// The time that a short message takes, in microseconds.
    #[schemars(range(min = 0, max = 1e6))]
    pub latency_us: f64,
    /// What one rank can send while all others do.
    #[serde(rename = "bandwidth_GB_per_s")]
    #[schemars(range(min = 1e-6, max = 1e6))]
    pub bandwidth_gb_per_s: f64,
}

impl Default for Network {
    fn default() -> Self {
        Self { latency_us: 2.0, bandwidth_gb_per_s: 1.0 }
    }
}

impl Default for RunSettings {
    fn default() -> Self {
        Self {
            checkpoint_seconds: 300.0,
            ranks_per_group: None,
            memory_gib: None,
            target: None,
            network: Network::default(),
            earlier: Vec::new(),
            counted: BTreeMap::new(),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Target {
    /// The statistical error of M_b, as a share of it.
    RelativeError(f64),
    CoreHours(f64),
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Ensemble {
    /// Unique within a plan. It keys the results and the random streams.
    pub name: String,
    pub shape: Shape,
    pub background: Background,
    pub source: Source,
    pub request: Request,
    pub improvement: Improvement,
    /// One entry for each of the request's heavy hopping parameters.
    pub heavy: Vec<Heavy>,
    /// The ranks along (x0, x1, x2, x3), if the user forces them.
    pub grid: Option<[usize; 4]>,
    #[serde(default)]
    pub scan: Option<ScanPoint>,
    /// For a list of files.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub listing: Option<Listing>,
    /// Without it, a chain starts from the classical field.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub start: Option<Start>,
}

impl Ensemble {
    pub fn chain(&self) -> Option<&Chain> {
        if let Source::Chain(chain) = &self.source { Some(chain) } else { None }
    }

    pub fn hmc(&self) -> Option<&hmc::Settings> {
        self.chain()?.hmc.as_ref()
    }
}

/// An ensemble's place in a parameter scan.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct ScanPoint {
    /// Shared by the points of one scan.
    pub name: String,
    /// The scanned keys, such as `beta` or `coefficients.csw`, with this point's values.
    pub coordinates: Vec<(String, f64)>,
}

/// Where an ensemble's gauge fields come from.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Source {
    Chain(Chain),
    Files(Vec<PathBuf>),
}

/// A Markov chain. One update is a heatbath sweep followed by `overrelaxations` sweeps, or
/// else a trajectory.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Chain {
    /// Summed over the replicas.
    pub measurements: usize,
    /// The most replicas there can be: [`Chain::replica_lengths`] gives those in use.
    pub replicas: usize,
    /// A further replica starts only when those before it have this many measurements.
    #[serde(default)]
    pub fill: usize,
    /// Updates before the first measurement.
    pub thermalisation: usize,
    /// Updates between measurements.
    pub separation: usize,
    pub overrelaxations: usize,
    #[serde(default)]
    pub keep: Option<Keep>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub hmc: Option<hmc::Settings>,
}

/// The field from which every replica of a chain starts.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Start {
    pub path: PathBuf,
    /// That of the field in memory. It identifies the chain, so the file may move.
    pub checksum: [u8; 32],
}

impl Chain {
    /// How many of `total` measurements each replica takes, with no empty replica.
    ///
    /// No entry falls as `total` grows, so more statistics only ever extend a run.
    pub fn replica_lengths(&self, total: usize) -> Vec<usize> {
        let spare = total.saturating_sub(self.replicas * self.fill);
        let length = |replica: usize| {
            let filled = total.saturating_sub(replica * self.fill).min(self.fill);
            filled + spare.saturating_sub(replica).div_ceil(self.replicas)
        };
        (0..self.replicas).map(length).take_while(|&length| length > 0).collect()
    }
}

/// Which configurations to save as gauge files.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Keep {
    /// Save every n-th measured configuration of each replica.
    #[schemars(range(min = 1, max = 1_000_000_000))]
    pub every: usize,
    /// By default "openqcd".
    #[serde(default)]
    pub format: Format,
}

/// The coefficients that enter the analysis alone.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Improvement {
    #[serde(rename = "cA")]
    pub c_a: f64,
    #[serde(rename = "cV")]
    pub c_v: f64,
    #[serde(rename = "cA_stat")]
    pub c_a_stat: BTreeMap<StaticAction, f64>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Heavy {
    /// z = L M, if the mass was given that way.
    pub z: Option<f64>,
}
