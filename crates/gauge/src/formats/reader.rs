//! Reading a gauge file as a field of an ensemble, whose extents and boundary it must have.

use std::fs::File;
use std::io::{Read, Seek};
use std::path::Path;

use super::edge::{ROUNDING, diagonal_part};
use super::encoding::{distance, is_in_su3, project};
use super::{Decoder, Description, Edge, Extents, Format, Hints, Summary};
use crate::algebra::{Links, Su3};
use crate::error::Result;
use crate::gauge::Background;
use crate::lattice::Shape;

/// Call [`Reader::next_slice`] T times, then [`Reader::finish`]. Only then is the field known good.
pub struct Reader<Bytes = File> {
    decoder: Decoder<Bytes>,
    edge: Edge,
}

impl Reader {
    /// Reads the header and one site, and compares them with the file's size and the ensemble.
    pub fn open(path: &Path, shape: Shape, background: Background) -> Result<Self> {
        let hints = Hints { extents: Some(shape.into()), ..Hints::default() };
        Self::new(Decoder::open(path, hints)?, shape, background)
    }
}

impl<Bytes: Read + Seek> Reader<Bytes> {
    pub fn new(decoder: Decoder<Bytes>, shape: Shape, background: Background) -> Result<Self> {
        let (found, expected) = (decoder.description().extents, Extents::from(shape));
        if found != expected {
            let reason = format!("it holds a {found} lattice, but the ensemble's is {expected}");
            return Err(decoder.error(reason));
        }
        let mut reader = Self { decoder, edge: Edge::of(shape, background) };
        // Many programs call every field periodic, so only another word counts.
        let stated = reader.description().label.edge.filter(|&it| it != Edge::Periodic);
        reader.require_edge(stated.filter(|&it| it != Edge::Sf(None) || !shape.is_sf()))?;
        if let Err(refusal) = reader.check_first_site() {
            reader.decoder.check_order_of_sites().map_err(|cause| reader.decoder.error(cause))?;
            return Err(refusal);
        }
        Ok(reader)
    }

    pub fn description(&self) -> &Description {
        self.decoder.description()
    }

    /// Whether the first site of a periodic field looks like a boundary. Two slices will tell.
    pub fn is_suspect(&mut self) -> Result<bool> {
        let link = self.first_spatial_link()?;
        Ok(self.edge == Edge::Periodic && distance(&link, &diagonal_part(&link)) <= ROUNDING)
    }

    /// The slices x0 = 0..T−1 in turn. Links of single precision come back in SU(3) to double.
    pub fn next_slice(&mut self) -> Result<Vec<Links>> {
        let mut slice = self.decoder.next_slice()?;
        // An open field looks periodic until its last slice.
        let is_last = self.decoder.sums.slices == self.description().extents.slices();
        let may_be_open =
            |found: &Edge| (*found, self.edge) == (Edge::Periodic, Edge::Open) && !is_last;
        self.require_edge(self.decoder.edge.filter(|found| !may_be_open(found)))?;
        if self.description().encoding.width == 4 {
            project(&mut slice);
        }
        if self.decoder.sums.slices == 1 {
            self.fix_boundary(&mut slice)?;
        }
        Ok(slice)
    }

    /// Verifies the checksum and the means that the header states.
    pub fn finish(mut self) -> Result<Summary> {
        self.decoder.edge = Some(self.edge);
        self.decoder.finish()
    }

    /// For a field whose links are not needed.
    pub fn read_to_end(mut self) -> Result<Summary> {
        let mut left = self.decoder.sums.slices..self.description().extents.slices();
        left.try_for_each(|_| self.next_slice().map(drop))?;
        self.finish()
    }

    /// The third link of a file is a spatial one at x0 = 0 in every format.
    fn first_spatial_link(&mut self) -> Result<Su3<f64>> {
        self.decoder.stored_link(2)
    }

    fn check_first_site(&mut self) -> Result<()> {
        // The second link of an openQCD file leaves x0 = T−1.
        if self.description().format == Format::OpenQcd {
            match (self.decoder.stored_link(1)? == Su3::zero(), self.edge) {
                (true, _) => return self.require_edge(Some(Edge::Open)),
                (false, Edge::Open) => {
                    let reason = format_args!(
                        "links leave its last time slice, so it is not open: {ADVICE}"
                    );
                    return Err(self.decoder.error(reason));
                }
                _ => {}
            }
        }
        let link = self.first_spatial_link()?;
        // A link outside SU(3) is left to the slices, which can say why.
        if is_in_su3(&link) { self.fix_boundary(&mut [[link; 4]]) } else { Ok(()) }
    }

    fn require_edge(&self, found: Option<Edge>) -> Result<()> {
        let reason = match found.filter(|&found| found != self.edge) {
            None => return Ok(()),
            Some(Edge::Open) => {
                format!("it has open boundaries in time, and the ensemble has not: {ADVICE}")
            }
            Some(found) => {
                format!("its boundary ({found}) is not the ensemble's ({}): {ADVICE}", self.edge)
            }
        };
        Err(self.decoder.error(reason))
    }

    /// Requires the background's links at x0 = 0, and removes the file's rounding from them.
    fn fix_boundary(&self, slice: &mut [Links]) -> Result<()> {
        let Edge::Sf(Some(background)) = self.edge else { return Ok(()) };
        let exact = background.link(false, self.description().extents.0[1]);
        for link in slice.iter_mut().flat_map(|links| &mut links[1..]) {
            if distance(link, &exact) > ROUNDING {
                let is_abelian = distance(link, &diagonal_part(link)) <= ROUNDING;
                let cause = if is_abelian { "has another background" } else { "is periodic" };
                return Err(self.decoder.error(format_args!(
                    "its spatial links at x0 = 0 are not the boundary values of the Schrödinger \
                     functional, so the field probably {cause}: {ADVICE}"
                )));
            }
            *link = exact;
        }
        Ok(())
    }
}

const ADVICE: &str = "check the ensemble's \"boundary\" and \"background\"";
