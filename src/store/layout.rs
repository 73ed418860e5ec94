//! Where one replica's files lie.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use super::claim::Ticket;
use super::files::{Partial, file_name, numbered};
use super::identity::Identity;
use crate::error::Result;
use crate::formats::Format;
use crate::study::Study;

/// The folder of one replica, and the input that its files must match.
pub struct ReplicaFolder {
    root: PathBuf,
    path: PathBuf,
    pub(super) identity: Identity,
    ticket: Option<Ticket>,
}

impl ReplicaFolder {
    /// For the job that holds the run folder's claim.
    pub fn claimed(ticket: &Ticket, seed: u64, study: &Study, replica: usize) -> Self {
        Self { ticket: Some(ticket.clone()), ..Self::new(ticket.root(), seed, study, replica) }
    }

    pub(super) fn new(root: &Path, seed: u64, study: &Study, replica: usize) -> Self {
        let path = ensemble_folder(root, study).join(format!("replica-{replica:04}"));
        let identity = Identity::new(seed, replica, study);
        Self { root: root.into(), path, identity, ticket: None }
    }

    /// Every replica that an ensemble has on disk.
    pub(super) fn all(root: &Path, seed: u64, study: &Study) -> Result<Vec<Self>> {
        let replicas = numbered(&ensemble_folder(root, study), "replica-", "")?;
        Ok(replicas.into_iter().map(|replica| Self::new(root, seed, study, replica)).collect())
    }

    /// Where a configuration is saved for the user.
    pub fn kept_configuration(&self, configuration: usize, format: Format) -> PathBuf {
        let (folder, prefix) = self.kept_place();
        folder.join(format!("{prefix}{configuration:08}.{}", format.extension()))
    }

    /// The configurations that are still there, each in its most precise format.
    pub fn kept_configurations(&self) -> Result<BTreeMap<usize, Format>> {
        let ((folder, prefix), mut kept) = (self.kept_place(), BTreeMap::new());
        for format in Format::ALL {
            for number in numbered(&folder, &prefix, &format!(".{}", format.extension()))? {
                kept.entry(number).or_insert(format);
            }
        }
        Ok(kept)
    }

    fn kept_place(&self) -> (PathBuf, String) {
        let Identity { replica, study, .. } = &self.identity;
        (self.root.join("configurations").join(file_name(study.name())), format!("r{replica:04}-n"))
    }

    /// The segment that starts with this configuration.
    pub(super) fn segment(&self, first: usize) -> PathBuf {
        self.path.join(format!("measurements-{first:08}.h5"))
    }

    pub(super) fn segments(&self) -> Result<Vec<usize>> {
        numbered(&self.path, "measurements-", ".h5")
    }

    /// The field after this many updates.
    pub(super) fn checkpoint(&self, updates: usize) -> PathBuf {
        self.path.join(format!("checkpoint-{updates:010}.h5"))
    }

    pub(super) fn checkpoints(&self) -> Result<Vec<usize>> {
        numbered(&self.path, "checkpoint-", ".h5")
    }

    /// Gives a finished file its name, unless a later job has taken the run folder over.
    pub(super) fn commit(&self, file: Partial) -> Result<()> {
        self.ticket.as_ref().map_or(Ok(()), Ticket::check)?;
        file.commit()
    }
}

fn ensemble_folder(root: &Path, study: &Study) -> PathBuf {
    root.join("ensembles").join(file_name(study.name()))
}
