//! What is known of a list of gauge files before they are read.

use serde::{Deserialize, Serialize};

/// What the names and headers of an ensemble's files say.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Listing {
    /// One for each file.
    pub tags: Vec<Tag>,
    pub warnings: Vec<String>,
}

/// A file's place among the configurations of its ensemble.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Tag {
    /// As the input has it, or as it was found in a folder.
    pub name: String,
    /// The same for all files whose paths differ in the number alone.
    pub series: String,
    pub replica: Option<usize>,
    pub number: Option<u64>,
    /// Its chain has an accept step, and so can stay on one field.
    pub may_repeat: bool,
    /// Its reweighting factor, with any sign.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub weight: Option<f64>,
}
