//! The user's JSON file: reading, checking, and expansion into a [`Plan`].
//!
//! The text becomes JSON values (`document`), which are checked against the schema of the types in
//! `keys` (`validate`) and then expanded (`expand`). Every refusal is an `Error::Input` with the
//! line, the JSON path and what would be right.

pub mod analysis;
mod analysis_check;
mod campaign;
mod chain;
mod coefficients;
mod consistency;
mod continuation;
mod defaults;
mod document;
mod ensemble;
mod expand;
pub mod files;
mod formula;
mod heavy;
mod hmc;
mod keys;
mod literature;
mod plan;
mod problem;
mod released;
mod scan;
mod schema;
mod spelling;
mod tables;
#[cfg(test)]
mod tests;
pub mod tuning;
mod union;
mod validate;

use std::path::{Path, PathBuf};

pub use formula::Coefficient;
pub use plan::{Chain, Ensemble, Network, Plan, Source, Start, Target};
pub use schema::schema;
pub use spelling::normal_form;

use self::document::Document;
use self::tuning::Tuning;
use crate::error::Result;

/// An input file as it was read. Its plan grows as the tuning advances.
pub struct Input {
    document: Document,
    folder: PathBuf,
}

impl Input {
    pub fn open(path: &Path) -> Result<Self> {
        Ok(Self {
            document: Document::open(path)?,
            folder: path.parent().unwrap_or(Path::new("")).into(),
        })
    }

    /// This also reads the headers of the gauge files that the input names.
    pub fn plan(&self, known: &Tuning) -> Result<Plan> {
        expand::expand(&self.document.value()?, &self.folder, known)
            .map_err(|problem| self.document.explain(problem))
    }
}

/// The plan before any tuning.
pub fn read(path: &Path) -> Result<Plan> {
    Input::open(path)?.plan(&Tuning::default())
}
