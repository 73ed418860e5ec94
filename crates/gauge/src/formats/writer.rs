//! Writing a gauge file, slice by slice. It appears under its name only when it is whole.

use std::fs::{self, File};
use std::io::{self, Seek, Write};
use std::path::{Path, PathBuf};

use flate2::Compression;
use flate2::write::GzEncoder;

use super::checksum::Checksum;
use super::extents::TIME_LAST;
use super::plaquette::{Means, Sums};
use super::{Description, Edge, Format, invalid, milc, nersc, openqcd, scidac};
use crate::algebra::Links;
use crate::error::{Error, Result};

/// Call [`Writer::write_slice`] T times, then [`Writer::finish`]. Dropped earlier, it leaves no file.
pub struct Writer {
    path: PathBuf,
    draft: Draft,
    description: Description,
    sums: Sums,
    checksum: Option<Checksum>,
}

impl Writer {
    /// A name that ends in `.gz` gives a gzipped file.
    pub fn create(path: &Path, description: Description) -> Result<Self> {
        let Description { format, extents, .. } = description;
        format.check(extents).map_err(|reason| Error::file(path, reason))?;
        let draft = Draft::new(path, "").map_err(|error| Error::file(path, error))?;
        let (sums, checksum) = (Sums::new(extents), Checksum::empty(format));
        let mut writer = Self { path: path.into(), draft, description, sums, checksum };
        let placeholder = writer.header(Means::default());
        writer.draft.file.write_all(&placeholder).map_err(|error| Error::file(path, error))?;
        Ok(writer)
    }

    pub fn write_slice(&mut self, slice: &[Links]) -> Result<()> {
        self.append(slice).map_err(|error| Error::file(&self.path, error))
    }

    pub fn finish(mut self) -> Result<()> {
        self.complete().map_err(|error| Error::file(&self.path, error))
    }

    fn header(&self, means: Means) -> Vec<u8> {
        let name = self.path.file_name().unwrap_or_default().to_string_lossy();
        match self.checksum {
            None => openqcd::write_header(self.description.extents, means.plaquette),
            Some(Checksum::Nersc(sum)) => nersc::write_header(&self.description, means, sum),
            Some(Checksum::Scidac(..)) => scidac::write_header(&self.description, &name),
            Some(Checksum::Milc(a, b)) => milc::write_header(&self.description, a, b),
        }
    }

    fn append(&mut self, slice: &[Links]) -> io::Result<()> {
        let (x0, extents) = (self.sums.slices, self.description.extents);
        if x0 == extents.slices() || slice.len() != extents.slice_sites() {
            return Err(invalid("a time slice does not belong to its lattice"));
        }
        let slab = match self.description.format {
            // The first slab needs the last slice, and is written again at the end.
            Format::OpenQcd if x0 == 0 => openqcd::encode_slab(x0, extents, slice, slice),
            Format::OpenQcd => openqcd::encode_slab(x0, extents, slice, &self.sums.last),
            _ => self.archive_slab(x0, slice),
        };
        self.sums.add(slice);
        self.draft.file.write_all(&slab)
    }

    fn archive_slab(&mut self, x0: usize, slice: &[Links]) -> Vec<u8> {
        let Description { extents, encoding, .. } = self.description;
        let mut slab = Vec::with_capacity(self.description.slab_bytes());
        for place in 0..slice.len() {
            let (start, links) = (slab.len(), &slice[extents.site_at(place)]);
            TIME_LAST.into_iter().for_each(|mu| encoding.encode(&links[mu], &mut slab));
            if let Some(checksum) = &mut self.checksum {
                checksum.add_site(x0 * slice.len() + place, &slab[start..], encoding.big_endian);
            }
        }
        slab
    }

    fn complete(&mut self) -> io::Result<()> {
        let Description { format, extents, ref label, .. } = self.description;
        if self.sums.slices < extents.slices() {
            return Err(invalid("some time slices were never written"));
        }
        let mut start = self.header(self.sums.means(format, label.edge.unwrap_or(Edge::Periodic)));
        if format == Format::OpenQcd {
            start.extend(openqcd::encode_slab(0, extents, &self.sums.first, &self.sums.last));
        }
        let file = &mut self.draft.file;
        if let Some(Checksum::Scidac(a, b)) = self.checksum {
            file.write_all(&scidac::write_trailer(a, b))?;
        }
        file.rewind()?;
        file.write_all(&start)?;
        if self.path.extension().is_none_or(|ending| ending != "gz") {
            return self.draft.commit(&self.path);
        }
        // The header is known only now, so packing cannot start earlier.
        let packed = Draft::new(&self.path, ".packed")?;
        let mut encoder = GzEncoder::new(&packed.file, Compression::default());
        io::copy(&mut File::open(&self.draft.path)?, &mut encoder)?;
        encoder.finish()?;
        packed.commit(&self.path)
    }
}

/// A hidden file that is deleted unless it gets its final name.
struct Draft {
    path: PathBuf,
    file: File,
}

impl Draft {
    fn new(target: &Path, stage: &str) -> io::Result<Self> {
        let name = target.file_name().unwrap_or_default().to_string_lossy();
        let path = target.with_file_name(format!(".{name}{stage}.{}.partial", std::process::id()));
        Ok(Self { file: File::create(&path)?, path })
    }

    fn commit(&self, target: &Path) -> io::Result<()> {
        self.file.sync_all()?;
        fs::rename(&self.path, target)
    }
}

impl Drop for Draft {
    fn drop(&mut self) {
        // After the rename there is nothing to remove.
        fs::remove_file(&self.path).ok();
    }
}
