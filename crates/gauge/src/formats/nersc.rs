//! The NERSC archive format: lines of `KEY = value`, then the links.

use std::collections::BTreeMap;
use std::io::{self, Read, Seek};

use super::checksum::Checksum;
use super::encoding::Encoding;
use super::header::{Claim, Description, Header, encoding_at};
use super::plaquette::Means;
use super::stream::Stream;
use super::{Extents, Format, Label, causes, invalid};

pub const BEGIN: &str = "BEGIN_HEADER";
const END: &str = "END_HEADER";
const LONGEST_HEADER: usize = 1 << 16;

/// Writers often compute their means in single precision.
const ROUNDING: f64 = 2e-6;

/// Only the extents are needed. The first link shows whatever is not said of the encoding.
pub fn read_header(file: &mut Stream<impl Read + Seek>) -> io::Result<Header> {
    let (fields, offset) = Fields::parse(&file.up_to(0, LONGEST_HEADER)?)?;
    let extent = |axis: usize| {
        let key = format!("DIMENSION_{axis}");
        fields.get(&key, |text| text.parse::<usize>().ok())?.ok_or_else(|| missing(&key))
    };
    let extents = Extents::time_last([extent(1)?, extent(2)?, extent(3)?, extent(4)?]);
    let datatype = fields.get("DATATYPE", |text| {
        let (colours, storage) = text.strip_prefix("4D_SU")?.split_once("_GAUGE")?;
        let rows = if storage.is_empty() { 2 } else { 3 };
        let colours = colours.parse::<usize>().ok()?;
        (colours != 3 || ["", "_3X3"].contains(&storage)).then_some((colours, rows))
    })?;
    if let Some((colours, _)) = datatype.filter(|&(colours, _)| colours != 3) {
        return Err(causes::other_group(colours));
    }
    let reals = fields.get("FLOATING_POINT", |text| {
        let (bits, order) = text.strip_prefix("IEEE")?.split_at_checked(2)?;
        let width = [("32", 4), ("64", 8)].into_iter().find(|known| known.0 == bits)?.1;
        match order.trim_start_matches(['_', ' ']) {
            // Programs disagree on the byte order of a bare IEEE32 or IEEE64.
            "" => Some((width, None)),
            "BIG" => Some((width, Some(true))),
            "LITTLE" => Some((width, Some(false))),
            _ => None,
        }
    })?;
    let allowed = Encoding::all().filter(|it| {
        let (width, order) = reals.unwrap_or((it.width, None));
        datatype.is_none_or(|(_, rows)| rows == it.rows)
            && (width, order.unwrap_or(it.big_endian)) == (it.width, it.big_endian)
    });
    let available = file.length().map(|length| length - offset);
    let encoding = encoding_at(file, offset, allowed, Some(extents), available)?;
    let checksum = |text: &str| u32::from_str_radix(text.trim_start_matches("0X"), 16).ok();
    let mut header = Header::new(Format::Nersc, extents, encoding, offset);
    header.description.label = Label::read(|key| fields.0.get(key).cloned());
    Ok(Header {
        checksum: fields.get("CHECKSUM", checksum)?.map(Checksum::Nersc),
        plaquette: fields.get("PLAQUETTE", claim)?,
        link_trace: fields.get("LINK_TRACE", claim)?,
        ..header
    })
}

/// Its length does not depend on the means or the checksum, so it can be filled in afterwards.
pub fn write_header(description: &Description, means: Means, checksum: u32) -> Vec<u8> {
    let Description { extents: Extents([t, x, y, z]), encoding, label, .. } = description;
    let datatype = if encoding.rows == 3 { "4D_SU3_GAUGE_3x3" } else { "4D_SU3_GAUGE" };
    let order = if encoding.big_endian { "BIG" } else { "LITTLE" };
    let bits = 8 * encoding.width;
    let Means { plaquette, link_trace } = means;
    // Some readers insist on a number.
    let label = Label { number: label.number.or(Some(1)), ..label.clone() };
    let label: String = label.entries().map(|(key, value)| format!("{key} = {value}\n")).collect();
    format!(
        "{BEGIN}\nHDR_VERSION = 1.0\nDATATYPE = {datatype}\nSTORAGE_FORMAT = 1.0\n\
         DIMENSION_1 = {x}\nDIMENSION_2 = {y}\nDIMENSION_3 = {z}\nDIMENSION_4 = {t}\n\
         LINK_TRACE = {link_trace:18.15}\nPLAQUETTE = {plaquette:18.15}\n\
         CHECKSUM = {checksum:08x}\n\
         BOUNDARY_1 = PERIODIC\nBOUNDARY_2 = PERIODIC\nBOUNDARY_3 = PERIODIC\n\
         {label}FLOATING_POINT = IEEE{bits}{order}\n{END}\n"
    )
    .into_bytes()
}

/// A printed number is good to its last digit.
fn claim(text: &str) -> Option<Claim> {
    let (mantissa, exponent) = text.split_once('E').unwrap_or((text, "0"));
    let decimals = mantissa.split_once('.').map_or(usize::MAX, |(_, digits)| digits.len());
    let last_digit = 10f64.powf(exponent.parse::<f64>().ok()? - decimals as f64);
    Some(Claim { value: text.parse().ok()?, tolerance: ROUNDING + last_digit.min(1e-3) })
}

fn missing(key: &str) -> io::Error {
    invalid(format!("its NERSC header has no {key}"))
}

/// The header's keys, in capitals, with their values.
struct Fields(BTreeMap<String, String>);

impl Fields {
    /// Also gives the length of the header.
    fn parse(start: &[u8]) -> io::Result<(Self, u64)> {
        let mut fields = BTreeMap::new();
        let mut length = 0;
        for line in start.split_inclusive(|&byte| byte == b'\n') {
            length += line.len() as u64;
            let line = String::from_utf8_lossy(line);
            if line.trim().eq_ignore_ascii_case(END) {
                return Ok((Self(fields), length));
            }
            if let Some((key, value)) = line.split_once('=').filter(|it| !it.1.trim().is_empty()) {
                fields.insert(key.trim().to_ascii_uppercase(), value.trim().to_owned());
            }
        }
        Err(missing(&format!("{END} within {LONGEST_HEADER} bytes")))
    }

    /// `parse` is given the value in capitals.
    fn get<T>(&self, key: &str, parse: impl Fn(&str) -> Option<T>) -> io::Result<Option<T>> {
        let unknown =
            |text| invalid(format!("cannot read {key} = {text:.40?} in its NERSC header"));
        let read =
            |text: &String| parse(&text.to_ascii_uppercase()).ok_or_else(|| unknown(text.clone()));
        self.0.get(key).map(read).transpose()
    }
}
