//! `run.json`: the plan of the latest job, and the decisions taken so far.

use std::collections::HashMap;
use std::fs;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::claim::Ticket;
use super::data::Decision;
use super::files::write_atomically;
use super::upgrade;
use crate::ensemble::{Ensemble, Source};
use crate::error::{Error, Result};
use crate::plan::Plan;
use crate::study::Study;

/// The version of the whole run folder. It rises only when older programs would misread it.
pub(super) const FORMAT_VERSION: u32 = 1;
pub(super) const PROGRAM_VERSION: &str = env!("CARGO_PKG_VERSION");

pub(super) fn check_version(path: &Path, version: u32) -> Result<()> {
    if version <= FORMAT_VERSION {
        return Ok(());
    }
    let reason = format!(
        "has format version {version}, and lhqet {PROGRAM_VERSION} reads up to \
         {FORMAT_VERSION}: use a later release"
    );
    Err(Error::file(path, reason))
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Manifest {
    format_version: u32,
    program_version: String,
    #[serde(deserialize_with = "upgrade::plan")]
    pub plan: Plan,
    /// The ensembles that this folder works on, if it is a shard.
    #[serde(default)]
    pub shard: Option<Vec<String>>,
    #[serde(default)]
    pub decisions: Vec<Decision>,
    /// Ensembles that the input no longer lists. Their settings and weights are stored only here.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub unlisted: Vec<Study>,
}

impl Manifest {
    pub fn new(plan: Plan, shard: Option<Vec<String>>, decisions: Vec<Decision>) -> Self {
        let (program_version, unlisted) = (PROGRAM_VERSION.into(), Vec::new());
        Self { format_version: FORMAT_VERSION, program_version, plan, shard, decisions, unlisted }
    }

    /// The plan with every ensemble that the folder has had.
    pub fn whole_plan(&self) -> Plan {
        let mut plan = self.plan.clone();
        plan.ensembles.extend_from_slice(&self.unlisted);
        plan
    }

    pub(super) fn path(root: &Path) -> PathBuf {
        root.join("run.json")
    }

    /// None, if no job has started in the folder.
    pub fn read(root: &Path) -> Result<Option<Self>> {
        #[derive(Deserialize)]
        struct Head {
            format_version: u32,
        }
        let path = Self::path(root);
        let bytes = match fs::read(&path) {
            Err(reason) if reason.kind() == ErrorKind::NotFound => return Ok(None),
            bytes => bytes.map_err(|reason| Error::file(&path, reason))?,
        };
        let damaged = |reason| {
            Error::file(&path, format!("{reason}. Delete it, and lhqet-run writes it anew"))
        };
        let head: Head = serde_json::from_slice(&bytes).map_err(damaged)?;
        check_version(&path, head.format_version)?;
        serde_json::from_slice(&bytes).map(Some).map_err(damaged)
    }

    pub fn write(&self, root: &Path) -> Result<()> {
        self.write_to(&Self::path(root))
    }

    fn write_to(&self, path: &Path) -> Result<()> {
        let text = serde_json::to_string_pretty(self).map_err(|why| Error::file(path, why))?;
        write_atomically(path, text + "\n")
    }

    /// Saves it beside the job's file if the `next` has other weights, of which it may be the only record.
    pub fn keep_replaced_weights(&self, next: &Self, ticket: &Ticket) -> Result<()> {
        let tags = |study: &Study| {
            study.ensemble.listing.as_ref().map(|it| it.tags.clone()).unwrap_or_default()
        };
        let new: HashMap<_, _> = next.plan.ensembles.iter().map(|it| (it.name(), it)).collect();
        let is_changed = |old: &&Study| {
            let mut pairs = new
                .get(old.name())
                .into_iter()
                .flat_map(|new| tags(old).into_iter().zip(tags(new)));
            pairs.any(|(old, new)| old.weight.is_some() && old.weight != new.weight)
        };
        let Some(study) = self.plan.ensembles.iter().chain(&self.unlisted).find(is_changed) else {
            return Ok(());
        };
        let path =
            ticket.root().join("jobs").join(format!("run-before-job-{:04}.json", ticket.job()));
        log::warn!(
            "{}: the weights have changed. The former ones stay in {}",
            study.name(),
            path.display()
        );
        self.write_to(&path)
    }

    /// The latest decision, unless the input's target has changed since.
    pub fn decision(&self) -> Option<&Decision> {
        let run = &self.plan.run;
        self.decisions.last().filter(|it| Some(it.target) == run.target && it.aim == run.aim)
    }

    pub fn owns(&self, ensemble: &Ensemble) -> bool {
        self.shard.as_ref().is_none_or(|names| names.contains(&ensemble.name))
    }

    /// How many measurements this folder is to make of an ensemble.
    pub fn wanted(&self, ensemble: &Ensemble) -> usize {
        let earlier = self.plan.run.counted.get(&ensemble.name).copied().unwrap_or(0);
        self.wanted_in_all(ensemble).saturating_sub(earlier)
    }

    /// The same with those of earlier runs.
    pub(super) fn wanted_in_all(&self, ensemble: &Ensemble) -> usize {
        let allotment = self.decision().and_then(|decision| decision.ensembles.get(&ensemble.name));
        match &ensemble.source {
            _ if !self.owns(ensemble) => 0,
            Source::Files(files) => files.len(),
            Source::Chain(chain) => chain.measurements.max(allotment.map_or(0, |it| it.wanted)),
        }
    }
}
