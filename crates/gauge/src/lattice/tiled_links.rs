//! A gauge field in single precision and in tiles, and its sweeps over threads and ranks.

use std::array::from_fn;
use std::ops::Range;

use bytemuck::{Zeroable, cast_slice, cast_slice_mut};

use super::halo::Shift;
use super::tile::{Tiled, TiledField};
use super::tiling::Tiling;
use super::{EVEN, Lattice, ODD, Parity, Profile, Site, Tile, buffer};
use crate::algebra::Su3;
use crate::parallel::{Channel, share};
use crate::simd::{Floats, Isa, Vector, Words};

pub struct TiledLinks<'a, I: Isa> {
    pub(super) lattice: &'a Lattice,
    pub(super) tiling: &'a Tiling,
    pub(super) links: Tiled<I::Floats>,
}

impl<I: Isa> TiledLinks<'_, I> {
    pub(super) const WIDTH: usize = I::Floats::COUNT;

    pub fn profile(&self, value: impl Fn(usize) -> f64) -> Profile<I::Floats> {
        let mut vectors = vec![I::Floats::zeroed(); self.tiling.times.len()];
        let times = self.tiling.times.iter().flatten();
        for (number, time) in cast_slice_mut::<_, f32>(&mut vectors).iter_mut().zip(times) {
            *number = time.map_or(0.0, &value) as f32;
        }
        Profile(vectors)
    }

    pub fn links(&self) -> &Tiled<I::Floats> {
        &self.links
    }

    pub fn links_mut(&mut self) -> &mut Tiled<I::Floats> {
        &mut self.links
    }

    pub fn zero_field(&self) -> TiledField<I::Floats> {
        self.links[0].each_ref().map(|tiles| buffer(tiles.len()))
    }

    /// Replaces the links that move by what `rule` makes of them, one direction and parity at a time.
    ///
    /// `rule`, and every function that it calls, must be `#[inline(always)]`.
    pub fn sweep(&mut self, rule: impl Rule<I::Floats>) {
        for mu in 0..4 {
            let moves = self.mask(self.lattice.shape().moving(mu));
            for parity in [EVEN, ODD] {
                let mut own = std::mem::take(&mut self.links[mu][parity]);
                self.replace_and_send(&mut own, (mu, parity), &moves, &rule);
                self.links[mu][parity] = own;
            }
        }
    }

    /// The same for another field on the links along `mu`, whose ghosts are refreshed too.
    pub fn compute(
        &self,
        field: &mut TiledField<I::Floats>,
        mu: usize,
        rule: impl Rule<I::Floats>,
    ) {
        let all = self.mask(0..self.lattice.shape().t);
        for (parity, tiles) in field.iter_mut().enumerate() {
            self.replace_and_send(tiles, (mu, parity), &all, &rule);
        }
    }

    /// The same for a field on the links that move, whose ghosts are never read.
    pub fn modify(&self, field: &mut TiledField<I::Floats>, mu: usize, rule: impl Rule<I::Floats>) {
        let moves = self.mask(self.lattice.shape().moving(mu));
        for (parity, tiles) in field.iter_mut().enumerate() {
            let own = &mut tiles[..self.tiling.tiles[parity].times.len()];
            self.replace(own, 0, (mu, parity), &moves, &rule);
        }
    }

    fn mask(&self, times: Range<usize>) -> Profile<I::Floats> {
        self.profile(|time| f64::from(times.contains(&time)))
    }

    /// The surface goes first, and travels while the interior is computed.
    fn replace_and_send(
        &self,
        own: &mut [Su3<I::Floats>],
        (mu, parity): (usize, Parity),
        moves: &Profile<I::Floats>,
        rule: &impl Rule<I::Floats>,
    ) {
        let (tiles, shifts) = (&self.tiling.tiles[parity], self.lattice.halo_of(parity));
        let replace = |own: &mut [_], range: Range<usize>| {
            self.replace(&mut own[range.clone()], range.start, (mu, parity), moves, rule);
        };
        replace(own, 0..tiles.surface);
        let mut channels: Vec<_> = shifts.iter().map(|it| self.pack(it, own)).collect();
        let interior = || replace(own, tiles.surface..tiles.times.len());
        self.lattice.group().exchange(&mut channels, interior);
        for (shift, channel) in shifts.iter().zip(&channels) {
            self.unpack(shift, &channel.incoming, own);
        }
    }

    /// Applies the rule to the tiles from number `first` on.
    fn replace(
        &self,
        tiles: &mut [Su3<I::Floats>],
        first: usize,
        (mu, parity): (usize, Parity),
        moves: &Profile<I::Floats>,
        rule: &impl Rule<I::Floats>,
    ) {
        let (geometry, tiling, links) = (self.lattice.geometry(), self.tiling, &self.links);
        let work = |range: Range<usize>, [tiles]: [&mut [Su3<I::Floats>]; 1]| {
            I::run(
                #[inline(always)]
                || {
                    let room = &mut Zeroable::zeroed();
                    for (index, link) in (first + range.start..).zip(tiles) {
                        let moves = moves.0[tiling.tiles[parity].times[index] as usize];
                        let moving = moves.exceeds(Vector::splat(0.5));
                        if !moving.any() {
                            continue;
                        }
                        let mut x =
                            Tile { geometry, tiling, links, mu, parity, index, moving, room };
                        let fixed = I::Floats::splat(0.5).exceeds(moves).any();
                        let new = rule(link, &mut x);
                        if fixed {
                            let numbers = cast_slice_mut::<_, I::Floats>(&mut link.0).iter_mut();
                            for (old, new) in numbers.zip(cast_slice::<_, I::Floats>(&new.0)) {
                                *old = new.masked(moving, *old);
                            }
                        } else {
                            *link = new;
                        }
                    }
                },
            )
        };
        let count = tiles.len();
        share([tiles], count, &work, |(), ()| ());
    }

    fn pack(&self, shift: &Shift, tiles: &[Su3<I::Floats>]) -> Channel<[f32; 18]> {
        let link = |&site: &Site| match self.tiling.slot(site) {
            Some((tile, lane)) => from_fn(|i| cast_slice(&tiles[tile].0)[i * Self::WIDTH + lane]),
            None => [0.0; 18],
        };
        shift.channel(shift.sent.iter().map(link).collect(), vec![[0.0; 18]; shift.ghosts.len()])
    }

    fn unpack(&self, shift: &Shift, incoming: &[[f32; 18]], tiles: &mut [Su3<I::Floats>]) {
        for (&site, link) in shift.ghosts.iter().zip(incoming) {
            let Some((tile, lane)) = self.tiling.slot(site) else { continue };
            let numbers: &mut [f32] = cast_slice_mut(&mut tiles[tile].0);
            (0..18).for_each(|i| numbers[i * Self::WIDTH + lane] = link[i]);
        }
    }
}

/// The formula for a new link, from the old one and its surroundings.
pub trait Rule<V: Floats>: Fn(&Su3<V>, &mut Tile<V>) -> Su3<V> + Sync {}

impl<V: Floats, F: Fn(&Su3<V>, &mut Tile<V>) -> Su3<V> + Sync> Rule<V> for F {}
