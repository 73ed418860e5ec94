//! The list of the files in an output folder that lhqet has written.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::ErrorKind;
use std::path::{Component, Path, PathBuf};

use sha2::{Digest, Sha256};

use super::files::{hex, write_atomically};
use super::output::Output;
use crate::error::{Error, Result};

const NAME: &str = ".lhqet-files.json";

/// Paths within the folder, each with the digests that show it to be lhqet's. It has two while it
/// is being replaced.
pub(super) type Files = BTreeMap<PathBuf, Vec<String>>;

pub(super) struct Inventory {
    folder: PathBuf,
    outputs: BTreeMap<Output, Files>,
    /// Makes a second writer wait, where the file system has locks.
    _lock: Option<File>,
}

impl Inventory {
    /// A list that is damaged counts as absent.
    pub fn open(folder: &Path) -> Result<Self> {
        let _lock = File::open(folder).and_then(|handle| handle.lock().map(|()| handle)).ok();
        let outputs = match fs::read(folder.join(NAME)) {
            Ok(bytes) => serde_json::from_slice(&bytes).unwrap_or_default(),
            Err(reason) if reason.kind() == ErrorKind::NotFound => BTreeMap::new(),
            Err(reason) => return Err(Error::file(&folder.join(NAME), reason)),
        };
        Ok(Self { folder: folder.into(), outputs, _lock })
    }

    /// Those of its files that are still as they were written. None if the kind is not listed.
    pub fn untouched(&self, output: Output) -> Option<Files> {
        let is_untouched = |(path, digests): &(&PathBuf, &Vec<String>)| {
            path.components().all(|it| matches!(it, Component::Normal(_)))
                && digest(&self.folder.join(path)).is_some_and(|found| digests.contains(&found))
        };
        let files = self.outputs.get(&output)?.iter().filter(is_untouched);
        Some(files.map(|(path, digests)| (path.clone(), digests.clone())).collect())
    }

    pub fn record(&mut self, output: Output, files: Files) -> Result<()> {
        self.outputs.insert(output, files);
        write_atomically(
            &self.folder.join(NAME),
            format!("{:#}\n", serde_json::json!(self.outputs)),
        )
    }
}

/// None for all but a plain file that can be read.
pub(super) fn digest(path: &Path) -> Option<String> {
    path.symlink_metadata().ok().filter(|it| it.is_file())?;
    Some(hex(&Sha256::digest(fs::read(path).ok()?)))
}
