//! Files of consecutive measurements.
//!
//! A segment grows by being written anew and renamed over itself, until it is full. So a
//! long run leaves few files, and no file is ever open when a kill comes.

use std::ops::Range;

use super::data::{Column, Replica, Seconds};
use super::files::hex;
use super::layout::ReplicaFolder;
use super::origin::Origin;
use super::sealed::{self, Draft, Fault};
use crate::error::{Error, Result};
use crate::measure::Record;

/// A segment with this many numbers (2 MiB) is not extended.
const FULL: usize = 1 << 18;

/// Fewer numbers gain less from compression than its index takes.
const COMPRESSIBLE: usize = 2048;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Storage {
    Plain,
    /// Without loss, where the HDF5 library has the filter.
    Compressed,
}

/// All that is stored of one configuration.
pub struct Entry {
    pub record: Record,
    pub seconds: Seconds,
    /// Of a field that came from a file.
    pub origin: Option<Origin>,
}

pub(super) struct Segment {
    pub first: usize,
    pub data: Replica,
    pub seconds: Vec<Seconds>,
    /// Empty for a chain.
    pub origins: Vec<Origin>,
    /// That of the last configuration, if it is known.
    pub gauge_checksum: Option<String>,
}

impl Segment {
    pub fn starting_at(first: usize) -> Self {
        let data = Replica::default();
        Self { first, data, seconds: Vec::new(), origins: Vec::new(), gauge_checksum: None }
    }

    pub fn range(&self) -> Range<usize> {
        self.first..self.first + self.data.len()
    }

    pub fn append(&mut self, later: Self) -> std::result::Result<(), String> {
        self.seconds.extend(later.seconds);
        self.origins.extend(later.origins);
        self.gauge_checksum = later.gauge_checksum;
        self.data.append(later.data)
    }

    fn is_full(&self) -> bool {
        self.data.columns.values().map(|column| column.values.len()).sum::<usize>() >= FULL
    }

    pub fn read(folder: &ReplicaFolder, first: usize) -> std::result::Result<Self, Fault> {
        let path = folder.segment(first);
        let file = sealed::open(&path, &folder.identity)?;
        let segment = Self::decode(&file, first).map_err(|reason| Error::file(&path, reason))?;
        if !segment.range().map(|number| number as u64).eq(segment.data.configurations.clone()) {
            return Err(Error::file(&path, "holds other configurations than its name says").into());
        }
        Ok(segment)
    }

    pub fn write(&self, folder: &ReplicaFolder) -> Result<()> {
        let draft = Draft::new(&folder.segment(self.first), &folder.identity)?;
        draft.write(|file| self.encode(file, Storage::Plain))?;
        folder.commit(draft.seal()?)
    }

    pub fn decode(file: &hdf5::Group, first: usize) -> hdf5::Result<Self> {
        let mut segment = Self::starting_at(first);
        segment.data.configurations = file.dataset("configurations")?.read_raw()?;
        let records = file.group("records")?;
        for name in records.member_names()? {
            let table = records.dataset(&name)?;
            let width = table.shape().get(1).copied().unwrap_or_default();
            let column = Column { width, values: table.read_raw()? };
            if column.values.len() != width * segment.data.len() {
                return Err(format!("`{name}` has not one row for each configuration").into());
            }
            segment.data.columns.insert(name.replace(':', "/"), column);
        }
        let seconds: Vec<f64> = file.dataset("seconds")?.read_raw()?;
        let named = |&[update, solve, measure]: &[f64; 3]| Seconds { update, solve, measure };
        segment.seconds = seconds.as_chunks().0.iter().map(named).collect();
        segment.origins = Origin::decode(file)?;
        segment.gauge_checksum = sealed::text(file, "gauge_checksum").ok();
        Ok(segment)
    }

    pub fn encode(&self, file: &hdf5::Group, storage: Storage) -> hdf5::Result<()> {
        let table = |group: &hdf5::Group, name: &str, width: usize, values: &[f64]| {
            let mut table = group.new_dataset::<f64>().shape([self.data.len(), width]);
            let pays = values.len() >= COMPRESSIBLE && hdf5::filters::deflate_available();
            if storage == Storage::Compressed && pays {
                let rows = self.data.len().min(FULL.div_ceil(width));
                table = table.chunk([rows, width]).shuffle().deflate(6);
            }
            table.create(name)?.write_raw(values)
        };
        let numbers = file.new_dataset::<u64>().shape(self.data.len()).create("configurations")?;
        numbers.write_raw(&self.data.configurations)?;
        let records = file.create_group("records")?;
        for (name, column) in &self.data.columns {
            // `fA` and `fA/heavy0` cannot both be HDF5 paths.
            table(&records, &name.replace('/', ":"), column.width, &column.values)?;
        }
        let seconds = self.seconds.iter().flat_map(|time| [time.update, time.solve, time.measure]);
        table(file, "seconds", 3, &seconds.collect::<Vec<_>>())?;
        Origin::encode(&self.origins, file)?;
        let checksum = self.gauge_checksum.as_ref();
        checksum.map_or(Ok(()), |checksum| sealed::set_text(file, "gauge_checksum", checksum))
    }
}

/// Stores one replica's measurements, in the order of their configurations.
pub struct SegmentWriter<'a> {
    folder: &'a ReplicaFolder,
    open: Segment,
    unsaved: bool,
}

impl<'a> SegmentWriter<'a> {
    /// A writer whose first entry will be that of configuration `next`.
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
        let pushed = self.open.data.push(next as u64, &entry.record);
        pushed.map_err(|reason| Error::file(&self.folder.segment(self.open.first), reason))?;
        self.open.seconds.push(entry.seconds);
        self.open.origins.extend(entry.origin);
        self.open.gauge_checksum = None;
        self.unsaved = true;
        Ok(())
    }

    /// Notes the checksum of the field of the latest entry.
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
}
