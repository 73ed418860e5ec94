//! Reading a gauge file of any format, slice by slice, with every check that the file allows.

use std::fs::File;
use std::io::{self, Read, Seek};
use std::path::{Path, PathBuf};

use super::checksum::Checksum;
use super::encoding::is_in_su3;
use super::extents::TIME_LAST;
use super::header::{Header, Hints, SURPLUS};
use super::plaquette::{Means, Sums};
use super::recognition::read_header;
use super::scidac::Trailer;
use super::stream::{Stream, open_regular};
use super::{Description, Edge, Format, Signature, causes, invalid, openqcd};
use crate::algebra::{Links, Su3};
use crate::error::{Error, Result};
use crate::gauge::Background;

/// Call [`Decoder::next_slice`] T times, then [`Decoder::finish`]. Only then is the field known good.
pub struct Decoder<Bytes = File> {
    path: PathBuf,
    file: Stream<Bytes>,
    hints: Hints,
    pub(super) header: Header,
    pub(super) sums: Sums,
    /// The boundary, once the links have shown it.
    pub(super) edge: Option<Edge>,
    checksum: Option<Checksum>,
    negated: usize,
    /// An openQCD slice needs the slab after its own, which for the last is the first.
    slabs: [Vec<u8>; 2],
}

/// What the links of a sound file have shown.
#[derive(Debug)]
pub struct Summary {
    /// With the checksum and the means that were stated, all of which hold.
    pub header: Header,
    pub edge: Edge,
    /// As the format defines them.
    pub means: Means,
    /// As our measurements define it.
    pub plaquette: f64,
    pub signature: Signature,
    /// The links that carried a sign of the quarks.
    pub negated: usize,
}

impl Decoder {
    /// Reads the header, and compares it with the file's size.
    pub fn open(path: &Path, hints: Hints) -> Result<Self> {
        Self::new(path, open_regular(path).map_err(|error| Error::file(path, error))?, hints)
    }
}

impl<Bytes: Read + Seek> Decoder<Bytes> {
    /// The same for bytes from anywhere. `path` names them in messages.
    pub fn new(path: &Path, file: Bytes, hints: Hints) -> Result<Self> {
        let named = |error| Error::file(path, error);
        let mut file = Stream::new(file).map_err(named)?;
        let header = read_header(&mut file, hints).map_err(named)?;
        Ok(Self {
            path: path.into(),
            file,
            hints,
            sums: Sums::new(header.description.extents),
            checksum: Checksum::empty(header.description.format),
            header,
            edge: None,
            negated: 0,
            slabs: Default::default(),
        })
    }

    pub fn description(&self) -> &Description {
        &self.header.description
    }

    /// The slices x0 = 0..T−1 in turn, as they are stored but for the signs of the quarks.
    pub fn next_slice(&mut self) -> Result<Vec<Links>> {
        self.checked_slice().map_err(|error| self.error(error))
    }

    /// Verifies the checksum and the means that the header states.
    pub fn finish(mut self) -> Result<Summary> {
        self.verify().map_err(|error| self.error(error))
    }

    pub(super) fn error(&self, reason: impl std::fmt::Display) -> Error {
        Error::file(&self.path, reason)
    }

    /// The link with this number in the order of the file.
    pub(super) fn stored_link(&mut self, number: usize) -> Result<Su3<f64>> {
        let encoding = self.description().encoding;
        let offset = self.header.offset + (number * encoding.link_bytes()) as u64;
        let bytes = self.file.read_at(offset, encoding.link_bytes());
        bytes.map(|bytes| encoding.decode(&bytes)).map_err(|error| self.error(error))
    }

    /// Another order looks like another boundary or like damage, so it is ruled out before these.
    pub(super) fn check_order_of_sites(&mut self) -> io::Result<()> {
        let Description { format, extents, .. } = *self.description();
        if format != Format::OpenQcd {
            return Ok(());
        }
        // The first slice may be a boundary.
        let (slab, next) = (self.slab(1)?, self.slab(2 % extents.slices())?);
        let slice = openqcd::decode_slice(1, extents, &slab, &next);
        causes::require_odd_sites(extents, &slice, &openqcd::decode_lexicographic(&slab))
    }

    fn checked_slice(&mut self) -> io::Result<Vec<Links>> {
        let (x0, extents) = (self.sums.slices, self.description().extents);
        if x0 == extents.slices() {
            return Err(invalid("all its time slices have been read"));
        }
        if x0 == 0 {
            self.check_order_of_sites()?;
        }
        let mut slice = self.stored_slice(x0)?;
        let is_open =
            x0 + 1 == extents.slices() && slice.iter().all(|links| links[0] == Su3::zero());
        let mut is_sound = true;
        for link in slice.iter_mut().flat_map(|links| &mut links[usize::from(is_open)..]) {
            if self.hints.transposed {
                *link = causes::transposed(link);
            }
            is_sound &= is_in_su3(link) || self.remove_sign(link);
        }
        if !is_sound {
            // Only the checksum can tell damage from another convention.
            (x0 + 1..extents.slices()).try_for_each(|x0| self.stored_slice(x0).map(drop))?;
            self.verify_bytes()?;
            return Err(causes::outside_su3(&slice, x0, self.header.checksum.is_some()));
        }
        if x0 == 1 {
            causes::require_our_order(extents, &slice)?;
            self.edge = Edge::shown_by(extents, &self.sums.first, &slice).or(self.edge);
        }
        if is_open {
            self.edge = Some(Edge::Open);
        }
        self.sums.add(&slice);
        Ok(slice)
    }

