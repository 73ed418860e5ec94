//! The kinds of files that lhqet derives from measurements.

use serde::{Deserialize, Serialize};

/// Files that are written together, and replace those of their kind from before.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Output {
    /// `results.json` and the tables of the scans.
    Results,
    /// The page with its plots, tables and references.
    Report,
    Pyerrors,
    Csv,
}
