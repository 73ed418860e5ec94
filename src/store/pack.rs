//! `lhqet pack`.

use std::fs;
use std::path::{Path, PathBuf};

use super::copies::{drop_copies, hold};
use super::data::Run;
use super::files::abandoned;
use super::merge::merge;
use super::packed;
use super::piece::{Kind, Piece};
use super::read::own_pieces;
use super::sources::{Sources, earlier_copy, real};
use crate::error::{Error, Result};

/// Writes what these runs have measured themselves into one file, and returns it as one run.
pub fn pack(paths: &[PathBuf], output: &Path) -> Result<Run> {
    let is_output = |path: &Path| real(path) == real(output);
    let mut sources = Sources::of(paths)?;
    sources.skipped.retain(|(path, _)| !is_output(path));
    let mut pieces = own_pieces(&sources.found)?;
    Piece::arrange(&mut pieces);
    // The file may be among the runs, whose own settings are then the later ones.
    pieces.sort_by_cached_key(|piece| is_output(&piece.path));
    drop_copies(&mut pieces);
    if pieces.is_empty() {
        return Err(Error::Failed("there are no measurements to pack".into()));
    }
    Piece::arrange(&mut pieces);
    for copy in sources.found.iter().map(|it| earlier_copy(it)).filter(|it| it.exists()) {
        if !packed::read(&copy, Kind::Earlier).is_ok_and(|earlier| hold(&pieces, &earlier)) {
            sources
                .skipped
                .push((copy, "a copy of earlier data is packed only if it is named itself"));
        }
    }
    let mut run = merge(&pieces)?;
    run.warnings.extend(sources.warnings());
    run.warnings.extend(
        run.conflicts.iter().map(|it| format!("an analysis needs --input, as {}", it.text)),
    );
    if output.exists() && !packed::read(output, Kind::Packed).is_ok_and(|old| hold(&pieces, &old)) {
        return Err(Error::Input(format!(
            "{} exists, and is not an earlier packing of these runs, or has measurements or weights \
             that they lack: choose another name",
            output.display()
        )));
    }
    abandoned(output).into_iter().for_each(|path| drop(fs::remove_file(path)));
    packed::write(output, &run.plan, &pieces).map(|()| run)
}
