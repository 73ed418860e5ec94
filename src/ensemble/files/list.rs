//! From the entries of an input to gauge files whose headers fit.

use std::path::{Path, PathBuf};

use sha2::{Digest, Sha256};

use super::kept::KeptWeight;
use super::weights::{ReweightingKeys, Weigher};
use super::{naming, search};
use crate::ensemble::chain::Start;
use crate::ensemble::listing::Listing;
use crate::error::Result;
use crate::formats::{Label, Reader};
use crate::gauge::{Background, GaugeAction};
use crate::hmc::Action;
use crate::input::{Checked, Place};
use crate::lattice::Shape;

/// The first file of a list is read in full before any work, if its links take no more bytes.
const QUICKLY_READ: u64 = 64 << 20;
/// A header may give β to four decimals.
const SAME_BETA: f64 = 1e-4;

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
            warnings.extend(matches.warning());
            for name in matches.files {
                let label =
                    self.label(&name, found.is_empty()).map_err(|why| place.problem(why))?;
                require_coupling(&name, &label, action.gauge).map_err(|why| place.problem(why))?;
                found.push((index, self.absolute(&name, &place)?, (name, label)));
            }
        }
        place.require(!found.is_empty(), "it names only the weights of gauge files")?;
        let labelled: Vec<_> = found.iter().map(|(.., labelled)| labelled).collect();
        let mut tagged: Vec<_> = naming::tags(&labelled, action.sea.is_some()).zip(found).collect();
        tagged.sort_by_key(|(tag, (entry, ..))| (*entry, tag.number.is_none(), tag.number));
        for (tag, (_, path, _)) in &mut tagged {
            tag.weight =
                KeptWeight::beside(path).map_err(|why| place.problem(why))?.map(|it| it.weight);
        }
        let some_bring_theirs = tagged.iter().any(|(tag, _)| tag.weight.is_some());
        let mut weigher =
            Weigher::new(reweighting, action.flavours(), some_bring_theirs, self.folder);
        let served_by = |entry: usize| if reweighting.len() > 1 { entry } else { 0 };
        for own in tagged.chunk_by_mut(|a, b| served_by(a.1.0) == served_by(b.1.0)) {
            let index = served_by(own[0].1.0);
            let keys = reweighting.get(index);
            let place = keys.map_or(weights.clone(), |_| weights.index(index));
            weigher.apply(keys, own.iter_mut().map(|(tag, _)| tag).collect(), &place)?;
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

/// With rectangles, some programs give the coefficient of the plaquettes, c0 β, as their β.
fn require_coupling(
    name: &Path,
    label: &Label,
    action: GaugeAction,
) -> std::result::Result<(), String> {
    let GaugeAction { beta, kind, .. } = action;
    let differs =
        |stated: &f64| [beta, kind.c0() * beta].iter().all(|it| (stated - it).abs() > SAME_BETA);
    label.beta.filter(differs).map_or(Ok(()), |stated| {
        Err(format!(
            "the header of {} has β = {stated}, but the ensemble has β = {beta}. Correct \"beta\", or \
             else the header with `lhqet convert --beta`",
            name.display()
        ))
    })
}
