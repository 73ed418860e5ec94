//! Gauge fields between a group and the disk. They pass through the group's first rank one time
//! slice at a time, so no rank ever holds more than its block and a slice.
//!
//! Every function is called by all ranks of the group.

use std::path::Path;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::algebra::Links;
use crate::ensemble::{Ensemble, Start};
use crate::error::{Error, Result};
use crate::formats::{Description, Edge, Format, Label, Reader, Signature, Writer};
use crate::gauge::{GaugeField, Plaquettes};
use crate::hmc;
use crate::store::{CheckpointReader, CheckpointWriter, Incomplete, ReplicaFolder};

/// What a checkpoint holds besides the field.
#[derive(Default, Serialize, Deserialize)]
pub struct Position {
    pub updates: usize,
    /// Spent on the field since the last measurement.
    pub unbooked_seconds: f64,
    pub state: hmc::State,
}

/// Loads the latest checkpoint after at most `limit` updates, or leaves the field as it is.
pub fn restore(field: &mut GaugeField, folder: &ReplicaFolder, limit: usize) -> Result<Position> {
    let reader = on_leader(field, || CheckpointReader::latest(folder, limit))?.flatten();
    let position = reader.as_ref().map_or(Position::default(), |it| Position {
        updates: it.updates,
        unbooked_seconds: it.unbooked_seconds,
        state: it.state.clone(),
    });
    let position = from_leader(field, &position)?;
    if position.updates > 0 {
        fill(field, |x0| {
            reader.as_ref().map(|it| Ok(bytemuck::cast_vec(it.read_slice(x0)?))).transpose()
        })?;
    }
    Ok(position)
}

/// Writes what [`restore`] reads.
pub fn checkpoint(field: &GaugeField, folder: &ReplicaFolder, position: &Position) -> Result<()> {
    let Position { updates, unbooked_seconds, ref state } = *position;
    let mut writer =
        on_leader(field, || CheckpointWriter::new(folder, updates, unbooked_seconds, state))?;
    drain(field, |x0, slice| {
        writer.as_mut().map_or(Ok(()), |it| it.write_slice(x0, bytemuck::cast_slice(slice)))
    })?;
    writer.map_or(Ok(()), CheckpointWriter::finish)
}

/// Loads a gauge file of any format. The leader learns which field it is.
pub fn import(
    field: &mut GaugeField,
    ensemble: &Ensemble,
    path: &Path,
) -> Result<Option<Signature>> {
    let mut reader = on_leader(field, || Reader::open(path, ensemble.shape, ensemble.background))?;
    fill(field, |_| reader.as_mut().map(Reader::next_slice).transpose())?;
    reader.map(|reader| Ok(reader.finish()?.signature)).transpose()
}

/// Loads the field that a chain starts from, which must still be the one that the plan saw.
pub fn start_from(field: &mut GaugeField, ensemble: &Ensemble, start: &Start) -> Result<()> {
    import(field, ensemble, &start.path)?;
    let checksum = field.checksum();
    let changed = || Error::file(&start.path, "it has changed since the job began");
    on_leader(field, || (checksum == start.checksum).then_some(()).ok_or_else(changed)).map(drop)
}

/// Saves configuration `number` of a replica for the user.
pub fn export(
    field: &GaugeField,
    ensemble: &Ensemble,
    (replica, number): (usize, usize),
    path: &Path,
    format: Format,
) -> Result<()> {
    let label = Label {
        ensemble: Some(ensemble.name.clone()),
        replica: Some(replica),
        number: Some(number as u64),
        beta: Some(ensemble.beta()),
        edge: Some(Edge::of(ensemble.shape, ensemble.background)),
        is_hmc: ensemble.hmc().is_some(),
    };
    let mut writer = on_leader(field, || {
        let folder = path.parent().unwrap_or(path);
        std::fs::create_dir_all(folder).map_err(|reason| Error::file(folder, reason))?;
        Writer::create(path, Description::new(format, ensemble.shape.into(), label))
    })?;
    drain(field, |_, slice| writer.as_mut().map_or(Ok(()), |it| it.write_slice(slice)))?;
    writer.map_or(Ok(()), Writer::finish)
}

/// The leader's value, on every rank.
pub fn from_leader<T: Serialize + DeserializeOwned>(field: &GaugeField, value: &T) -> Result<T> {
    let (group, mut text) =
        (field.lattice().group(), serde_json::json!(value).to_string().into_bytes());
    let mut length = text.len().to_le_bytes();
    group.broadcast(&mut length);
    text.resize(usize::from_le_bytes(length), 0);
    group.broadcast(&mut text);
    serde_json::from_slice(&text).map_err(|reason| Error::Failed(reason.to_string()))
}

/// Refuses a field that is not the one on which a configuration was first measured.
pub fn verify(field: &GaugeField, stored: &Incomplete, is_exact: bool) -> Result<()> {
    // A sum over the lattice rounds differently on other ranks. Files may have single precision.
    let (plaquette, tolerance) =
        (Plaquettes::of(field).mean(), if is_exact { 1e-12 } else { 1e-6 });
    let has_checksum = stored.checksum.is_none()
        || !is_exact
        || from_leader(field, &stored.has_checksum(field.checksum()))?;
    if (plaquette - stored.plaquette).abs() < tolerance && has_checksum {
        return Ok(());
    }
    Err(Error::Failed(format!(
        "this is not the field that was measured before: its plaquette is {plaquette}, and was {}. \
         Nothing is added from it",
        stored.plaquette
    )))
}

fn on_leader<T>(field: &GaugeField, action: impl FnOnce() -> Result<T>) -> Result<Option<T>> {
    (field.lattice().group().rank() == 0).then(action).transpose()
}

/// `source` gives each slice on the leader, and None elsewhere.
fn fill(
    field: &mut GaugeField,
    mut source: impl FnMut(usize) -> Result<Option<Vec<Links>>>,
) -> Result<()> {
    for x0 in 0..field.lattice().shape().t {
        field.scatter_slice(x0, source(x0)?.as_deref());
    }
    field.finish_loading();
    Ok(())
}

/// `sink` is given each slice on the leader.
fn drain(field: &GaugeField, mut sink: impl FnMut(usize, &[Links]) -> Result<()>) -> Result<()> {
    (0..field.lattice().shape().t)
        .try_for_each(|x0| field.gather_slice(x0).map_or(Ok(()), |slice| sink(x0, &slice)))
}
