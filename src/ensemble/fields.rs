//! What identifies a set of gauge fields.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use super::chain::{Chain, Start};
use super::listing::Listing;
use crate::gauge::Background;
use crate::hmc::{self, Action};
use crate::lattice::Shape;

/// Gauge fields, whatever is measured on them.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Ensemble {
    /// Unique within a plan. It keys the results and the random streams.
    pub name: String,
    pub shape: Shape,
    pub background: Background,
    pub source: Source,
    #[serde(rename = "request")]
    pub action: Action,
    /// For a list of files.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub listing: Option<Listing>,
    /// Without it, a chain starts from the classical field.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub start: Option<Start>,
}

/// Where an ensemble's gauge fields come from.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Source {
    Chain(Chain),
    Files(Vec<PathBuf>),
}

impl Ensemble {
    pub fn beta(&self) -> f64 {
        self.action.gauge.beta
    }

    pub fn chain(&self) -> Option<&Chain> {
        if let Source::Chain(chain) = &self.source { Some(chain) } else { None }
    }

    pub fn hmc(&self) -> Option<&hmc::Settings> {
        self.chain()?.hmc.as_ref()
    }
}
