//! Stores one replica's measurements, in the order of their configurations.

use serde::{Deserialize, Serialize};

use super::files::hex;
use super::layout::ReplicaFolder;
use super::origin::Origin;
use super::segment::Segment;
use crate::error::{Error, Result};
use crate::records::{Record, Seconds};

/// All that is stored of one configuration.
pub struct Entry {
    pub record: Record,
    pub seconds: Seconds,
    /// Of a field that came from a file.
    pub origin: Option<Origin>,
}

/// A configuration that has been measured, but not in full.
#[derive(Serialize, Deserialize)]
pub struct Incomplete {
    /// The positions of the parts that it lacks.
    pub parts: Vec<usize>,
    /// By these its field is recognised. Few have a checksum.
    pub plaquette: f64,
    pub checksum: Option<String>,
}

impl Incomplete {
    pub fn has_checksum(&self, checksum: [u8; 32]) -> bool {
        self.checksum.as_ref().is_none_or(|stored| *stored == hex(&checksum))
    }
}

pub struct SegmentWriter<'a> {
    folder: &'a ReplicaFolder,
    open: Segment,
    unsaved: bool,
}

impl<'a> SegmentWriter<'a> {
    /// A writer whose first new entry will be that of configuration `next`.
    pub fn new(folder: &'a ReplicaFolder, next: usize) -> Result<Self> {
        let before = folder.segments()?.into_iter().rfind(|&first| first < next);
        // A segment that cannot be read is left as it is, for the next survey to report.
        let before = before.and_then(|first| Segment::read(folder, first).ok());
        let open = before.filter(|segment| segment.range().end == next);
        Ok(Self { folder, open: open.unwrap_or(Segment::starting_at(next)), unsaved: false })
    }

    pub fn push(&mut self, entry: &Entry) -> Result<()> {
        let next = self.open.range().end;
        if self.open.is_full() {
            self.save()?;
            self.open = Segment::starting_at(next);
        }
        self.open.data.push(next as u64, &entry.record).map_err(|reason| self.error(reason))?;
        self.open.seconds.push(entry.seconds);
        self.open.origins.extend(entry.origin);
        self.open.gauge_checksum = None;
        self.unsaved = true;
        Ok(())
    }

    /// What a stored configuration lacks, if anything.
    pub fn incomplete(&mut self, configuration: usize) -> Result<Option<Incomplete>> {
        let row = self.turn_to(configuration)?;
        let parts =
            self.open.lacking(configuration, &self.folder.identity.study.measurements.parts());
        let plaquette = self.open.plaquettes().get(row).copied().unwrap_or(f64::MAX);
        let checksum = self.open.gauge_checksum.clone().filter(|_| row + 1 == self.open.data.len());
        Ok((!parts.is_empty()).then_some(Incomplete { parts, plaquette, checksum }))
    }

    /// Adds to a stored configuration. None of its numbers changes.
    pub fn complete(&mut self, configuration: usize, entry: &Entry) -> Result<()> {
        let row = self.turn_to(configuration)?;
        self.open.data.fill(row, &entry.record).map_err(|reason| self.error(reason))?;
        self.open.seconds.iter_mut().skip(row).take(1).for_each(|it| *it += entry.seconds);
        self.unsaved = true;
        Ok(())
    }

    /// Opens the segment that holds a configuration, and gives its row.
    fn turn_to(&mut self, configuration: usize) -> Result<usize> {
        if !self.open.range().contains(&configuration) {
            self.save()?;
            let first = self.folder.segments()?.into_iter().rfind(|&first| first <= configuration);
            let segment = first.map(|first| Segment::read_whole(self.folder, first)).transpose()?;
            let segment = segment.filter(|it| it.range().contains(&configuration));
            let gone = || {
                Error::file(&self.folder.segment(configuration), "it has gone since the job began")
            };
            self.open = segment.ok_or_else(gone)?;
        }
        Ok(configuration - self.open.first)
    }

    /// Notes the checksum of the field of the latest new entry.
    pub fn set_gauge_checksum(&mut self, checksum: [u8; 32]) {
        self.open.gauge_checksum = Some(hex(&checksum));
        self.unsaved = true;
    }

    /// Puts every entry so far on disk.
    pub fn save(&mut self) -> Result<()> {
        if self.unsaved {
            self.open.write(self.folder)?;
            self.unsaved = false;
        }
        Ok(())
    }

    fn error(&self, reason: String) -> Error {
        Error::file(&self.folder.segment(self.open.first), reason)
    }
}
