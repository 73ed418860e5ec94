//! LIME, the container of SciDAC and ILDG files: typed records, each padded to eight bytes.

use std::io::{self, Read, Seek};

use super::invalid;
use super::stream::Stream;

pub const MAGIC: [u8; 4] = [0x45, 0x67, 0x89, 0xab];
const HEADER_BYTES: usize = 144;
const MOST_RECORDS: usize = 1000;
const LONGEST_TEXT: u64 = 1 << 20;

/// The flags of a record that begins or ends a message.
pub const FIRST: u16 = 0x8000;
pub const LAST: u16 = 0x4000;

pub struct Record {
    pub kind: String,
    /// Where the content begins.
    pub offset: u64,
    pub length: u64,
}

impl Record {
    pub fn text(&self, file: &mut Stream<impl Read + Seek>) -> io::Result<String> {
        if self.length > LONGEST_TEXT {
            return Err(invalid(format!("its {} record exceeds {LONGEST_TEXT} bytes", self.kind)));
        }
        Ok(String::from_utf8_lossy(&file.read_at(self.offset, self.length as usize)?).into_owned())
    }
}

/// Goes forwards through the records.
#[derive(Default)]
pub struct Walk {
    /// Where the content of the last record ends.
    end: u64,
    count: usize,
}

impl Walk {
    pub fn after(end: u64) -> Self {
        Self { end, count: 0 }
    }

    pub fn next(&mut self, file: &mut Stream<impl Read + Seek>) -> io::Result<Option<Record>> {
        let start = self.end.next_multiple_of(8);
        let damaged =
            || invalid(format!("the LIME record at byte {start} is truncated or damaged"));
        if !file.reaches(self.end)? {
            return Err(damaged());
        }
        let header = file.up_to(start, HEADER_BYTES)?;
        if header.is_empty() {
            return Ok(None);
        }
        if self.count == MOST_RECORDS {
            return Err(invalid(format!("it has more than {MOST_RECORDS} LIME records")));
        }
        if header.len() < HEADER_BYTES || !header.starts_with(&MAGIC) {
            return Err(damaged());
        }
        let (offset, length) =
            (start + HEADER_BYTES as u64, u64::from_be_bytes(header.as_chunks().0[1]));
        let end = offset.checked_add(length).filter(|&end| end <= file.longest());
        *self = Self { end: end.ok_or_else(damaged)?, count: self.count + 1 };
        let kind = header[16..].iter().take_while(|&&byte| byte != 0).map(|&byte| char::from(byte));
        Ok(Some(Record { kind: kind.collect::<String>().trim().into(), offset, length }))
    }
}

pub fn write_header(kind: &str, flags: u16, length: u64) -> Vec<u8> {
    let version = 1u16.to_be_bytes();
    let mut header =
        [&MAGIC[..], &version, &flags.to_be_bytes(), &length.to_be_bytes(), kind.as_bytes()]
            .concat();
    header.resize(HEADER_BYTES, 0);
    header
}

/// A whole record. Readers written in C expect the closing zero.
pub fn write_text(kind: &str, flags: u16, text: &str) -> Vec<u8> {
    let mut record = write_header(kind, flags, text.len() as u64 + 1);
    record.extend(text.as_bytes());
    record.resize((record.len() + 1).next_multiple_of(8), 0);
    record
}
