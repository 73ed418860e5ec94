//! The checksums of gauge files, accumulated over the stored bytes of each site in turn.

use std::fmt;

use super::Format;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Checksum {
    /// The sum of all 32-bit words.
    Nersc(u32),
    /// Each site's CRC-32, rotated by the site's number modulo 29 and 31, combined by XOR.
    Scidac(u32, u32),
    /// Each 32-bit word, rotated by its number modulo 29 and 31, combined by XOR.
    Milc(u32, u32),
}

impl Checksum {
    /// That of no data, if the format has one.
    pub fn empty(format: Format) -> Option<Self> {
        match format {
            Format::OpenQcd => None,
            Format::Nersc => Some(Self::Nersc(0)),
            Format::Ildg | Format::Scidac => Some(Self::Scidac(0, 0)),
            Format::Milc => Some(Self::Milc(0, 0)),
        }
    }

    pub fn add_site(&mut self, number: usize, bytes: &[u8], big_endian: bool) {
        let word = if big_endian { u32::from_be_bytes } else { u32::from_le_bytes };
        let words = bytes.as_chunks().0.iter().copied().map(word);
        let mix = |a: &mut u32, b: &mut u32, number: usize, value: u32| {
            *a ^= value.rotate_left((number % 29) as u32);
            *b ^= value.rotate_left((number % 31) as u32);
        };
        match self {
            Self::Nersc(sum) => *sum = words.fold(*sum, u32::wrapping_add),
            Self::Scidac(a, b) => mix(a, b, number, crc32fast::hash(bytes)),
            Self::Milc(a, b) => {
                let numbered = (number * words.len()..).zip(words);
                numbered.for_each(|(number, word)| mix(a, b, number, word));
            }
        }
    }
}

impl fmt::Display for Checksum {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Nersc(sum) => write!(f, "{sum:08x}"),
            Self::Scidac(a, b) | Self::Milc(a, b) => write!(f, "{a:08x} {b:08x}"),
        }
    }
}
