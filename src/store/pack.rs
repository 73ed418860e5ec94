//! `lhqet pack`.

use std::path::{Path, PathBuf};

use super::data::Run;
use super::merge::merge;
use super::packed;
use super::part::{Kind, Part};
use super::read::parts;
use crate::error::{Error, Result};

/// Writes what these runs have measured themselves into one file, and returns it as one run.
pub fn pack(paths: &[PathBuf], output: &Path) -> Result<Run> {
    let parts = parts(paths)?;
    let run = merge(&parts)?;
    if run.ensembles.iter().all(|data| data.replicas.is_empty()) {
        return Err(Error::Failed("there are no measurements to pack".into()));
    }
    let is_superseded = |old: Vec<Part>| old.iter().all(|part| holds(&parts, part));
    if output.exists() && !packed::read(output, Kind::Packed).is_ok_and(is_superseded) {
        return Err(Error::Input(format!(
            "{} exists, and is not an earlier packing of these runs: choose another name",
            output.display()
        )));
    }
    packed::write(output, &run.plan, &parts).map(|()| run)
}

/// Whether every measurement of `old` is in one of the parts.
fn holds(parts: &[Part], old: &Part) -> bool {
    old.replicas.iter().all(|(name, replicas)| {
        let own = || parts.iter().flat_map(|part| part.replicas_of(name));
        replicas.iter().all(|old| own().any(|new| new.data.begins_with(&old.data)))
    })
}
