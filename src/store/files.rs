//! Safe names, and files that appear whole or not at all.

use std::fmt::Write as _;
use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::time::Duration;

use sha2::{Digest, Sha256};

use super::owner;
use crate::error::{Error, Result};

const PARTIAL: &str = ".partial";
/// No living writer leaves its draft untouched for so long.
const ABANDONED: Duration = Duration::from_secs(3600);
/// Leaves room for a suffix within the 255 bytes that file systems allow.
const LONGEST_NAME: usize = 180;

/// Any name as one path component. Different names stay different.
pub fn file_name(name: &str) -> String {
    let mut safe = String::new();
    for (position, byte) in name.bytes().enumerate() {
        let inside = position > 0 && matches!(byte, b'.' | b'-' | b'=' | b',' | b'+');
        if byte.is_ascii_alphanumeric() || byte == b'_' || inside {
            safe.push(byte.into());
        } else {
            let _ = write!(safe, "%{byte:02X}");
        }
    }
    if safe.is_empty() || safe.len() > LONGEST_NAME {
        safe.truncate(LONGEST_NAME - 17);
        let _ = write!(safe, "~{}", hex(&Sha256::digest(name)[..8]));
    }
    safe
}

pub(super) fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}

/// Replaces the file at `path`, so that neither a kill nor a reader ever sees a part of it.
pub fn write_atomically(path: &Path, bytes: impl AsRef<[u8]>) -> Result<()> {
    let partial = Partial::new(path)?;
    fs::write(partial.path(), bytes).map_err(|reason| partial.error(reason))?;
    partial.commit()
}

/// A hidden file that takes its name once it is complete, and is deleted otherwise.
pub(super) struct Partial {
    hidden: PathBuf,
    target: PathBuf,
}

impl Partial {
    pub fn new(target: &Path) -> Result<Self> {
        let partial = Self { hidden: partial_path(target), target: target.into() };
        // A killed process may have had this one's id.
        let _ = fs::remove_file(&partial.hidden);
        fs::create_dir_all(partial.folder())
            .and_then(|()| File::create_new(&partial.hidden))
            .map_err(|reason| partial.error(reason))?;
        Ok(partial)
    }

    pub fn path(&self) -> &Path {
        &self.hidden
    }

    fn folder(&self) -> &Path {
        folder_of(&self.target)
    }

    pub fn error(&self, reason: impl std::fmt::Display) -> Error {
        Error::file(&self.target, format_args!("cannot be written: {reason}"))
    }

    pub fn commit(self) -> Result<()> {
        File::open(&self.hidden)
            .and_then(|file| file.sync_all())
            .and_then(|()| fs::rename(&self.hidden, &self.target))
            .map_err(|reason| self.error(reason))?;
        // This makes the new name survive a power cut. Some file systems cannot do it.
        let _ = File::open(self.folder()).and_then(|folder| folder.sync_all());
        Ok(())
    }
}

impl Drop for Partial {
    fn drop(&mut self) {
        let _ = fs::remove_file(&self.hidden);
    }
}

pub(super) fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|parent| *parent != Path::new("")).unwrap_or(Path::new("."))
}

/// The hidden name under which this process writes `target`.
pub(super) fn partial_path(target: &Path) -> PathBuf {
    let name = target.file_name().unwrap_or_default().to_string_lossy();
    target.with_file_name(format!(".{name}.{}{PARTIAL}", std::process::id()))
}

/// The target and the writer's process id that such a name holds.
fn partial_of(path: &Path) -> Option<(&str, u32)> {
    let name = path.file_name()?.to_str()?.strip_prefix('.')?.strip_suffix(PARTIAL)?;
    let (target, pid) = name.rsplit_once('.')?;
    Some((target, pid.parse().ok()?))
}

/// Deletes what killed writers left in a run folder, which may also hold the user's own files.
pub(super) fn remove_partial_files(root: &Path) {
    let below = |name| files_below(&root.join(name));
    let inner = ["ensembles", "configurations", "jobs", "plots", "tables", "scans"].map(below);
    for path in entries(root).chain(inner.into_iter().flatten()) {
        if partial_of(&path).is_some() {
            let _ = fs::remove_file(path);
        }
    }
}

/// What killed writers left beside `target`, in a folder that no claim protects.
///
/// A process on another machine cannot be seen. So the draft of another target must be old as well.
pub(super) fn abandoned(target: &Path) -> Vec<PathBuf> {
    let is_abandoned = |path: &PathBuf| {
        let age =
            path.metadata().and_then(|it| it.modified()).ok().and_then(|it| it.elapsed().ok());
        partial_of(path).is_some_and(|(name, pid)| {
            let is_same = target.file_name().is_some_and(|it| it == name);
            !owner::is_running(pid) && (is_same || age.is_some_and(|age| age > ABANDONED))
        })
    };
    entries(folder_of(target)).filter(is_abandoned).collect()
}

/// Removes the folders between `root` and a `file` that was within it, as far as they are empty.
pub(super) fn remove_empty_folders(root: &Path, file: &Path) {
    let mut folders = file.ancestors().skip(1).filter(|it| *it != Path::new(""));
    let _ = folders.try_for_each(|folder| fs::remove_dir(root.join(folder)));
}

/// Those of a folder that can be read.
pub(super) fn entries(folder: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path())
}

/// Every file in a folder and below it. Links are not followed.
pub(super) fn files_below(folder: &Path) -> Vec<PathBuf> {
    let is_folder = |path: &Path| path.symlink_metadata().is_ok_and(|it| it.is_dir());
    entries(folder)
        .flat_map(|it| if is_folder(&it) { files_below(&it) } else { vec![it] })
        .collect()
}

/// The numbers n, ascending, of the entries `<prefix>n<suffix>`. A missing folder has none.
pub(super) fn numbered(folder: &Path, prefix: &str, suffix: &str) -> Result<Vec<usize>> {
    let names = fs::read_dir(folder).and_then(|entries| {
        entries.map(|entry| Ok(entry?.file_name())).collect::<io::Result<Vec<_>>>()
    });
    let names = match names {
        Err(reason) if reason.kind() == ErrorKind::NotFound => Vec::new(),
        names => names.map_err(|reason| Error::file(folder, reason))?,
    };
    let number = |name: &std::ffi::OsString| {
        name.to_str()?.strip_prefix(prefix)?.strip_suffix(suffix)?.parse().ok()
    };
    let mut numbers: Vec<usize> = names.iter().filter_map(number).collect();
    numbers.sort_unstable();
    Ok(numbers)
}
