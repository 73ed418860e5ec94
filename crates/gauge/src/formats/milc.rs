//! MILC's own format: a magic number, the extents, a time stamp, the order of the sites and two
//! checksums, then the links in single precision. The magic number shows the byte order.

use std::io;

use super::checksum::Checksum;
use super::encoding::Encoding;
use super::header::{Description, Header};
use super::{Extents, Format, invalid};

const MAGIC: u32 = 20103;
/// Those of the formats before MILC's version 5.
const EARLIER: [u32; 2] = [59354, 53546];
const HEADER_BYTES: usize = 96;
const STAMP_BYTES: usize = 64;

/// Whether a MILC file is big-endian. None for any other file.
pub fn byte_order(start: &[u8]) -> Option<bool> {
    let is_magic = |word| word == MAGIC || EARLIER.contains(&word);
    [true, false].into_iter().find(|&big_endian| word(start, 0, big_endian).is_some_and(is_magic))
}

fn word(start: &[u8], index: usize, big_endian: bool) -> Option<u32> {
    let bytes = *start.as_chunks().0.get(index)?;
    Some(if big_endian { u32::from_be_bytes(bytes) } else { u32::from_le_bytes(bytes) })
}

pub fn read_header(start: &[u8], big_endian: bool) -> io::Result<Header> {
    let short = || invalid("its MILC header is truncated or damaged");
    let word = |index| word(start, index, big_endian).ok_or_else(short);
    if word(0)? != MAGIC {
        return Err(invalid("it is from a MILC before version 5: let MILC save it anew"));
    }
    if word(21)? != 0 {
        return Err(invalid(
            "it is a MILC checkpoint, whose sites are in the order of its nodes: let MILC save it \
             with save_serial",
        ));
    }
    let extents = Extents::time_last([word(1)?, word(2)?, word(3)?, word(4)?].map(|n| n as usize));
    let encoding = Encoding { width: 4, big_endian, rows: 3 };
    Ok(Header {
        // Zeros stand where a program did not compute them.
        checksum: Some(Checksum::Milc(word(22)?, word(23)?))
            .filter(|&it| it != Checksum::Milc(0, 0)),
        ..Header::new(Format::Milc, extents, encoding, HEADER_BYTES as u64)
    })
}

pub fn write_header(description: &Description, a: u32, b: u32) -> Vec<u8> {
    let bytes = if description.encoding.big_endian { u32::to_be_bytes } else { u32::to_le_bytes };
    let [t, x, y, z] = description.extents.0.map(|extent| extent as u32);
    let mut stamp = b"written by lhqet".to_vec();
    stamp.resize(STAMP_BYTES, 0);
    [[MAGIC, x, y, z, t].map(bytes).as_flattened(), &stamp, [0, a, b].map(bytes).as_flattened()]
        .concat()
}
