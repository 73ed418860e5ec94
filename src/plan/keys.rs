//! The top of the input file, as the user writes it.

use std::path::PathBuf;

use schemars::JsonSchema;
use serde::Deserialize;
use serde_json::Value;

use super::resolved::Network;
use crate::campaign::{CampaignKeys, Physical, Settings};
use crate::input::{MOST_ENSEMBLES, allow_scans, schema_of};
use crate::study::EnsembleKeys;

/// The JSON Schema of the input, for editors and for our own checks.
pub fn schema() -> Value {
    let mut schema = schema_of::<InputKeys>();
    allow_scans(&mut schema["properties"]["ensembles"]["items"]);
    schema
}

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
    pub network: Option<Network>,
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
    /// The result whose error counts, such as "F_Bs_MeV_interpolated". By default "r0_Mb".
    pub result: Option<String>,
    /// Its statistical error, as a share of it.
    #[schemars(range(min = 1e-5, max = 1))]
    pub relative_error: Option<f64>,
    /// The modelled cost of the whole run.
    #[schemars(range(min = 1e-6, max = 1e10))]
    pub core_hours: Option<f64>,
}
