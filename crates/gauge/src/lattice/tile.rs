//! What the formula for a new link sees of the links around it.

use bytemuck::{cast_slice, cast_slice_mut};

use super::tiling::{SEAM, Tiling, diagonal};
use super::{Geometry, Parity};
use crate::algebra::Su3;
use crate::simd::{Floats, MAX_FLOATS, Words, address, prefetch};

/// With up to so many bytes in each direction and parity, the links stay close to the core.
const CACHED_BYTES: usize = 1 << 18;

/// A colour matrix on each site, by parity.
pub type TiledField<V> = [Vec<Su3<V>>; 2];
/// The tiles of links, by direction.
pub type Tiled<V> = [TiledField<V>; 4];

/// A way from a site to one that its staples touch.
#[derive(Clone, Copy)]
pub enum Step {
    None,
    Ahead(usize),
    Behind(usize),
    /// Ahead in the first direction, and back in the second.
    Diagonal(usize, usize),
}

/// A number for each time slice.
pub struct Profile<V>(pub(super) Vec<V>);

/// The links U_μ(x) of a vector of sites x.
pub struct Tile<'a, V: Floats> {
    pub(super) geometry: &'a Geometry,
    pub(super) tiling: &'a Tiling,
    /// A sweep takes out those of this direction and parity.
    pub(super) links: &'a Tiled<V>,
    pub(super) mu: usize,
    pub(super) parity: Parity,
    pub(super) index: usize,
    /// A mask of the lanes whose link is not fixed.
    pub(super) moving: V::Words,
    /// For neighbours across a seam.
    pub(super) room: &'a mut [Su3<V>; 3],
}

impl<V: Floats> Tile<'_, V> {
    #[inline(always)]
    pub fn mu(&self) -> usize {
        self.mu
    }

    /// A field's values a step away. Beyond a boundary they are any finite numbers.
    #[inline(always)]
    pub fn at(&mut self, field: &TiledField<V>, step: Step) -> Su3<V> {
        let Self { tiling, parity, index, .. } = *self;
        let steps = &tiling.tiles[parity].neighbours[index];
        let (parity, source) = match step {
            Step::None => (parity, index as u32),
            Step::Ahead(mu) => (1 - parity, steps[mu]),
            Step::Behind(mu) => (1 - parity, steps[4 + mu]),
            Step::Diagonal(mu, nu) => (parity, steps[diagonal(mu, nu)]),
        };
        *fetch(tiling, &field[parity], source, &mut self.room[0])
    }

    /// U_ν(x), U_μ(x + ν) and U_ν(x + μ)
    #[inline(always)]
    pub fn upper_staple(&mut self, nu: usize) -> [&Su3<V>; 3] {
        let Self { tiling, links, mu, parity, index, .. } = *self;
        let (steps, [_, b, c]) = (&tiling.tiles[parity].neighbours[index], &mut *self.room);
        [
            stored(&links[nu][parity], index),
            fetch(tiling, &links[mu][1 - parity], steps[nu], b),
            fetch(tiling, &links[nu][1 - parity], steps[mu], c),
        ]
    }

    /// U_ν(x − ν), U_μ(x − ν) and U_ν(x − ν + μ)
    #[inline(always)]
    pub fn lower_staple(&mut self, nu: usize) -> [&Su3<V>; 3] {
        let Self { tiling, links, mu, parity, index, .. } = *self;
        let (steps, [a, b, c]) = (&tiling.tiles[parity].neighbours[index], &mut *self.room);
        [
            fetch(tiling, &links[nu][1 - parity], steps[4 + nu], a),
            fetch(tiling, &links[mu][1 - parity], steps[4 + nu], b),
            fetch(tiling, &links[nu][parity], steps[diagonal(mu, nu)], c),
        ]
    }

    #[inline(always)]
    pub fn in_time(&self, profile: &Profile<V>) -> V {
        profile.0[self.tiling.tiles[self.parity].times[self.index] as usize]
    }

    /// The lower and the upper half of each site's number in the whole lattice.
    #[inline(always)]
    pub(super) fn numbers(&self) -> [V::Words; 2] {
        let (mut lower, mut upper) = ([0; MAX_FLOATS], [0; MAX_FLOATS]);
        for (lane, site) in
            self.tiling.sites(self.parity, self.index)[..V::COUNT].iter().enumerate()
        {
            let number =
                site.map_or(0, |site| self.geometry.shape.number(self.geometry.point(site)));
            (lower[lane], upper[lane]) = (number as u32, (number as u64 >> 32) as u32);
        }
        [Words::load(&lower), Words::load(&upper)]
    }
}

/// A tile. The one after it is likely to be wanted next.
#[inline(always)]
fn stored<V>(tiles: &[Su3<V>], index: usize) -> &Su3<V> {
    if size_of_val(tiles) > CACHED_BYTES {
        prefetch(address(tiles, index + 1), size_of::<Su3<V>>());
    }
    &tiles[index]
}

#[inline(always)]
fn fetch<'a, V: Floats>(
    tiling: &Tiling,
    tiles: &'a [Su3<V>],
    source: u32,
    room: &'a mut Su3<V>,
) -> &'a Su3<V> {
    if source & SEAM == 0 {
        return stored(tiles, source as usize);
    }
    V::apart(
        #[inline(always)]
        || collect(tiling, tiles, source ^ SEAM, room),
    );
    room
}

#[inline(always)]
fn collect<V: Floats>(tiling: &Tiling, tiles: &[Su3<V>], first: u32, room: &mut Su3<V>) {
    let collected: &mut [V] = cast_slice_mut(&mut room.0);
    for (i, piece) in tiling.pieces[first as usize..].iter().enumerate() {
        let pattern = &tiling.patterns[piece.pattern as usize..][..2 * V::COUNT];
        let (from, mask) = (Words::load(pattern), Words::load(&pattern[V::COUNT..]));
        let numbers: &[V] = cast_slice(&tiles[piece.tile as usize].0);
        if i == 0 {
            for (to, number) in collected.iter_mut().zip(numbers) {
                *to = number.permuted(from);
            }
        } else {
            for (to, number) in collected.iter_mut().zip(numbers) {
                *to = number.permuted(from).masked(mask, *to);
            }
        }
        if piece.is_last {
            break;
        }
    }
}
