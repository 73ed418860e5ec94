//! Files of consecutive measurements.
//!
//! A segment grows by being written anew and renamed over itself, until it is full. So a
//! long run leaves few files, and no file is ever open when a kill comes. Later measurements
//! are entered in the same way.

use std::ops::Range;

use super::layout::ReplicaFolder;
use super::origin::Origin;
use super::sealed::{self, DAMAGED, Draft, Fault};
use crate::error::{Error, Result};
use crate::measurements::{Part, plaquette};
use crate::records::{Column, Replica, Seconds};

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

    pub fn plaquettes(&self) -> &[f64] {
        self.data.columns.get(plaquette::MEAN.name()).map_or(&[], |column| &column.values)
    }

    /// The positions among `parts` of those that are due on a configuration, and not stored.
    pub fn lacking(&self, configuration: usize, parts: &[Part]) -> Vec<usize> {
        let lacks = |part: &Part| {
            part.is_due(configuration) && !part.is_in(&self.data, configuration - self.first)
        };
        (0..parts.len()).filter(|&position| lacks(&parts[position])).collect()
    }

    pub fn is_full(&self) -> bool {
        self.data.columns.values().map(|column| column.values.len()).sum::<usize>() >= FULL
    }

    /// Its records get the keys of today's input.
    pub fn read(folder: &ReplicaFolder, first: usize) -> std::result::Result<Self, Fault> {
        let path = folder.segment(first);
        let (file, stored) = sealed::open(&path, &folder.identity)?;
        let translation = folder.identity.translation(&path, &stored)?;
        let mut segment =
            Self::decode(&file, first).map_err(|reason| Error::file(&path, reason))?;
        translation.apply(&mut segment.data).map_err(|reason| Error::file(&path, reason))?;
        if !segment.range().map(|number| number as u64).eq(segment.data.configurations.clone()) {
            return Err(Error::file(&path, "holds other configurations than its name says").into());
        }
        Ok(segment)
    }

    /// The same where a damaged file is an error.
    pub fn read_whole(folder: &ReplicaFolder, first: usize) -> Result<Self> {
        // On a network file system, a read fails if the job replaces the file at that moment.
        let attempt = || Self::read(folder, first);
        attempt().or_else(|_| attempt()).map_err(|fault| match fault {
            Fault::Other(error) => error,
            Fault::Damaged => Error::Failed(format!(
                "{} {DAMAGED}. Run lhqet-run again to repeat its measurements",
                folder.segment(first).display()
            )),
        })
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
