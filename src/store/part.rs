//! The measurements of one run with one seed, as a folder or a packed file holds them.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use super::claim::jobs;
use super::data::Job;
use super::layout::ReplicaFolder;
use super::manifest::Manifest;
use super::sealed::{DAMAGED, Fault};
use super::segment::Segment;
use crate::error::{Error, Result};
use crate::input::Ensemble;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    /// A job may still add to it.
    Folder,
    Packed,
    /// What a run's input names in `run.earlier`.
    Earlier,
}

pub(super) struct Part {
    pub path: PathBuf,
    pub kind: Kind,
    pub manifest: Manifest,
    pub jobs: Vec<Job>,
    /// By the ensemble's name. Each replica is one segment, and has measurements.
    pub replicas: BTreeMap<String, Vec<Segment>>,
}

impl Part {
    /// A job may be writing to the folder.
    pub fn of_folder(root: &Path) -> Result<Self> {
        let manifest = Manifest::read(root)?.ok_or_else(|| Error::file(root, "has no run.json"))?;
        let mut replicas = BTreeMap::new();
        for ensemble in &manifest.plan.ensembles {
            let folders = ReplicaFolder::all(root, manifest.plan.seed, ensemble)?;
            let mut all = folders.iter().map(read_replica).collect::<Result<Vec<_>>>()?;
            all.retain(|replica| !replica.data.is_empty());
            replicas.insert(ensemble.name.clone(), all);
        }
        Ok(Self { path: root.into(), kind: Kind::Folder, manifest, jobs: jobs(root)?, replicas })
    }

    /// Gives each ensemble the name that it has in the first part, whatever its Unicode form here.
    pub fn spell_alike(parts: &mut [Self]) {
        for later in 1..parts.len() {
            let (before, part) = parts.split_at_mut(later);
            let known = before.iter().flat_map(|it| it.replicas.keys()).filter(|it| !it.is_ascii());
            let Self { manifest, replicas, .. } = &mut part[0];
            let former: Vec<_> = manifest.plan.ensembles.iter().map(|it| it.name.clone()).collect();
            manifest.plan.spell_like(known.filter(|name| !replicas.contains_key(*name)));
            for (former, ensemble) in former.iter().zip(&manifest.plan.ensembles) {
                let held = replicas.remove(former);
                replicas.extend(held.map(|held| (ensemble.name.clone(), held)));
            }
        }
    }

    pub fn ensemble(&self, name: &str) -> Option<&Ensemble> {
        self.manifest.plan.ensembles.iter().find(|ensemble| ensemble.name == name)
    }

    pub fn replicas_of(&self, name: &str) -> &[Segment] {
        self.replicas.get(name).map_or(&[], Vec::as_slice)
    }
}

fn read_replica(folder: &ReplicaFolder) -> Result<Segment> {
    let mut whole = Segment::starting_at(1);
    (whole.data.seed, whole.data.index) = (folder.identity.seed, folder.identity.replica);
    for first in folder.segments()? {
        // What follows a gap waits until a job has filled it.
        if first != whole.range().end {
            break;
        }
        let appended = whole.append(read_segment(folder, first)?);
        appended.map_err(|reason| Error::file(&folder.segment(first), reason))?;
    }
    Ok(whole)
}

fn read_segment(folder: &ReplicaFolder, first: usize) -> Result<Segment> {
    // On a network file system, a read fails if the job replaces the file at that moment.
    let attempt = || Segment::read(folder, first);
    attempt().or_else(|_| attempt()).map_err(|fault| match fault {
        Fault::Other(error) => error,
        Fault::Damaged => Error::Failed(format!(
            "{} {DAMAGED}. Run lhqet-run again to repeat its measurements",
            folder.segment(first).display()
        )),
    })
}
