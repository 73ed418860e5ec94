//! What is stored of the gauge file behind a measurement, and how a later job recognises it.

use std::fs::File;
use std::io::Read;
use std::os::unix::fs::MetadataExt;
use std::path::Path;

use sha2::{Digest, Sha256};

use crate::ensemble::Ensemble;
use crate::error::{Error, Result};
use crate::formats::{Reader, Signature};

/// Single precision moves a mean plaquette by less.
const ROUNDED_PLAQUETTE: f64 = 1e-6;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Origin {
    /// Of the file's first 64 KiB. It serves where no signature is stored.
    fingerprint: u64,
    /// Of its path, size and times. While they stay, it need not be read again.
    stamp: u64,
    pub(super) signature: Option<Signature>,
}

impl Origin {
    /// Taken before the file is read, so that a change during the reading shows in the next job.
    pub fn of(path: &Path) -> Result<Self> {
        Ok(Self { fingerprint: fingerprint(path)?, stamp: stamp(path)?, signature: None })
    }

    pub fn with_signature(self, signature: Option<Signature>) -> Self {
        Self { signature, ..self }
    }

    pub(super) fn is_untouched(&self, path: &Path) -> Result<bool> {
        Ok(self.signature.is_some() && self.stamp == stamp(path)?)
    }

    /// The origin as it is now, if the file still holds the field that gave this `plaquette`.
    pub(super) fn found_in(
        &self,
        path: &Path,
        ensemble: &Ensemble,
        plaquette: f64,
    ) -> Result<Option<Self>> {
        let now = Self::of(path)?;
        let found = Reader::open(path, ensemble.shape, ensemble.background)?.read_to_end()?;
        let is_same = match self.signature {
            Some(before) => before.matches(&found.signature),
            None => {
                now.fingerprint == self.fingerprint
                    && (found.plaquette - plaquette).abs() < ROUNDED_PLAQUETTE
            }
        };
        Ok(is_same.then(|| now.with_signature(Some(found.signature))))
    }

    pub(super) fn decode(group: &hdf5::Group) -> hdf5::Result<Vec<Self>> {
        fn list<T: hdf5::H5Type>(group: &hdf5::Group, name: &str) -> hdf5::Result<Vec<T>> {
            if group.link_exists(name) { group.dataset(name)?.read_raw() } else { Ok(Vec::new()) }
        }
        let (stamps, numbers) = (list(group, "stamps")?, list::<f64>(group, "signatures")?);
        let origin = |(row, fingerprint): (usize, u64)| Self {
            fingerprint,
            stamp: stamps.get(row).copied().unwrap_or_default(),
            signature: numbers
                .as_chunks()
                .0
                .get(row)
                .copied()
                .map(Signature)
                .filter(|it| !it.plaquette().is_nan()),
        };
        Ok(list(group, "fingerprints")?.into_iter().enumerate().map(origin).collect())
    }

    pub(super) fn encode(all: &[Self], group: &hdf5::Group) -> hdf5::Result<()> {
        if all.is_empty() {
            return Ok(());
        }
        let (fingerprints, stamps): (Vec<_>, Vec<_>) =
            all.iter().map(|it| (it.fingerprint, it.stamp)).unzip();
        for (name, words) in [("fingerprints", fingerprints), ("stamps", stamps)] {
            group.new_dataset::<u64>().shape(all.len()).create(name)?.write_raw(&words)?;
        }
        let numbers: Vec<f64> =
            all.iter().flat_map(|it| it.signature.map_or([f64::NAN; 5], |it| it.0)).collect();
        group.new_dataset::<f64>().shape([all.len(), 5]).create("signatures")?.write_raw(&numbers)
    }
}

fn fingerprint(path: &Path) -> Result<u64> {
    let mut start = Vec::new();
    File::open(path)
        .and_then(|file| file.take(1 << 16).read_to_end(&mut start))
        .map_err(|reason| Error::file(path, reason))?;
    Ok(word_of(&start))
}

fn stamp(path: &Path) -> Result<u64> {
    let file = path.metadata().map_err(|reason| Error::file(path, reason))?;
    let facts =
        [file.len() as i64, file.mtime(), file.mtime_nsec(), file.ctime(), file.ctime_nsec()];
    Ok(word_of(
        &[facts.map(i64::to_le_bytes).as_flattened(), path.as_os_str().as_encoded_bytes()].concat(),
    ))
}

fn word_of(bytes: &[u8]) -> u64 {
    Sha256::digest(bytes)[..8].iter().fold(0, |word, &byte| word << 8 | u64::from(byte))
}
