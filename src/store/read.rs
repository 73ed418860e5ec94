//! From the paths that a user names to the measurements behind them.

use std::path::{Path, PathBuf};

use super::data::Run;
use super::merge::merge;
use super::packed;
use super::piece::{Kind, Piece};
use super::sources::{Sources, earlier_copy, is_run};
use crate::error::Result;

/// Reads run folders, packed files and folders of either as one run.
pub fn read(paths: &[PathBuf]) -> Result<Run> {
    let sources = Sources::of(paths)?;
    let mut run = merge(&pieces(&sources.found)?)?;
    run.warnings.extend(sources.warnings());
    Ok(run)
}

/// One run folder, whatever else lies in it.
pub fn read_folder(root: &Path) -> Result<Run> {
    merge(&pieces(&[root.into()])?)
}

/// The run folders among `paths`. One that holds shards stands for all of them.
pub fn run_folders(paths: &[PathBuf]) -> Result<Vec<PathBuf>> {
    Ok(Sources::of(paths)?.found.into_iter().filter(|path| is_run(path)).collect())
}

/// What each run has measured itself, and the data that the folders' inputs named.
pub(super) fn pieces(sources: &[PathBuf]) -> Result<Vec<Piece>> {
    let mut pieces = own_pieces(sources)?;
    for copy in sources.iter().map(|it| earlier_copy(it)).filter(|copy| copy.exists()) {
        pieces.extend(packed::read(&copy, Kind::Earlier)?);
    }
    Piece::arrange(&mut pieces);
    Ok(pieces)
}

pub(super) fn own_pieces(sources: &[PathBuf]) -> Result<Vec<Piece>> {
    let mut pieces = Vec::new();
    for path in sources {
        match is_run(path) {
            true => pieces.push(Piece::of_folder(path)?),
            false => pieces.extend(packed::read(path, Kind::Packed)?),
        }
    }
    Ok(pieces)
}
