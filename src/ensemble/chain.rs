//! The settings of a Markov chain.

use std::path::PathBuf;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::formats::Format;
use crate::hmc;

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
    #[serde(default = "Precision::unstated")]
    pub precision: Precision,
    /// Whether each update ends with a random centre transformation.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub centre_moves: bool,
    #[serde(default)]
    pub keep: Option<Keep>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub hmc: Option<hmc::Settings>,
}

/// The arithmetic of the heatbath, or of HMC's gauge force and drifts. Each has its own chain.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, JsonSchema,
)]
#[serde(rename_all = "lowercase")]
pub enum Precision {
    /// Steps in single precision, after which the links are SU(3) in double precision again.
    #[default]
    Single,
    /// Double precision throughout.
    Double,
}

impl Precision {
    /// That of a stored chain which names none.
    fn unstated() -> Self {
        Self::Double
    }
}

/// The field from which every replica of a chain starts.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Start {
    pub path: PathBuf,
    /// That of the field in memory. It identifies the chain, so the file may move.
    pub checksum: [u8; 32],
}

impl Chain {
    /// The updates that lead to a configuration, counted from 1.
    pub fn updates_before(&self, configuration: usize) -> usize {
        self.thermalisation + (configuration - 1) * self.separation
    }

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
