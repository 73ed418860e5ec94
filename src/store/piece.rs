//! The measurements of one run with one seed, as a folder or a packed file holds them.

use std::collections::{BTreeMap, HashMap};
use std::path::{Path, PathBuf};

use serde_json::json;
use sha2::{Digest, Sha256};

use super::claim::jobs;
use super::data::Job;
use super::layout::ReplicaFolder;
use super::manifest::Manifest;
use super::segment::Segment;
use crate::error::{Error, Result};
use crate::input::normal_form;
use crate::plan::Plan;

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

    /// Puts them in an order that depends on their contents alone, and gives each ensemble the name
    /// that it has in the first, whatever its Unicode form in the others.
    pub fn arrange(pieces: &mut [Self]) {
        pieces.sort_by_cached_key(|piece| {
            let Plan { seed, ensembles, analysis, .. } = &piece.manifest.plan;
            let segments = piece.replicas.values().flatten();
            let fields =
                Vec::from_iter(segments.map(|it| (it.data.len(), it.plaquettes().first())));
            let contents = Sha256::digest(json!([ensembles, analysis, fields]).to_string());
            (piece.kind == Kind::Earlier, *seed, contents.to_vec(), piece.path.clone())
        });
        let mut spellings = HashMap::new();
        for Self { manifest, replicas, .. } in pieces {
            let former: Vec<_> =
                manifest.plan.ensembles.iter().map(|it| it.name().clone()).collect();
            let first =
                |name: &String| spellings.entry(normal_form(name)).or_insert(name.clone()).clone();
            let known = Vec::from_iter(former.iter().filter(|it| !it.is_ascii()).map(first));
            manifest.plan.spell_like(known.iter().filter(|name| !replicas.contains_key(*name)));
            for (former, study) in former.iter().zip(&manifest.plan.ensembles) {
                let held = replicas.remove(former);
                replicas.extend(held.map(|held| (study.name().clone(), held)));
            }
        }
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