    /// Some programs store the quarks' antiperiodic or staggered signs with the links. As −1 is
    /// not in SU(3), they come off without doubt.
    fn remove_sign(&mut self, link: &mut Su3<f64>) -> bool {
        let has_sign = is_in_su3(&link.scaled(-1.0));
        if has_sign {
            *link = link.scaled(-1.0);
            self.negated += 1;
        }
        has_sign
    }

    fn slab(&mut self, x0: usize) -> io::Result<Vec<u8>> {
        let length = self.description().slab_bytes();
        self.file.read_at(self.header.offset + x0 as u64 * length as u64, length)
    }

    fn stored_slice(&mut self, x0: usize) -> io::Result<Vec<Links>> {
        let Description { format, extents, encoding, .. } = *self.description();
        if format == Format::OpenQcd {
            if x0 == 0 {
                let first = self.slab(0)?;
                self.slabs = [first.clone(), first];
            }
            let is_last = x0 + 1 == extents.slices();
            let next =
                if is_last { std::mem::take(&mut self.slabs[0]) } else { self.slab(x0 + 1)? };
            let slab = std::mem::replace(&mut self.slabs[1], next);
            return Ok(openqcd::decode_slice(x0, extents, &slab, &self.slabs[1]));
        }
        let slab = self.slab(x0)?;
        let mut slice: Vec<Links> = bytemuck::zeroed_vec(extents.slice_sites());
        for (place, bytes) in slab.chunks_exact(encoding.site_bytes()).enumerate() {
            if let Some(checksum) = &mut self.checksum {
                checksum.add_site(x0 * slice.len() + place, bytes, encoding.big_endian);
            }
            let links = &mut slice[extents.site_at(place)];
            for (mu, link) in TIME_LAST.into_iter().zip(bytes.chunks_exact(encoding.link_bytes())) {
                links[mu] = encoding.decode(link);
            }
        }
        Ok(slice)
    }

    /// Reading to the very end also has gzip verify its own checksum.
    fn verify_bytes(&mut self) -> io::Result<()> {
        let end = self.header.offset + self.description().bytes();
        if matches!(self.description().format, Format::Ildg | Format::Scidac) {
            self.header.checksum = Trailer::read(&mut self.file, end, self.hints)?.checksum;
        } else if !self.file.up_to(end, 1)?.is_empty() {
            return Err(invalid(format!("it goes on after its last link: {SURPLUS}")));
        }
        match self.checksum.zip(self.header.checksum) {
            Some((found, stated)) if found != stated => Err(invalid(format!(
                "its checksum is {found}, not the stated {stated}: the file is damaged"
            ))),
            _ => Ok(()),
        }
    }

    fn verify(&mut self) -> io::Result<Summary> {
        if self.sums.slices < self.description().extents.slices() {
            return Err(invalid("it was not read to its end"));
        }
        self.verify_bytes()?;
        let (mut header, format) = (self.header.clone(), self.description().format);
        let edge = self.edge.or(header.description.label.edge).unwrap_or_else(|| self.classical());
        let means = self.sums.means(format, edge);
        if format == Format::OpenQcd && edge == Edge::Sf(None) {
            // It holds the links at x0 = T, which the file does not.
            header.plaquette = None;
        }
        if self.negated > 0 {
            // Either mean may have been taken with the signs, of which staggered ones negate U_p.
            header.link_trace = None;
            header
                .plaquette
                .iter_mut()
                .for_each(|it| it.value = it.value.copysign(means.plaquette));
        }
        let cause = match (header.checksum, edge) {
            _ if header.description.encoding.rows == 2 && header.checksum.is_some() => {
                "its checksum is right, so its two rows may carry antiperiodic signs, or the header \
                 follows another convention"
            }
            (Some(_), _) => {
                "its checksum is right, so the header follows another convention, or belongs to \
                 another boundary or another field"
            }
            (None, _) if format == Format::OpenQcd => {
                "its boundary values at x0 = T are not those of its \"boundary\" and \
                 \"background\", or else the file is damaged"
            }
            (None, _) => "the header follows another convention, or else the file is damaged",
        };
        for (what, found, claim) in [
            ("plaquette", means.plaquette, header.plaquette),
            ("link trace", means.link_trace, header.link_trace),
        ] {
            if let Some(stated) = claim.filter(|claim| !claim.allows(found)).map(|it| it.value) {
                let reason = format!("its {what} is {found}, not the stated {stated:?}: {cause}");
                return Err(invalid(reason));
            }
        }
        let (plaquette, signature) = (self.sums.plaquette(edge), self.sums.signature());
        Ok(Summary { header, edge, means, plaquette, signature, negated: self.negated })
    }

    /// The boundary of a field too smooth to show one. openQCD's plaquette may still tell.
    fn classical(&self) -> Edge {
        let [zero, a] = [Background::Zero, Background::A].map(|it| Edge::Sf(Some(it)));
        let fits = |&edge: &Edge| {
            let found = self.sums.means(self.description().format, edge).plaquette;
            self.header.plaquette.is_some_and(|claim| claim.allows(found))
        };
        [Edge::Periodic, zero, a].into_iter().find(fits).unwrap_or(Edge::Periodic)
    }
}
