//! HDF5 files with a version, their input, and a checksum of every byte.
//!
//! The checksum stands as text in the user block that precedes the HDF5 data. It is verified
//! before the HDF5 library, which trusts what it reads, sees the file.

use std::fs::{self, File, OpenOptions};
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::Path;

use flate2::read::MultiGzDecoder;
use hdf5::types::VarLenUnicode;
use hdf5::{H5Type, Location};
use sha2::{Digest, Sha256};

use super::files::{Partial, hex};
use super::identity::Identity;
use super::manifest::{FORMAT_VERSION, PROGRAM_VERSION, check_version};
use crate::error::{Error, Result};

const USER_BLOCK: usize = 512;
const SEAL: &str = "lhqet sha256 ";

/// Why a sealed file could not be used.
pub(super) enum Fault {
    /// Its bytes are not those that were written.
    Damaged,
    Other(Error),
}

pub(super) const DAMAGED: &str = "is truncated or damaged: its checksum does not match";

impl From<Error> for Fault {
    fn from(error: Error) -> Self {
        Self::Other(error)
    }
}

/// Renames a damaged file so that it is no longer read, and says so.
pub(super) fn set_aside(path: &Path, consequence: &str) -> Result<()> {
    log::warn!("{} {DAMAGED}. {consequence}", path.display());
    fs::rename(path, path.with_extension("h5.damaged")).map_err(|reason| Error::file(path, reason))
}

/// A sealed file that is still being written.
pub(super) struct Draft {
    file: hdf5::File,
    partial: Partial,
}

impl Draft {
    pub fn new(path: &Path, identity: &Identity) -> Result<Self> {
        Self::with_input(path, &identity.to_json())
    }

    pub fn with_input(path: &Path, input: &str) -> Result<Self> {
        let partial = Partial::new(path)?;
        let file = options()
            .with_fcpl(|creation| creation.userblock(USER_BLOCK as u64))
            .create(partial.path())
            .map_err(|reason| partial.error(plain(&reason)))?;
        let draft = Self { file, partial };
        draft.write(|file| {
            set_number(file, "format_version", FORMAT_VERSION)?;
            set_text(file, "program_version", PROGRAM_VERSION)?;
            set_text(file, "input", input)
        })?;
        Ok(draft)
    }

    pub fn write<T>(&self, action: impl FnOnce(&hdf5::File) -> hdf5::Result<T>) -> Result<T> {
        action(&self.file).map_err(|reason| self.partial.error(plain(&reason)))
    }

    /// Closes and seals the file. It remains to commit it.
    pub fn seal(self) -> Result<Partial> {
        let Self { file, partial } = self;
        let closed = file.flush().and_then(|()| file.close());
        closed.map_err(|reason| partial.error(plain(&reason)))?;
        let write_seal = || {
            let mut file = OpenOptions::new().read(true).write(true).open(partial.path())?;
            let seal = seal_of(&mut file)?;
            file.rewind()?;
            file.write_all(&seal)
        };
        write_seal().map_err(|reason| partial.error(reason))?;
        Ok(partial)
    }
}

/// Opens a file after checking its seal, its version and that it is about the fields of `expected`.
pub(super) fn open(
    path: &Path,
    expected: &Identity,
) -> std::result::Result<(hdf5::File, Identity), Fault> {
    let file = open_any(path)?;
    let stored = expected
        .admit(path, &text(&file, "input").map_err(|why| Error::file(path, plain(&why)))?)?;
    Ok((file, stored))
}

/// Opens a file after checking its seal and its version.
pub(super) fn open_any(path: &Path) -> std::result::Result<hdf5::File, Fault> {
    if !is_intact(path).map_err(|reason| Error::file(path, reason))? {
        return Err(Fault::Damaged);
    }
    let unreadable = |reason| Error::file(path, plain(&reason));
    let file = options().open(path).map_err(unreadable)?;
    check_version(path, number(&file, "format_version").map_err(unreadable)?)?;
    Ok(file)
}

/// Whether a file starts like a sealed one, intact or not.
pub(super) fn has_seal(path: &Path) -> bool {
    path.is_file() && File::open(path).is_ok_and(starts_with_seal)
}

pub(super) fn has_seal_within_gzip(path: &Path) -> bool {
    path.is_file() && File::open(path).is_ok_and(|file| starts_with_seal(MultiGzDecoder::new(file)))
}

fn starts_with_seal(mut bytes: impl Read) -> bool {
    let mut start = [0; SEAL.len()];
    bytes.read_exact(&mut start).is_ok() && start == SEAL.as_bytes()
}

fn options() -> hdf5::FileBuilder {
    hdf5::silence_errors(true);
    let mut options = hdf5::File::with_options();
    // Locks fail on cluster file systems, and a closed file needs none.
    options.with_fapl(|access| access.file_locking(false));
    options
}

fn is_intact(path: &Path) -> io::Result<bool> {
    let mut file = File::open(path)?;
    let mut stored = Vec::new();
    (&mut file).take(USER_BLOCK as u64).read_to_end(&mut stored)?;
    Ok(stored == seal_of(&mut file)?)
}

/// The user block that belongs to the rest of the file.
fn seal_of(file: &mut File) -> io::Result<Vec<u8>> {
    file.seek(SeekFrom::Start(USER_BLOCK as u64))?;
    let mut digest = Sha256::new();
    let mut buffer = vec![0; 1 << 16];
    while let count @ 1.. = file.read(&mut buffer)? {
        digest.update(&buffer[..count]);
    }
    let mut seal = format!("{SEAL}{}\n", hex(&digest.finalize())).into_bytes();
    seal.resize(USER_BLOCK, 0);
    Ok(seal)
}

/// The system's words for an HDF5 failure, such as "No space left on device", if it has any.
pub(super) fn plain(error: &hdf5::Error) -> String {
    let full = error.to_string();
    let quoted = full.split("error message = '").nth(1).and_then(|rest| rest.split('\'').next());
    quoted.unwrap_or(&full).into()
}

pub(super) fn set_number<T: H5Type>(place: &Location, name: &str, value: T) -> hdf5::Result<()> {
    place.new_attr::<T>().create(name)?.write_scalar(&value)
}

pub(super) fn number<T: H5Type>(place: &Location, name: &str) -> hdf5::Result<T> {
    place.attr(name)?.read_scalar()
}

pub(super) fn set_text(place: &Location, name: &str, text: &str) -> hdf5::Result<()> {
    let text: VarLenUnicode = text.parse().map_err(|reason| format!("{reason}"))?;
    set_number(place, name, text)
}

pub(super) fn text(place: &Location, name: &str) -> hdf5::Result<String> {
    Ok(number::<VarLenUnicode>(place, name)?.into())
}
