//! An input file as it was read. Its plan grows as the tuning advances.

use std::path::{Path, PathBuf};

use super::expand::{earlier, expand};
use super::resolved::Plan;
use crate::campaign::Known;
use crate::error::Result;
use crate::input::Document;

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

    /// What `run.earlier` names.
    pub fn earlier(&self) -> Result<Vec<PathBuf>> {
        earlier(&self.document.value()?, &self.folder)
            .map_err(|problem| self.document.explain(problem))
    }

    /// This also reads the headers of the gauge files that the input names.
    pub fn plan(&self, known: &Known) -> Result<Plan> {
        expand(&self.document.value()?, &self.folder, known)
            .map_err(|problem| self.document.explain(problem))
    }
}

/// The plan before any tuning.
pub fn read(path: &Path) -> Result<Plan> {
    Input::open(path)?.plan(&Known::default())
}
