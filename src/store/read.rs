//! From the paths that a user names to the measurements behind them.

use std::ffi::OsStr;
use std::fs;
use std::path::{Path, PathBuf};

use super::data::Run;
use super::manifest::Manifest;
use super::merge::merge;
use super::piece::{Kind, Piece};
use super::{packed, sealed};
use crate::error::{Error, Result};

/// Reads run folders, packed files and folders of either as one run.
pub fn read(paths: &[PathBuf]) -> Result<Run> {
    merge(&pieces(paths, true)?)
}

/// The run folders among `paths`. One that holds shards stands for all of them.
pub fn run_folders(paths: &[PathBuf]) -> Result<Vec<PathBuf>> {
    Ok(sources(paths)?.into_iter().filter(|path| is_run(path)).collect())
}

/// What each run has measured itself, and if asked the data that the folders' inputs named.
pub(super) fn pieces(paths: &[PathBuf], with_earlier: bool) -> Result<Vec<Piece>> {
    let mut pieces = Vec::new();
    for path in sources(paths)? {
        match is_run(&path) {
            true => pieces.push(Piece::of_folder(&path)?),
            false => pieces.extend(packed::read(&path, Kind::Packed)?),
        }
    }
    let folders = pieces.iter().filter(|piece| with_earlier && piece.kind == Kind::Folder);
    let copies: Vec<_> = folders.map(|piece| earlier_copy(&piece.path)).collect();
    for copy in copies.iter().filter(|copy| copy.exists()) {
        pieces.extend(packed::read(copy, Kind::Earlier)?);
    }
    Piece::spell_alike(&mut pieces);
    Ok(pieces)
}

/// A run folder's copy of the data that its input names.
pub(super) fn earlier_copy(root: &Path) -> PathBuf {
    root.join("earlier.h5")
}

fn is_run(path: &Path) -> bool {
    Manifest::path(path).exists()
}

/// Run folders and files, each once.
pub(super) fn sources(paths: &[PathBuf]) -> Result<Vec<PathBuf>> {
    let mut found: Vec<PathBuf> = Vec::new();
    for path in paths {
        let refusal = |reason| Error::Input(format!("{}: {reason}", path.display()));
        let named = match path {
            _ if is_run(path) || path.is_file() => vec![path.clone()],
            _ if path.is_dir() => inside(path),
            _ => return Err(refusal("not a run folder or a packed file, as it does not exist")),
        };
        if named.is_empty() {
            return Err(refusal("not a run folder, as it has no run.json, and no runs are in it"));
        }
        for source in named {
            if !found.iter().any(|other| other.canonicalize().ok() == source.canonicalize().ok()) {
                found.push(source);
            }
        }
    }
    Ok(found)
}

/// A file that is named like a packed one is taken too, so that damage never hides it.
fn inside(folder: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    let visible = entries.filter(|entry| !entry.file_name().to_string_lossy().starts_with('.'));
    let all: Vec<_> = visible.map(|entry| entry.path()).collect();
    let sealed: Vec<_> = all.iter().filter(|path| sealed::has_seal(path)).collect();
    let is_packed = |path: &PathBuf| {
        let is_usual = |ending: &OsStr| {
            ending == "h5" || sealed.iter().any(|other| other.extension() == Some(ending))
        };
        sealed.contains(&path) || (path.is_file() && path.extension().is_some_and(is_usual))
    };
    let mut sources: Vec<_> =
        all.iter().filter(|it| is_run(it) || is_packed(it)).cloned().collect();
    sources.sort();
    sources
}
