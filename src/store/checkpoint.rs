//! The gauge field of a chain after some number of updates, written and read slice by slice.
//!
//! Random numbers are keyed by the update, so the field and that number are all the state of
//! a heatbath chain. HMC adds what it has tuned and recorded.

use std::fs;
use std::path::PathBuf;

use super::layout::ReplicaFolder;
use super::sealed::{self, Draft, Fault};
use crate::error::{Error, Result};
use crate::hmc;

/// The four links of a site, by direction, row, column, and real or imaginary part.
type Site = [[[[f64; 2]; 3]; 3]; 4];

pub struct CheckpointWriter<'a> {
    // Declared before the draft, so that it is closed before its file.
    links: hdf5::Dataset,
    draft: Draft,
    folder: &'a ReplicaFolder,
    updates: usize,
}

impl<'a> CheckpointWriter<'a> {
    /// `unbooked_seconds` is the time spent on updates since the last stored measurement.
    pub fn new(
        folder: &'a ReplicaFolder,
        updates: usize,
        unbooked_seconds: f64,
        state: &hmc::State,
    ) -> Result<Self> {
        let draft = Draft::new(&folder.checkpoint(updates), &folder.identity)?;
        let shape = folder.identity.study.ensemble.shape;
        let links = draft.write(|file| {
            sealed::set_number(file, "updates", updates as u64)?;
            sealed::set_number(file, "unbooked_seconds", unbooked_seconds)?;
            if folder.identity.study.ensemble.hmc().is_some() {
                sealed::set_text(file, "hmc", &serde_json::json!(state).to_string())?;
            }
            file.new_dataset::<Site>().shape([shape.t, shape.spatial_volume()]).create("links")
        })?;
        Ok(Self { links, draft, folder, updates })
    }

    pub fn write_slice(&mut self, x0: usize, numbers: &[f64]) -> Result<()> {
        let sites: &[Site] = bytemuck::cast_slice(numbers);
        self.draft.write(|_| self.links.write_slice::<_, Site, _, _>(sites, (x0, ..)))
    }

    /// Puts the checkpoint in place. The one before it stays to fall back on; older ones go.
    pub fn finish(self) -> Result<()> {
        let Self { links, draft, folder, updates } = self;
        drop(links);
        folder.commit(draft.seal()?)?;
        let earlier = folder.checkpoints()?.into_iter().rev().filter(|&other| other < updates);
        for path in earlier.skip(1).map(|old| folder.checkpoint(old)) {
            fs::remove_file(&path).map_err(|reason| Error::file(&path, reason))?;
        }
        Ok(())
    }
}

pub struct CheckpointReader {
    pub updates: usize,
    pub unbooked_seconds: f64,
    pub state: hmc::State,
    links: hdf5::Dataset,
    path: PathBuf,
}

impl CheckpointReader {
    /// The latest sound checkpoint after at most `limit` updates. Damaged ones are set aside.
    pub fn latest(folder: &ReplicaFolder, limit: usize) -> Result<Option<Self>> {
        for updates in folder.checkpoints()?.into_iter().rev().filter(|&updates| updates <= limit) {
            let path = folder.checkpoint(updates);
            match sealed::open(&path, &folder.identity) {
                Ok((file, _)) => {
                    let reader = Self::decode(&file, updates, path.clone());
                    return reader.map(Some).map_err(|reason| Error::file(&path, reason));
                }
                Err(Fault::Damaged) => sealed::set_aside(
                    &path,
                    "The chain falls back on the checkpoint before, or on its start.",
                )?,
                Err(Fault::Other(error)) => return Err(error),
            }
        }
        Ok(None)
    }

    fn decode(file: &hdf5::File, updates: usize, path: PathBuf) -> hdf5::Result<Self> {
        if sealed::number::<u64>(file, "updates")? != updates as u64 {
            return Err("holds another update than its name says".into());
        }
        let unbooked_seconds = sealed::number(file, "unbooked_seconds")?;
        let state = sealed::text(file, "hmc").unwrap_or("{}".into());
        let state = serde_json::from_str(&state).map_err(|reason| reason.to_string())?;
        Ok(Self { updates, unbooked_seconds, state, links: file.dataset("links")?, path })
    }

    pub fn read_slice(&self, x0: usize) -> Result<Vec<f64>> {
        let sites = self.links.read_slice_1d::<Site, _>((x0, ..));
        let sites = sites.map_err(|reason| Error::file(&self.path, sealed::plain(&reason)))?;
        Ok(bytemuck::cast_vec(sites.into_raw_vec_and_offset().0))
    }
}
