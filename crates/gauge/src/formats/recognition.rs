//! Which format a file has, by its first bytes.

use std::io::{self, Read, Seek};
use std::path::Path;

use super::header::{GLANCE, Header, Hints};
use super::stream::{Stream, open_regular};
use super::{Extents, causes, invalid, lime, milc, nersc, openqcd, scidac};

enum Kind {
    Lime,
    Nersc,
    Milc { big_endian: bool },
    OpenQcd(Extents),
}

impl Kind {
    fn of(start: &[u8]) -> Option<Self> {
        let text = start.strip_prefix("\u{feff}".as_bytes()).unwrap_or(start).trim_ascii_start();
        let first_word = text.get(..nersc::BEGIN.len()).unwrap_or_default();
        (start.starts_with(&lime::MAGIC).then_some(Self::Lime))
            .or(first_word.eq_ignore_ascii_case(nersc::BEGIN.as_bytes()).then_some(Self::Nersc))
            .or(milc::byte_order(start).map(|big_endian| Self::Milc { big_endian }))
            .or(openqcd::extents(start).map(Self::OpenQcd))
    }
}

/// False only for a file that can be read, and does not begin as any format does.
pub fn is_gauge_file(path: &Path) -> bool {
    let start = open_regular(path).and_then(|file| Stream::new(file)?.up_to(0, GLANCE));
    start.ok().is_none_or(|start| Kind::of(&start).is_some())
}

/// Recognises the format from the content. The file has room for the links that it claims.
pub fn read_header(file: &mut Stream<impl Read + Seek>, hints: Hints) -> io::Result<Header> {
    let start = file.up_to(0, GLANCE)?;
    let header = match Kind::of(&start).ok_or_else(|| causes::not_a_gauge_file(&start))? {
        Kind::Lime => return scidac::read_header(file, hints),
        _ if hints.field > Some(1) => return Err(invalid("it holds only one gauge field")),
        Kind::Nersc => nersc::read_header(file)?,
        Kind::Milc { big_endian } => milc::read_header(&start, big_endian)?,
        Kind::OpenQcd(extents) => openqcd::read_header(&start, extents)?,
    };
    let room = file.longest().saturating_sub(header.offset);
    match file.length().is_some() || header.needed_bytes()? > room {
        true => header.with_size(file, room),
        false => Ok(header),
    }
}
