//! `lhqet pack`.

use std::path::{Path, PathBuf};

use super::data::Run;
use super::merge::merge;
use super::packed;
use super::piece::{Kind, Piece};
use super::read::pieces;
use super::segment::Segment;
use crate::error::{Error, Result};
use crate::measurements::{Likeness, Part};

/// Writes what these runs have measured themselves into one file, and returns it as one run.
pub fn pack(paths: &[PathBuf], output: &Path) -> Result<Run> {
    let pieces = pieces(paths, false)?;
    let run = merge(&pieces)?;
    if run.ensembles.iter().all(|data| data.replicas.is_empty()) {
        return Err(Error::Failed("there are no measurements to pack".into()));
    }
    let is_superseded = |old: Vec<Piece>| old.iter().all(|piece| holds(&pieces, piece));
    if output.exists() && !packed::read(output, Kind::Packed).is_ok_and(is_superseded) {
        return Err(Error::Input(format!(
            "{} exists, and is not an earlier packing of these runs: choose another name",
            output.display()
        )));
    }
    packed::write(output, &run.plan, &pieces).map(|()| run)
}

/// Whether every measurement of `old` is in one of the pieces.
fn holds(pieces: &[Piece], old: &Piece) -> bool {
    old.replicas.iter().all(|(name, replicas)| {
        let parts =
            |piece: &Piece| piece.study(name).map_or(Vec::new(), |it| it.measurements.parts());
        let supersedes = |new: &Segment, piece: &Piece, stored: &Segment| {
            let (before, now) = (parts(old), parts(piece));
            let is_kept = |part: &Part, row| {
                let same = part.among(&now, Likeness::Physical);
                !part.is_in(&stored.data, row) || same.is_some_and(|it| it.is_in(&new.data, row))
            };
            new.plaquettes().starts_with(stored.plaquettes())
                && before.iter().all(|part| (0..stored.data.len()).all(|row| is_kept(part, row)))
        };
        let own = || {
            pieces
                .iter()
                .flat_map(|piece| piece.replicas_of(name).iter().map(move |it| (it, piece)))
        };
        replicas.iter().all(|stored| own().any(|(new, piece)| supersedes(new, piece, stored)))
    })
}
