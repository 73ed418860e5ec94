//! The data that an input names in `run.earlier`. They count towards its statistics.
//!
//! A job copies them into its folder, which can then be moved and analysed on its own.

use std::fs;
use std::path::{Path, PathBuf};

use super::data::Run;
use super::merge::{check_compatible, merge};
use super::packed;
use super::part::Part;
use super::read::{parts, with_earlier};
use crate::error::{Error, Result};
use crate::input::tuning::Tuning;
use crate::input::{Plan, Source, normal_form};

/// Of the copy in a run folder.
pub(super) fn path(root: &Path) -> PathBuf {
    root.join("earlier.h5")
}

pub struct Earlier {
    parts: Vec<Part>,
    /// `None` if the input names none.
    run: Option<Run>,
}

impl Earlier {
    /// Whatever is wrong with them is bad input.
    pub fn of(plan: &Plan) -> Result<Self> {
        let read = || {
            let parts = with_earlier(parts(&plan.run.earlier)?)?;
            let run = (!parts.is_empty()).then(|| merge(&parts)).transpose()?;
            Ok(Self { parts, run })
        };
        read().map_err(refusal)
    }

    /// What their pilots found. A run that is to add up with them must not tune anew.
    pub fn tuning(&self) -> Tuning {
        let analysis = self.run.as_ref().and_then(|run| run.plan.analysis.as_ref());
        analysis.map(|it| it.tuning.clone()).unwrap_or_default()
    }

    /// Enters their measurements in the plan, and refuses other physics.
    pub fn count(&self, plan: &mut Plan) -> Result<()> {
        let Some(run) = &self.run else { return Ok(()) };
        plan.keep_released_masses(&run.plan);
        let others = self.parts.iter().map(|it| (&it.manifest.plan, it.path.as_path()));
        check_compatible(others.chain([(&*plan, Path::new("the input"))])).map_err(refusal)?;
        for ensemble in plan.ensembles.iter().filter(|it| matches!(it.source, Source::Chain(_))) {
            let data = run
                .ensembles
                .iter()
                .filter(|data| normal_form(&data.name) == normal_form(&ensemble.name));
            // The chains of the plan's own seed are those that it would make again.
            let others = data.flat_map(|it| &it.replicas).filter(|it| it.seed != plan.seed);
            plan.run.counted.insert(ensemble.name.clone(), others.map(|it| it.len()).sum());
        }
        Ok(())
    }

    /// Whether some of them were made with this seed.
    pub fn have_seed(&self, seed: u64) -> bool {
        self.parts.iter().any(|part| part.manifest.plan.seed == seed)
    }

    pub fn copy_to(&self, root: &Path) -> Result<()> {
        let path = path(root);
        match &self.run {
            Some(run) => packed::write(&path, &run.plan, &self.parts),
            None if path.exists() => fs::remove_file(&path).map_err(|why| Error::file(&path, why)),
            None => Ok(()),
        }
    }
}

fn refusal(reason: Error) -> Error {
    Error::Input(format!("run.earlier: {reason}"))
}
