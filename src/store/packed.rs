//! Runs' measurements in one sealed file, with no gauge fields.

use std::collections::BTreeMap;
use std::fs::File;
use std::io;
use std::path::Path;
use std::sync::atomic::{AtomicUsize, Ordering};

use flate2::read::MultiGzDecoder;
use serde::de::DeserializeOwned;
use serde_json::json;

use super::files::{Partial, file_name};
use super::manifest::Manifest;
use super::piece::{Kind, Piece};
use super::sealed::{self, DAMAGED, Draft, Fault};
use super::segment::{Segment, Storage};
use crate::error::{Error, Result};
use crate::plan::Plan;
use crate::study::Study;

/// `plan` is that of all pieces together.
pub(super) fn write(path: &Path, plan: &Plan, pieces: &[Piece]) -> Result<()> {
    let draft = Draft::with_input(path, &json!(portable(plan)).to_string())?;
    draft.write(|file| {
        let runs = file.create_group("runs")?;
        let mut numbered = pieces.iter().enumerate();
        numbered.try_for_each(|(n, piece)| encode(piece, &runs.create_group(&format!("{n:04}"))?))
    })?;
    draft.seal()?.commit()
}

pub(super) fn read(path: &Path, kind: Kind) -> Result<Vec<Piece>> {
    let foreign = |why: &str| Error::Input(format!("{}: not a packed run: {why}", path.display()));
    let unzipped = sealed::has_seal_within_gzip(path).then(|| unzipped(path)).transpose()?;
    let plain = unzipped.as_ref().map_or(path, Partial::path);
    let file = sealed::open_any(plain).map_err(|fault| match fault {
        Fault::Other(error) => error,
        Fault::Damaged if sealed::has_seal(plain) => Error::file(path, format!("it {DAMAGED}")),
        Fault::Damaged => foreign("`lhqet pack` did not write it, or its start is damaged"),
    })?;
    let runs = file.group("runs").map_err(|_| foreign("name the run folder that holds it"))?;
    let pieces = || -> hdf5::Result<Vec<Piece>> {
        runs.member_names()?.iter().map(|name| decode(&runs.group(name)?, path, kind)).collect()
    };
    pieces().map_err(|reason| Error::file(path, sealed::plain(&reason)))
}

/// A temporary copy, as the HDF5 library reads only files.
fn unzipped(path: &Path) -> Result<Partial> {
    // Threads of one process may read at the same time.
    static COPIES: AtomicUsize = AtomicUsize::new(0);
    let name = format!("lhqet-{}.h5", COPIES.fetch_add(1, Ordering::Relaxed));
    let copy = Partial::new(&std::env::temp_dir().join(name))?;
    let unzip =
        || io::copy(&mut MultiGzDecoder::new(File::open(path)?), &mut File::create(copy.path())?);
    unzip().map_err(|reason| Error::file(path, format_args!("it cannot be unzipped: {reason}")))?;
    Ok(copy)
}

/// Where the earlier data lay means nothing on another machine.
fn portable(plan: &Plan) -> Plan {
    let mut plan = plan.clone();
    plan.run.earlier.clear();
    plan
}

fn encode(piece: &Piece, run: &hdf5::Group) -> hdf5::Result<()> {
    let mut manifest = piece.manifest.clone();
    (manifest.plan, manifest.unlisted) = (portable(&manifest.plan), Vec::new());
    sealed::set_text(run, "run", &json!(manifest).to_string())?;
    sealed::set_text(run, "jobs", &json!(piece.jobs).to_string())?;
    for (name, replicas) in piece.replicas.iter().filter(|(_, all)| !all.is_empty()) {
        let ensemble = run.create_group(&file_name(name))?;
        for replica in replicas {
            let group = ensemble.create_group(&format!("replica-{:04}", replica.data.index))?;
            replica.encode(&group, Storage::Compressed)?;
        }
    }
    Ok(())
}

fn decode(run: &hdf5::Group, path: &Path, kind: Kind) -> hdf5::Result<Piece> {
    let (manifest, mut replicas): (Manifest, _) = (parsed(run, "run")?, BTreeMap::new());
    for name in manifest.plan.ensembles.iter().map(Study::name) {
        if !run.link_exists(&file_name(name)) {
            continue;
        }
        let ensemble = run.group(&file_name(name))?;
        let replica = |member: &String| {
            let index = member.strip_prefix("replica-").and_then(|number| number.parse().ok());
            let mut replica = Segment::decode(&ensemble.group(member)?, 1)?;
            replica.data.index = index.ok_or(format!("`{member}` is not a replica"))?;
            replica.data.seed = manifest.plan.seed;
            Ok(replica)
        };
        let all = ensemble.member_names()?.iter().map(replica).collect::<hdf5::Result<_>>()?;
        replicas.insert(name.clone(), all);
    }
    Ok(Piece { path: path.into(), kind, manifest, jobs: parsed(run, "jobs")?, replicas })
}

fn parsed<T: DeserializeOwned>(group: &hdf5::Group, name: &str) -> hdf5::Result<T> {
    serde_json::from_str(&sealed::text(group, name)?).map_err(|why| format!("{name}: {why}").into())
}
