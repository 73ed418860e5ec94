//! The data that an input names in `run.earlier`. They count towards its statistics.
//!
//! A job copies them into its folder, which can then be moved and analysed on its own.

use std::fs;
use std::path::{Path, PathBuf};

use super::data::Run;
use super::merge::{check_compatible, merge};
use super::packed;
use super::piece::Piece;
use super::read::{earlier_copy, pieces, sources};
use crate::campaign::Known;
use crate::error::{Error, Result};
use crate::input::normal_form;
use crate::measurements::Likeness;
use crate::plan::{Input, Plan};
use crate::records::{EnsembleData, Replica};
use crate::study::Study;

pub struct Earlier {
    paths: Vec<PathBuf>,
    pieces: Vec<Piece>,
    /// `None` if the input names none.
    run: Option<Run>,
}

impl Earlier {
    /// Whatever is wrong with them is bad input. The run's `own` folder may be among them, and is left out.
    pub fn of(input: &Input, own: &Path) -> Result<Self> {
        let paths = input.earlier(|_| false)?;
        let read = || {
            let mut others = sources(&paths)?;
            others.retain(|path| path.canonicalize().ok() != own.canonicalize().ok());
            let pieces = pieces(&others, true)?;
            let run = (!pieces.is_empty()).then(|| merge(&pieces)).transpose()?;
            Ok(Self { paths: paths.clone(), pieces, run })
        };
        read().map_err(refusal)
    }

    /// A run that is to add up with them must not tune anew.
    pub fn known(&self) -> Known {
        self.run.as_ref().map(|run| run.plan.known()).unwrap_or_default()
    }

    /// Enters their measurements in the plan, and refuses other physics.
    pub fn count(&self, plan: &mut Plan) -> Result<()> {
        plan.run.earlier.clone_from(&self.paths);
        let Some(run) = &self.run else { return Ok(()) };
        let others = self.pieces.iter().map(|it| (&it.manifest.plan, it.path.as_path()));
        check_compatible(others.chain([(&*plan, Path::new("the input"))])).map_err(refusal)?;
        for study in plan.ensembles.iter().filter(|it| it.ensemble.chain().is_some()) {
            let theirs = run.plan.ensembles.iter().zip(&run.ensembles);
            let theirs = theirs.filter(|it| normal_form(it.0.name()) == normal_form(study.name()));
            let count = theirs.map(|(theirs, data)| complete(study, theirs, data, plan.seed)).sum();
            plan.run.counted.insert(study.name().clone(), count);
        }
        Ok(())
    }

    /// Their ensembles, as far as those were made with one of the `seeds`.
    pub fn studies(&self, seeds: impl Fn(u64) -> bool) -> impl Iterator<Item = &Study> {
        let plans = self.pieces.iter().map(|piece| &piece.manifest.plan);
        plans.filter(move |plan| seeds(plan.seed)).flat_map(|plan| &plan.ensembles)
    }

    /// Whether some of them were made with this seed.
    pub fn have_seed(&self, seed: u64) -> bool {
        self.pieces.iter().any(|piece| piece.manifest.plan.seed == seed)
    }

    pub fn copy_to(&self, root: &Path) -> Result<()> {
        let path = earlier_copy(root);
        match &self.run {
            Some(run) => packed::write(&path, &run.plan, &self.pieces),
            None if path.exists() => fs::remove_file(&path).map_err(|why| Error::file(&path, why)),
            None => Ok(()),
        }
    }
}

fn refusal(reason: Error) -> Error {
    Error::Input(format!("run.earlier: {reason}"))
}

/// How many configurations of `data`, measured as `theirs`, have all that `own` asks for.
fn complete(own: &Study, theirs: &Study, data: &EnsembleData, seed: u64) -> usize {
    let (own, theirs) = (own.measurements.parts(), theirs.measurements.parts());
    let wanted = own
        .iter()
        .filter(|it| it.every > 0)
        .map(|it| Some((it, it.among(&theirs, Likeness::Physical)?)));
    let Some(wanted) = wanted.collect::<Option<Vec<_>>>() else { return 0 };
    let count = |replica: &Replica| {
        let is_whole = |&row: &usize| {
            wanted.iter().all(|(own, theirs)| !own.is_due(row + 1) || theirs.is_in(replica, row))
        };
        (0..replica.len()).filter(is_whole).count()
    };
    // The chains of the plan's own seed are those that it would make again.
    data.replicas.iter().filter(|it| it.seed != seed).map(count).sum()
}
