//! An ensemble's gauge files: which they are, where each stands in its chain, and what is amiss.
//!
//! Files are measured and stored in the order of the list. Only the measurements show which files
//! hold the same field, so it is the [`census`] of what is stored that drops copies and sorts.

mod census;
mod naming;
mod plaquette;
mod preview;
mod search;
#[cfg(test)]
mod tests;

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

pub use census::{Census, Field};
pub use naming::number_in_name;
pub use preview::preview;

use super::plan::Start;
use super::problem::{Checked, Place};
use crate::error::Result;
use crate::formats::{Label, Reader};
use crate::gauge::Background;
use crate::lattice::Shape;
use crate::measure::Request;

pub const MOST_FILES: usize = 1_000_000;
/// The first file of a list is read in full before any work, if its links take no more bytes.
const QUICKLY_READ: u64 = 64 << 20;

/// What the names and headers of an ensemble's files say.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Listing {
    /// One for each file.
    pub tags: Vec<Tag>,
    pub warnings: Vec<String>,
}

/// A file's place among the configurations of its ensemble.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Tag {
    /// As the input has it, or as it was found in a folder.
    pub name: String,
    /// The same for all files whose paths differ in the number alone.
    pub series: String,
    pub replica: Option<usize>,
    pub number: Option<u64>,
    /// Its chain has an accept step, and so can stay on one field.
    pub may_repeat: bool,
}

/// The lattice that files must have, and the folder of the input that names them.
#[derive(Clone, Copy)]
pub(super) struct Wanted<'a> {
    pub shape: Shape,
    pub background: Background,
    pub folder: &'a Path,
}

impl Wanted<'_> {
    /// The absolute paths that `entries` stand for, each with a header that fits.
    pub fn list(
        self,
        entries: &[PathBuf],
        request: &Request,
        place: &Place,
    ) -> Checked<(Vec<PathBuf>, Listing)> {
        let (mut found, mut warnings) = (Vec::new(), Vec::new());
        for (index, entry) in entries.iter().enumerate() {
            let place = place.index(index);
            let matches = search::expand(entry, self.folder).map_err(|why| place.problem(why))?;
            let reason = format_args!("an input may measure at most {MOST_FILES} gauge files");
            place.require(found.len() + matches.files.len() <= MOST_FILES, reason)?;
            warnings.extend(matches.warning());
            for name in matches.files {
                let label =
                    self.label(&name, found.is_empty()).map_err(|why| place.problem(why))?;
                found.push((index, self.absolute(&name, &place)?, (name, label)));
            }
        }
        let labelled: Vec<_> = found.iter().map(|(.., labelled)| labelled).collect();
        warnings.extend(other_couplings(&labelled, request.beta));
        let mut tagged: Vec<_> =
            naming::tags(&labelled, request.sea.is_some()).zip(found).collect();
        tagged.sort_by_key(|(tag, (entry, ..))| (*entry, tag.number.is_none(), tag.number));
        let (tags, paths) = tagged.into_iter().map(|(tag, (_, path, _))| (tag, path)).unzip();
        Ok((paths, Listing { tags, warnings }))
    }

    /// The field that a chain starts from, which is read in full.
    pub fn start(self, name: &Path, place: &Place) -> Checked<Start> {
        let name = search::as_on_disk(name, self.folder);
        let digest = || -> Result<[u8; 32]> {
            let (mut reader, mut digest) = (self.open(&name)?, Sha256::new());
            for _ in 0..self.shape.t {
                let numbers: Vec<f64> = bytemuck::cast_vec(reader.next_slice()?);
                numbers.iter().for_each(|number| digest.update(number.to_le_bytes()));
            }
            reader.finish().map(|_| digest.finalize().into())
        };
        let checksum = digest().map_err(|error| place.problem(error))?;
        Ok(Start { path: self.absolute(&name, place)?, checksum })
    }

    fn open(self, name: &Path) -> Result<Reader> {
        Reader::open(&self.folder.join(name), self.shape, self.background)
    }

    /// A wrong convention is common to all files, so the first one is looked at more closely.
    fn label(self, name: &Path, is_first: bool) -> Result<Label> {
        let mut reader = self.open(name)?;
        let label = reader.description().label.clone();
        if is_first && reader.description().bytes() <= QUICKLY_READ {
            reader.read_to_end()?;
        } else if is_first || reader.is_suspect()? {
            (0..2).try_for_each(|_| reader.next_slice().map(drop))?;
        }
        Ok(label)
    }

    fn absolute(self, name: &Path, place: &Place) -> Checked<PathBuf> {
        let path = self.folder.join(name).canonicalize().map_err(|error| place.problem(error))?;
        place.require(path.to_str().is_some(), "the file's full path is not UTF-8 text")?;
        Ok(path)
    }
}

fn other_couplings(files: &[&(PathBuf, Label)], beta: f64) -> Option<String> {
    let others = files.iter().filter_map(|(name, label)| {
        let stated = label.beta.filter(|stated| (stated / beta - 1.0).abs() > 1e-5)?;
        Some(format!("{} (β = {stated})", name.display()))
    });
    Some(format!("the ensemble has β = {beta}, but the header says otherwise in {}", some(others)?))
}

/// The first few of a list that may be long. None if it is empty.
fn some(items: impl IntoIterator<Item = String>) -> Option<String> {
    let mut items = items.into_iter().fuse();
    let shown = items.by_ref().take(5).collect::<Vec<_>>().join(", ");
    match items.count() {
        0 => Some(shown).filter(|shown| !shown.is_empty()),
        more => Some(format!("{shown} and {more} more")),
    }
}
