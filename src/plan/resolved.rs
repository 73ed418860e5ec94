//! An input with every default filled in. It is stored with the data, and all later stages read it.

use std::collections::BTreeMap;
use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use crate::campaign::Analysis;
use crate::study::Study;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Plan {
    pub seed: u64,
    pub ensembles: Vec<Study>,
    /// Those that wait for the tuning, with provisional parameters.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub pending: Vec<Study>,
    #[serde(default)]
    pub run: RunSettings,
    /// Without it, the ensembles are measured and nothing more.
    #[serde(default)]
    pub analysis: Option<Analysis>,
}

impl Plan {
    pub const DEFAULT_SEED: u64 = 1;

    /// What a user should know before the work: results that are asked for and will be missing.
    pub fn forewarnings(&self) -> Vec<String> {
        let Some(analysis) = &self.analysis else { return Vec::new() };
        let gap = analysis.interpolation_gap().filter(|_| self.run.earlier.is_empty());
        let reasons = [("M_b", analysis.shortfall()), ("interpolated result", gap)];
        reasons
            .into_iter()
            .filter_map(|(what, why)| Some(format!("will be no {what}, as {}", why?)))
            .collect()
    }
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
    /// The result that the target is for, unless that is r0 M_b.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub aim: Option<String>,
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
            aim: None,
            network: Network::default(),
            earlier: Vec::new(),
            counted: BTreeMap::new(),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Target {
    /// The statistical error of the result, as a share of it.
    RelativeError(f64),
    CoreHours(f64),
}
