//! An input file as it was read. Its plan grows as the tuning advances.

use std::path::{Path, PathBuf};

use super::expand::{expand, origins};
use super::kept;
use super::resolved::Plan;
use crate::campaign::Known;
use crate::error::Result;
use crate::input::{Document, Place};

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

    fn origins(&self) -> Result<(Option<u64>, Vec<PathBuf>)> {
        origins(&self.document.value()?).map_err(|problem| self.document.explain(problem))
    }

    /// That of the input, or else that of the `stored` run which it continues.
    pub fn seed(&self, stored: Option<&Plan>) -> Result<u64> {
        Ok(self.origins()?.0.or(stored.map(|it| it.seed)).unwrap_or(Plan::DEFAULT_SEED))
    }

    /// What `run.earlier` names. A path must exist, unless the run has a copy of what was there.
    pub fn earlier(&self, is_copied: impl Fn(&Path) -> bool) -> Result<Vec<PathBuf>> {
        let locate = |(index, path): (usize, PathBuf)| {
            let (path, place) =
                (self.folder.join(path), Place::default().key("run.earlier").index(index));
            let found = match path.canonicalize() {
                Err(_) if is_copied(&path) => std::path::absolute(&path),
                found => found,
            };
            let path = found.map_err(|why| place.problem(format!("{}: {why}", path.display())))?;
            place.require(path.to_str().is_some(), "its full path is not UTF-8 text").map(|()| path)
        };
        let paths = self.origins()?.1.into_iter().enumerate().map(locate);
        paths.map(|path| path.map_err(|problem| self.document.explain(problem))).collect()
    }

    /// This also reads the headers of the gauge files that the input names.
    pub fn plan(&self, known: &Known) -> Result<Plan> {
        self.continuing(None, known.clone())
    }

    /// The same with the values of a `stored` run for the keys that the input leaves out.
    pub fn continuing(&self, stored: Option<&Plan>, known: Known) -> Result<Plan> {
        let known = Known { input: self.document.value()?, ..known };
        let mut input = known.input.clone();
        stored.into_iter().for_each(|stored| kept::complete(&mut input, stored));
        let plan = expand(&input, &self.folder, &known);
        let mut plan = plan.map_err(|problem| self.document.explain(problem))?;
        if let Some(stored) = stored {
            kept::restore_roles(&mut plan, stored, &input);
            kept::freeze_pilots(&mut plan, stored);
            plan.continue_from(stored)?;
        }
        Ok(plan)
    }
}

/// The plan before any tuning.
pub fn read(path: &Path) -> Result<Plan> {
    let input = Input::open(path)?;
    let mut plan = input.plan(&Known::default())?;
    plan.run.earlier = input.earlier(|_| false)?;
    Ok(plan)
}
