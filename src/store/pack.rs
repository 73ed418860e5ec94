//! `lhqet pack`.

use std::path::{Path, PathBuf};

use super::data::Run;
use super::merge::merge;
use super::packed;
use super::read::shares;
use super::segment::Segment;
use super::share::{Kind, Share};
use crate::error::{Error, Result};
use crate::measurements::{Likeness, Part};

/// Writes what these runs have measured themselves into one file, and returns it as one run.
pub fn pack(paths: &[PathBuf], output: &Path) -> Result<Run> {
    let shares = shares(paths, false)?;
    let run = merge(&shares)?;
    if run.ensembles.iter().all(|data| data.replicas.is_empty()) {
        return Err(Error::Failed("there are no measurements to pack".into()));
    }
    let is_superseded = |old: Vec<Share>| old.iter().all(|share| holds(&shares, share));
    if output.exists() && !packed::read(output, Kind::Packed).is_ok_and(is_superseded) {
        return Err(Error::Input(format!(
            "{} exists, and is not an earlier packing of these runs: choose another name",
            output.display()
        )));
    }
    packed::write(output, &run.plan, &shares).map(|()| run)
}

/// Whether every measurement of `old` is in one of the shares.
fn holds(shares: &[Share], old: &Share) -> bool {
    old.replicas.iter().all(|(name, replicas)| {
        let parts =
            |share: &Share| share.study(name).map_or(Vec::new(), |it| it.measurements.parts());
        let supersedes = |new: &Segment, share: &Share, stored: &Segment| {
            let (before, now) = (parts(old), parts(share));
            let is_kept = |part: &Part, row| {
                let same = part.among(&now, Likeness::Physical);
                !part.is_in(&stored.data, row) || same.is_some_and(|it| it.is_in(&new.data, row))
            };
            new.plaquettes().starts_with(stored.plaquettes())
                && before.iter().all(|part| (0..stored.data.len()).all(|row| is_kept(part, row)))
        };
        let own = || {
            shares
                .iter()
                .flat_map(|share| share.replicas_of(name).iter().map(move |it| (it, share)))
        };
        replicas.iter().all(|stored| own().any(|(new, share)| supersedes(new, share, stored)))
    })
}
