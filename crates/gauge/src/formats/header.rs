//! What a gauge file says about itself, in the same terms for every format.

use std::io::{self, Read, Seek};
use std::path::Path;

use super::checksum::Checksum;
use super::encoding::Encoding;
use super::stream::{Stream, open_regular};
use super::{Extents, Format, Label, causes, invalid, lime, milc, nersc, openqcd, scidac};

/// Enough to recognise a format, or for one link of any gauge group in use.
const GLANCE: usize = 1024;

/// All that a writer has to be told.
#[derive(Clone, Debug)]
pub struct Description {
    pub format: Format,
    pub extents: Extents,
    pub encoding: Encoding,
    pub label: Label,
}

impl Description {
    /// With the best precision that the format has, and all three rows.
    pub fn new(format: Format, extents: Extents, label: Label) -> Self {
        let width = if format == Format::Milc { 4 } else { 8 };
        let encoding = Encoding { width, big_endian: format != Format::OpenQcd, rows: 3 };
        Self { format, extents, encoding, label }
    }

    pub(super) fn slab_bytes(&self) -> usize {
        self.extents.slice_sites() * self.encoding.site_bytes()
    }

    /// Those of all links.
    pub fn bytes(&self) -> u64 {
        self.slab_bytes() as u64 * self.extents.slices() as u64
    }
}

#[derive(Clone, Debug)]
pub struct Header {
    pub description: Description,
    /// Where the links begin.
    pub offset: u64,
    pub checksum: Option<Checksum>,
    /// The mean of Re tr U_p / 3.
    pub plaquette: Option<Claim>,
    /// The mean of Re tr U / 3.
    pub link_trace: Option<Claim>,
    /// The file does not give its extents, so they come from [`Hints`] or from its size.
    pub lacks_extents: bool,
}

/// What the user knows of a file.
#[derive(Clone, Copy, Debug, Default)]
pub struct Hints {
    /// For a file that does not give them.
    pub extents: Option<Extents>,
    /// Which of several fields in a LIME file, counted from 1.
    pub field: Option<usize>,
    /// The matrices are stored column by column.
    pub transposed: bool,
}

/// A number that the links must reproduce.
#[derive(Clone, Copy, Debug)]
pub struct Claim {
    pub value: f64,
    pub tolerance: f64,
}

impl Claim {
    pub fn allows(self, found: f64) -> bool {
        (found - self.value).abs() <= self.tolerance
    }
}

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

impl Header {
    pub fn new(format: Format, extents: Extents, encoding: Encoding, offset: u64) -> Self {
        let description = Description { format, extents, encoding, label: Label::default() };
        let (checksum, plaquette, link_trace, lacks_extents) = Default::default();
        Self { description, offset, checksum, plaquette, link_trace, lacks_extents }
    }

    /// Recognises the format from the content. The file has room for the links that it claims.
    pub fn read(file: &mut Stream<impl Read + Seek>, hints: Hints) -> io::Result<Self> {
        let start = file.up_to(0, GLANCE)?;
        let header = match Kind::of(&start).ok_or_else(|| causes::not_a_gauge_file(&start))? {
            Kind::Lime => return scidac::read_header(file, hints),
            _ if hints.field > Some(1) => return Err(invalid("it holds only one gauge field")),
            Kind::Nersc => nersc::read_header(file)?,
            Kind::Milc { big_endian } => milc::read_header(&start, big_endian)?,
            Kind::OpenQcd(extents) => openqcd::read_header(&start, extents),
        };
        let room = file.longest().saturating_sub(header.offset);
        match file.length().is_some() || header.needed_bytes()? > room {
            true => header.with_size(file, room),
            false => Ok(header),
        }
    }

    fn needed_bytes(&self) -> io::Result<u64> {
        let Description { extents, encoding, .. } = self.description;
        let needed = extents.bytes(encoding.site_bytes());
        needed.ok_or_else(|| invalid(format!("its header claims a {extents} lattice")))
    }

    /// Requires the links to take exactly `available` bytes.
    pub fn with_size(
        self,
        file: &mut Stream<impl Read + Seek>,
        available: u64,
    ) -> io::Result<Self> {
        let (needed, extents) = (self.needed_bytes()?, self.description.extents);
        if needed == available {
            return Ok(self);
        }
        causes::require_three_colours(&file.up_to(self.offset, GLANCE)?)?;
        let claim = format!("the {extents} lattice of its header takes {needed} bytes");
        Err(invalid(match file.length() {
            _ if needed < available => format!("{claim}, but it holds {available}: {SURPLUS}"),
            Some(_) => format!("{claim}, but it holds {available}: {SHORT}"),
            None => format!("{claim}, which is more than it can unpack to: {SHORT}"),
        }))
    }
}

const SHORT: &str = "the file is truncated or damaged";
pub const SURPLUS: &str = "the header is wrong, or more than one field follows it";

/// Of the `allowed` encodings, the one in which the links at `offset` begin with an SU(3) matrix.
/// If that link is damaged, the size that the links have may still decide.
pub fn encoding_at(
    file: &mut Stream<impl Read + Seek>,
    offset: u64,
    allowed: impl Iterator<Item = Encoding> + Clone,
    extents: Option<Extents>,
    available: Option<u64>,
) -> io::Result<Encoding> {
    let start = file.up_to(offset, GLANCE)?;
    let has_size = |encoding: &Encoding| {
        available.is_some() && extents.and_then(|it| it.bytes(encoding.site_bytes())) == available
    };
    let sized = allowed.clone().filter(has_size);
    // With the right size two rows are enough, as the third may carry a phase.
    let by_size = sized.clone().find(|&it| Encoding { rows: 2, ..it }.fits(&start));
    if let Some(encoding) = by_size.or_else(|| allowed.clone().find(|it| it.fits(&start))) {
        return Ok(encoding);
    }
    causes::require_three_colours(&start)?;
    let likeliest = sized.chain(allowed).next().filter(|_| extents.is_some());
    likeliest.ok_or_else(|| invalid("its data have no description, and do not begin with a link"))
}
