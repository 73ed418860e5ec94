//! What a job finds in its run folder when it starts.

use std::collections::BTreeMap;
use std::ops::Range;
use std::path::PathBuf;

use super::checkpoint::CheckpointReader;
use super::claim::Ticket;
use super::layout::ReplicaFolder;
use super::sealed::{Fault, set_aside};
use super::segment::Segment;
use crate::error::{Error, Result};
use crate::input::{Ensemble, Source};

/// What is on disk of one replica.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Holdings {
    /// The measured configurations, ascending.
    pub measured: Vec<Range<usize>>,
    /// The updates after which there is a checkpoint, ascending.
    pub checkpoints: Vec<usize>,
}

impl Holdings {
    /// The runs of configurations that lack a measurement, up to `length` or the last one held.
    pub fn missing(&self, length: usize) -> Vec<Range<usize>> {
        let starts = [1].into_iter().chain(self.measured.iter().map(|range| range.end));
        let ends = self.measured.iter().map(|range| range.start).chain([length + 1]);
        starts.zip(ends).map(|(start, end)| start..end).filter(|gap| !gap.is_empty()).collect()
    }

    pub fn measurements(&self) -> usize {
        self.measured.iter().map(Range::len).sum()
    }
}

/// Lists an ensemble's data by replica, and refuses an input that does not match them.
///
/// Damaged measurements are set aside, so that they count as missing.
pub fn survey(
    ticket: &Ticket,
    seed: u64,
    ensemble: &Ensemble,
) -> Result<BTreeMap<usize, Holdings>> {
    let mut replicas = BTreeMap::new();
    let mut input_checked = false;
    for folder in ReplicaFolder::all(ticket.root(), seed, ensemble)? {
        let mut measured = Vec::new();
        for first in folder.segments()? {
            match Segment::read(&folder, first) {
                Ok(mut segment) => {
                    if let Source::Files(files) = &ensemble.source
                        && recognise(ensemble, files, &mut segment)?
                    {
                        segment.write(&ReplicaFolder::claimed(
                            ticket,
                            seed,
                            ensemble,
                            folder.identity.replica,
                        ))?;
                    }
                    measured.push(segment.range());
                }
                Err(Fault::Damaged) => {
                    set_aside(&folder.segment(first), "Its measurements are repeated.")?;
                }
                Err(Fault::Other(error)) => return Err(error),
            }
        }
        // A chain that is still thermalising has only checkpoints to compare the input with.
        input_checked = input_checked
            || !measured.is_empty()
            || CheckpointReader::latest(&folder, usize::MAX)?.is_some();
        let holdings = Holdings { measured, checkpoints: folder.checkpoints()? };
        replicas.insert(folder.identity.replica, holdings);
    }
    Ok(replicas)
}

/// Files may move or be converted, and more may follow, but measured fields keep their places.
///
/// Tells whether the segment has learnt of files that were touched.
fn recognise(ensemble: &Ensemble, files: &[PathBuf], segment: &mut Segment) -> Result<bool> {
    let (name, mut is_news) = (&ensemble.name, false);
    let rows = segment.range().zip(&mut segment.origins).zip(segment.data.plaquettes());
    for ((number, origin), &plaquette) in rows {
        let refusal = |what: String| {
            Error::Input(format!(
                "ensemble `{name}`: `configurations[{}]` {what}. List all files that were measured \
                 and add new ones at the end, rename the ensemble, or choose another output folder",
                number - 1
            ))
        };
        let path =
            files.get(number - 1).ok_or_else(|| refusal("was measured, and is gone".into()))?;
        if origin.is_untouched(path)? {
            continue;
        }
        if !std::mem::replace(&mut is_news, true) {
            log::info!(
                "{name}: reading measured files again, to see that they hold the same fields"
            );
        }
        let found = origin.found_in(path, ensemble, plaquette);
        let found = found.map_err(|why| refusal(format!("was measured, but now fails ({why})")))?;
        let other = || format!("is not the file that was measured there, but {}", path.display());
        *origin = found.ok_or_else(|| refusal(other()))?;
    }
    Ok(is_news)
}
