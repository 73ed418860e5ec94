//! openQCD's exported fields: the extents, the plaquette, then the eight links round each odd site.
//!
//! The slab of time x0 holds U_0(x−0), so a slice of links is spread over two slabs.

use std::io;

use super::encoding::Encoding;
use super::header::{Claim, Header};
use super::{Extents, Format, invalid};
use crate::algebra::Links;

pub const ENCODING: Encoding = Encoding { width: 8, big_endian: false, rows: 3 };
const HEADER_BYTES: usize = 24;

/// The format has no magic number: plausible extents have to serve as one.
pub fn extents(start: &[u8]) -> Option<Extents> {
    let words = start.get(..HEADER_BYTES)?.as_chunks().0;
    let extents = [0, 1, 2, 3].map(|mu| u32::from_le_bytes(words[mu]) as usize);
    let is_plausible = |extent: &usize| (2..1 << 16).contains(extent) && extent.is_multiple_of(2);
    extents.iter().all(is_plausible).then_some(Extents(extents))
}

/// `start` has given the `extents`.
pub fn read_header(start: &[u8], extents: Extents) -> io::Result<Header> {
    // The header of a part goes on with more sizes, and no plaquette looks like these.
    let mut sizes = start.as_chunks().0.iter().skip(4).take(4).map(|&it| u32::from_le_bytes(it));
    if sizes.all(|size| (1..1 << 16).contains(&size)) {
        return Err(invalid(
            "it holds one part of a field, as openQCD's block-exported files (NAME_b0) and local files \
             (NAME_0) do: let openQCD export the field as one file",
        ));
    }
    let plaquette = ENCODING.real(&start[16..HEADER_BYTES]);
    Ok(Header {
        plaquette: Some(Claim { value: plaquette / 3.0, tolerance: 1e-12 }),
        ..Header::new(Format::OpenQcd, extents, ENCODING, HEADER_BYTES as u64)
    })
}

pub fn write_header(extents: Extents, plaquette: f64) -> Vec<u8> {
    let extents = extents.0.into_iter().flat_map(|extent| (extent as u32).to_le_bytes());
    extents.chain((3.0 * plaquette).to_le_bytes()).collect()
}

fn odd_sites(x0: usize, extents: Extents) -> impl Iterator<Item = usize> {
    let [_, _, y, z] = extents.0;
    (0..extents.slice_sites()).filter(move |site| (x0 + site / (y * z) + site / z + site) % 2 == 1)
}

/// The slice x0, from its own slab and the next.
pub fn decode_slice(x0: usize, extents: Extents, slab: &[u8], next: &[u8]) -> Vec<Links> {
    let size = ENCODING.link_bytes();
    let link = |record: &[u8], index: usize| ENCODING.decode(&record[index * size..][..size]);
    let mut slice: Vec<Links> = bytemuck::zeroed_vec(extents.slice_sites());
    for (site, record) in odd_sites(x0, extents).zip(slab.chunks_exact(8 * size)) {
        slice[site] = [0, 1, 2, 3].map(|mu| link(record, 2 * mu));
        for k in 1..4 {
            slice[extents.behind(site, k)][k] = link(record, 2 * k + 1);
        }
    }
    for (site, record) in odd_sites(x0 + 1, extents).zip(next.chunks_exact(8 * size)) {
        slice[site][0] = link(record, 1);
    }
    slice
}

/// A slab as programs write it that take this header, but store each site's four links in turn.
pub fn decode_lexicographic(slab: &[u8]) -> Vec<Links> {
    let size = ENCODING.link_bytes();
    let links = |site: &[u8]| [0, 1, 2, 3].map(|mu| ENCODING.decode(&site[mu * size..][..size]));
    slab.chunks_exact(4 * size).map(links).collect()
}

/// The slab x0, from its own slice and the one before.
pub fn encode_slab(x0: usize, extents: Extents, slice: &[Links], before: &[Links]) -> Vec<u8> {
    let mut slab = Vec::with_capacity(slice.len() * ENCODING.site_bytes());
    for site in odd_sites(x0, extents) {
        for mu in 0..4 {
            let behind = if mu == 0 { &before[site] } else { &slice[extents.behind(site, mu)] };
            ENCODING.encode(&slice[site][mu], &mut slab);
            ENCODING.encode(&behind[mu], &mut slab);
        }
    }
    slab
}
