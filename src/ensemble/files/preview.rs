//! What a run would find in its gauge files, for `lhqet check`.

use super::census::{Census, ReadField};
use super::kept::KeptWeight;
use crate::ensemble::fields::{Ensemble, Source};
use crate::error::{Error, Result};
use crate::formats::{Reader, Summary};

/// The bytes of links that are read, so that the answer comes within seconds.
const BUDGET: u64 = 1 << 29;

/// Reads the first files of each ensemble in full, and gives the warnings that they lead to.
pub fn preview<'a>(all: impl Iterator<Item = &'a Ensemble> + Clone) -> Result<Vec<String>> {
    let lists = all.filter(|ensemble| ensemble.listing.is_some());
    let (share, mut warnings) = (BUDGET / lists.clone().count().max(1) as u64, Vec::new());
    for ensemble in lists {
        let (Source::Files(paths), Some(listing)) = (&ensemble.source, &ensemble.listing) else {
            continue;
        };
        let affordable = share as usize / (ensemble.shape.volume() * size_of::<[f64; 72]>());
        let mut fields = Vec::new();
        for (path, tag) in paths.iter().zip(&listing.tags).take(affordable) {
            let Summary { signature, plaquette, .. } =
                Reader::open(path, ensemble.shape, ensemble.background)
                    .and_then(Reader::read_to_end)
                    .map_err(|error| Error::Input(error.to_string()))?;
            KeptWeight::record(path, plaquette)?;
            fields.push(ReadField { tag, signature, plaquette });
        }
        let (name, read, all) = (&ensemble.name, fields.len(), paths.len());
        if read < all {
            log::info!("{name}: {read} of {all} files were read in full. The run checks the rest");
        }
        let found = Census::of(ensemble, &fields).warnings;
        warnings.extend(found.iter().map(|warning| format!("{name}: {warning}")));
    }
    Ok(warnings)
}
