//! The reweighting factor of a field that one of our chains has kept. Not every format has room for
//! it, so it lies in a small file beside the field.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use serde_json::json;

use super::naming::without_endings;
use crate::error::{Error, Result};
use crate::gauge::{GaugeField, Plaquettes};
use crate::hmc::Hmc;
use crate::input::Text;
use crate::records::{Record, WEIGHT};

const ENDING: &str = "weight";
/// Rounding the links to single precision moves a plaquette by less.
const SAME_PLAQUETTE: f64 = 1e-7;

#[derive(Serialize, Deserialize)]
pub struct KeptWeight {
    pub(super) weight: f64,
    /// That of the rational function, which leaves a constant in the weights of its replica.
    spectral_range: [f64; 2],
    /// It tells the field from any other.
    plaquette: f64,
}

impl KeptWeight {
    /// From what a chain has recorded on its present field. All ranks of the group call this.
    pub fn of(field: &GaugeField, record: &Record) -> Option<Self> {
        Some(Self {
            weight: *record.get(WEIGHT)?.first()?,
            spectral_range: record.get(Hmc::RANGE)?[..].try_into().ok()?,
            plaquette: Plaquettes::of(field).mean(),
        })
    }

    pub fn text(&self) -> String {
        format!("{}\n", json!(self))
    }

    /// The same for every format of a field, gzipped or not.
    pub fn place(field: &Path) -> PathBuf {
        let mut place = without_endings(field).into_os_string();
        place.push(format!(".{ENDING}"));
        place.into()
    }

    /// Whether a file is one of these, which a glob for the fields finds too.
    pub fn is_place(path: &Path) -> bool {
        path.extension().is_some_and(|it| it == ENDING)
    }

    pub fn beside(field: &Path) -> Result<Option<Self>> {
        let place = Self::place(field);
        let read =
            || serde_json::from_str(&Text::read(&place)?.content).map_err(|it| it.to_string());
        let refusal =
            |why| format!("{}: this is no weight of a kept field: {why}", place.display());
        place.is_file().then(read).transpose().map_err(|why| Error::Input(refusal(why)))
    }

    /// What the measurements on a field with this `plaquette` must store of its weight, if it has one.
    /// The weight itself is in the field's tag.
    pub fn record(field: &Path, plaquette: f64) -> Result<Record> {
        let Some(own) = Self::beside(field)? else { return Ok(Record::new()) };
        if (own.plaquette - plaquette).abs() > SAME_PLAQUETTE {
            return Err(Error::Input(format!(
                "{} is the weight of a field with the plaquette {}, but {} has {plaquette}",
                Self::place(field).display(),
                own.plaquette,
                field.display()
            )));
        }
        Ok(Record::from([(Hmc::RANGE.into(), own.spectral_range.into())]))
    }
}
