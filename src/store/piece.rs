//! The measurements of one run with one seed, as a folder or a packed file holds them.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use super::claim::jobs;
use super::data::Job;
use super::layout::ReplicaFolder;
use super::manifest::Manifest;
use super::segment::Segment;
use crate::error::{Error, Result};
use crate::study::Study;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    /// A job may still add to it.
    Folder,
    Packed,
    /// What a run's input names in `run.earlier`.
    Earlier,
}

pub(super) struct Piece {
    pub path: PathBuf,
    pub kind: Kind,
    pub manifest: Manifest,
    pub jobs: Vec<Job>,
    /// By the ensemble's name. Each replica is one segment, and has measurements under the keys
    /// of this manifest.
    pub replicas: BTreeMap<String, Vec<Segment>>,
}

impl Piece {
    /// A job may be writing to the folder.
    pub fn of_folder(root: &Path) -> Result<Self> {
        let manifest = Manifest::read(root)?.ok_or_else(|| Error::file(root, "has no run.json"))?;
        let mut replicas = BTreeMap::new();
        for study in &manifest.plan.ensembles {
            let folders = ReplicaFolder::all(root, manifest.plan.seed, study)?;
            let mut all = folders.iter().map(read_replica).collect::<Result<Vec<_>>>()?;
            all.retain(|replica| !replica.data.is_empty());
            replicas.insert(study.name().clone(), all);
        }
        Ok(Self { path: root.into(), kind: Kind::Folder, manifest, jobs: jobs(root)?, replicas })
    }

    /// Gives each ensemble the name that it has in the first piece, whatever its Unicode form here.
    pub fn spell_alike(pieces: &mut [Self]) {
        for later in 1..pieces.len() {
            let (before, piece) = pieces.split_at_mut(later);
            let known = before.iter().flat_map(|it| it.replicas.keys()).filter(|it| !it.is_ascii());
            let Self { manifest, replicas, .. } = &mut piece[0];
            let former: Vec<_> =
                manifest.plan.ensembles.iter().map(|it| it.name().clone()).collect();
            manifest.plan.spell_like(known.filter(|name| !replicas.contains_key(*name)));
            for (former, study) in former.iter().zip(&manifest.plan.ensembles) {
                let held = replicas.remove(former);
                replicas.extend(held.map(|held| (study.name().clone(), held)));
            }
        }
    }

    pub fn study(&self, name: &str) -> Option<&Study> {
        self.manifest.plan.ensembles.iter().find(|study| study.name() == name)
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
        let appended = whole.append(Segment::read_whole(folder, first)?);
        appended.map_err(|reason| Error::file(&folder.segment(first), reason))?;
    }
    Ok(whole)
}
