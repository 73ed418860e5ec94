//! What a job finds in its run folder when it starts.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::path::{Path, PathBuf};

use super::checkpoint::CheckpointReader;
use super::claim::Ticket;
use super::layout::ReplicaFolder;
use super::sealed::{Fault, set_aside};
use super::segment::Segment;
use crate::ensemble::{Ensemble, Source};
use crate::error::{Error, Result};
use crate::formats::Format;
use crate::measurements::Part;
use crate::study::Study;

/// What is on disk of one replica.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Holdings {
    /// The measured configurations, ascending.
    pub measured: Vec<Range<usize>>,
    /// The updates after which there is a checkpoint, ascending.
    pub checkpoints: Vec<usize>,
    /// For each measured configuration that lacks parts, their positions among all.
    pub incomplete: BTreeMap<usize, Vec<usize>>,
    /// The parts that some configuration has.
    pub begun: BTreeSet<usize>,
    /// The fields that were saved, if a configuration is incomplete.
    pub kept: BTreeMap<usize, Format>,
}

impl Holdings {
    fn add(&mut self, segment: &Segment, parts: &[Part]) {
        self.measured.push(segment.range());
        let lacking = segment.range().map(|number| (number, segment.lacking(number, parts)));
        self.incomplete.extend(lacking.filter(|(_, parts)| !parts.is_empty()));
        let is_begun =
            |part: &Part| (0..segment.data.len()).any(|row| part.is_in(&segment.data, row));
        self.begun.extend((0..parts.len()).filter(|&position| is_begun(&parts[position])));
    }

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
/// Damaged measurements count as missing. With the folder's `ticket` they are set aside, and gauge
/// files and checkpoints are checked too. Without it nothing is written.
pub fn survey(
    root: &Path,
    ticket: Option<&Ticket>,
    seed: u64,
    study: &Study,
) -> Result<BTreeMap<usize, Holdings>> {
    let (parts, mut replicas, mut input_checked) =
        (study.measurements.parts(), BTreeMap::new(), ticket.is_none());
    for folder in ReplicaFolder::all(root, seed, study)? {
        let mut held = Holdings::default();
        for first in folder.segments()? {
            let mut segment = match Segment::read(&folder, first) {
                Ok(segment) => segment,
                Err(Fault::Damaged) if ticket.is_none() => continue,
                Err(Fault::Damaged) => {
                    set_aside(&folder.segment(first), "Its measurements are repeated.")?;
                    continue;
                }
                Err(Fault::Other(error)) => return Err(error),
            };
            if let (Source::Files(files), Some(ticket)) = (&study.ensemble.source, ticket)
                && recognise(&study.ensemble, files, &mut segment)?
                // Further parts would be stored with it, although the input may yet be refused.
                && segment.range().all(|number| segment.lacking(number, &parts).is_empty())
            {
                segment.write(&ReplicaFolder::claimed(
                    ticket,
                    seed,
                    study,
                    folder.identity.replica,
                ))?;
            }
            held.add(&segment, &parts);
        }
        // A chain that is still thermalising has only checkpoints to compare the input with.
        input_checked = input_checked
            || !held.measured.is_empty()
            || CheckpointReader::latest(&folder, usize::MAX)?.is_some();
        held.checkpoints = folder.checkpoints()?;
        if !held.incomplete.is_empty() {
            held.kept = folder.kept_configurations()?;
        }
        replicas.insert(folder.identity.replica, held);
    }
    Ok(replicas)
}

/// Files may move or be converted, and more may follow, but measured fields keep their places.
///
/// Tells whether the segment has learnt of files that were touched.
fn recognise(ensemble: &Ensemble, files: &[PathBuf], segment: &mut Segment) -> Result<bool> {
    let (name, plaquettes, mut is_news) = (&ensemble.name, segment.plaquettes().to_vec(), false);
    let rows = segment.range().zip(&mut segment.origins).zip(plaquettes);
    for ((number, origin), plaquette) in rows {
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
