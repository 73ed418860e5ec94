//! From the entries of an input to gauge files whose headers fit.

use std::path::{Path, PathBuf};

use sha2::{Digest, Sha256};

use super::search::MOST_FILES;
use super::weights::ReweightingKeys;
use super::{naming, search};
use crate::ensemble::chain::Start;
use crate::ensemble::listing::Listing;
use crate::error::Result;
use crate::formats::{Label, Reader};
use crate::gauge::Background;
use crate::hmc::Action;
use crate::input::{Checked, Place, some};
use crate::lattice::Shape;

/// The first file of a list is read in full before any work, if its links take no more bytes.
const QUICKLY_READ: u64 = 64 << 20;

/// The lattice that files must have, and the folder of the input that names them.
#[derive(Clone, Copy)]
pub struct Wanted<'a> {
    pub shape: Shape,
    pub background: Background,
    pub folder: &'a Path,
}

impl Wanted<'_> {
    /// The absolute paths that `entries` stand for, each with a header that fits. `ensemble` is the
    /// place of both keys.
    pub fn list(
        self,
        entries: &[PathBuf],
        reweighting: &[ReweightingKeys],
        action: Action,
        ensemble: &Place,
    ) -> Checked<(Vec<PathBuf>, Listing)> {
        let (place, weights) = (ensemble.key("configurations"), ensemble.key("reweighting"));
        let reason = format_args!(
            "give one entry, or {}: one for each of \"configurations\"",
            entries.len()
        );
        weights.require(reweighting.len() <= 1 || reweighting.len() == entries.len(), reason)?;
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
        warnings.extend(other_couplings(&labelled, action.gauge.beta));
        let mut tagged: Vec<_> = naming::tags(&labelled, action.sea.is_some()).zip(found).collect();
        tagged.sort_by_key(|(tag, (entry, ..))| (*entry, tag.number.is_none(), tag.number));
        for (index, keys) in reweighting.iter().enumerate() {
            let own = tagged
                .iter_mut()
                .filter(|(_, (entry, ..))| reweighting.len() == 1 || *entry == index);
            keys.apply(own.map(|(tag, _)| tag).collect(), self.folder, &weights.index(index))?;
        }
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
