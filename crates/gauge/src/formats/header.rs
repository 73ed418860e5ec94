//! What a gauge file says about itself, in the same terms for every format.

use std::io::{self, Read, Seek};

use super::checksum::Checksum;
use super::encoding::Encoding;
use super::stream::Stream;
use super::{Extents, Format, Label, causes, invalid};

/// Enough to recognise a format, or for one link of any gauge group in use.
pub const GLANCE: usize = 1024;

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

impl Header {
    pub fn new(format: Format, extents: Extents, encoding: Encoding, offset: u64) -> Self {
        let description = Description { format, extents, encoding, label: Label::default() };
        let (checksum, plaquette, link_trace, lacks_extents) = Default::default();
        Self { description, offset, checksum, plaquette, link_trace, lacks_extents }
    }

    pub(super) fn needed_bytes(&self) -> io::Result<u64> {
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
