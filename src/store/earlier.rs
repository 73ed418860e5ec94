//! The data that an input names in `run.earlier`. They count towards its statistics.
//!
//! A job copies them into its folder, which can then be moved, analysed and continued on its own.
//! The copy may by then be the only one, so it loses nothing whatever a later input names.

use std::path::{Path, PathBuf};

use super::copies::drop_copies;
use super::data::Run;
use super::manifest::Manifest;
use super::merge::{check_compatible, merge};
use super::packed;
use super::piece::{Kind, Piece};
use super::read::pieces;
use super::sealed::{self, DAMAGED, Fault};
use super::sources::{Sources, earlier_copy, real};
use crate::campaign::Known;
use crate::error::{Error, Result};
use crate::input::normal_form;
use crate::measurements::Likeness;
use crate::plan::{Input, Plan};
use crate::records::{EnsembleData, Replica};
use crate::study::Study;

pub struct Earlier {
    /// What this input and those before it have named.
    paths: Vec<PathBuf>,
    pieces: Vec<Piece>,
    /// `None` if there are none.
    run: Option<Run>,
    is_copy_damaged: bool,
}

impl Earlier {
    /// Those that the input names, and those of which the run's `own` folder has a copy.
    ///
    /// Whatever is wrong with them is bad input. That folder may be among them, and is left out.
    pub fn of(input: &Input, own: &Path) -> Result<Self> {
        let (copy, stored) = (earlier_copy(own), Manifest::read(own).ok().flatten());
        let is_copy_damaged =
            sealed::has_seal(&copy) && matches!(sealed::open_any(&copy), Err(Fault::Damaged));
        let has_copy = copy.exists() && !is_copy_damaged;
        let mut paths =
            stored.map(|it| it.plan.run.earlier).filter(|_| has_copy).unwrap_or_default();
        // By the last part alone, as everything may have moved.
        let is_copied = |path: &Path| paths.iter().any(|it| it.file_name() == path.file_name());
        let named = input.earlier(is_copied)?;
        if is_copy_damaged && named.is_empty() {
            return Err(refusal(Error::file(
                &copy,
                format_args!("it {DAMAGED}. Name its runs again, or move it away"),
            )));
        }
        let mut sources = Sources::default();
        for path in &named {
            match sources.add(path) {
                Err(_) if is_copied(path) => {
                    log::warn!(
                        "{} is gone or empty, and {} stands in for it",
                        path.display(),
                        copy.display()
                    );
                }
                outcome => outcome.map_err(refusal)?,
            }
        }
        sources.found.retain(|path| real(path) != real(own));
        sources.warnings().iter().for_each(|warning| log::warn!("run.earlier: {warning}"));
        paths.extend(named);
        paths.sort();
        paths.dedup();

        let read = || {
            let mut pieces = pieces(&sources.found)?;
            if has_copy {
                pieces.extend(packed::read(&copy, Kind::Earlier)?);
            }
            drop_copies(&mut pieces);
            pieces.iter_mut().for_each(|piece| piece.kind = Kind::Earlier);
            Piece::arrange(&mut pieces);
            let run = (!pieces.is_empty()).then(|| merge(&pieces)).transpose()?;
            Ok(Self { paths, pieces, run, is_copy_damaged })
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
        let decided =
            Plan { ensembles: [&plan.ensembles[..], &plan.pending].concat(), ..plan.clone() }
                .settings(plan);
        if let Some(open) = run.conflicts.iter().find(|it| !decided.contains_key(&it.setting)) {
            return Err(Error::Input(format!(
                "run.earlier: {}. Give this key in the input",
                open.text
            )));
        }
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

    /// The copy that this replaces has been read, and is among them.
    pub fn copy_to(&self, root: &Path) -> Result<()> {
        let path = earlier_copy(root);
        if self.is_copy_damaged {
            sealed::set_aside(&path, "It is made anew from what `run.earlier` names.")?;
        }
        self.run.iter().try_for_each(|run| packed::write(&path, &run.plan, &self.pieces))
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
