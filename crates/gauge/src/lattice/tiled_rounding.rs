//! From links in double precision to tiles in single precision, and back.

use std::array::from_fn;
use std::ops::Range;

use bytemuck::{cast_slice, cast_slice_mut};

use super::{EVEN, Field, Lattice, ODD, Site, TiledField, TiledLinks, buffer};
use crate::algebra::Su3;
use crate::parallel::{share, thread_count};
use crate::simd::{Floats, Isa, MAX_LANES, gather, prefetch, scatter};

/// So many sites for each thread can wait in the cache until they are stored.
const PIECE: usize = 1024;

impl<'a, I: Isa> TiledLinks<'a, I> {
    /// Rounds links whose ghosts are fresh.
    pub fn load(lattice: &'a Lattice, fields: &[Field<Su3<f64>>; 4]) -> Self {
        let mut tiled =
            Self { lattice, tiling: lattice.tiling(Self::WIDTH), links: Default::default() };
        tiled.links = from_fn(|mu| tiled.rounded(&fields[mu], |link| link));
        tiled
    }

    /// The same for a colour matrix in each value of a field.
    pub fn rounded<T: Sync>(
        &self,
        field: &Field<T>,
        matrix: impl Fn(&T) -> &Su3<f64> + Sync,
    ) -> TiledField<I::Floats> {
        let (tiling, void) = (self.tiling, self.lattice.geometry().void());
        [EVEN, ODD].map(|parity| {
            let count = tiling.tiles[parity].sites.len() / Self::WIDTH;
            let mut tiles = buffer(count);
            let work = |range: Range<usize>, [tiles]: [&mut [_]; 1]| {
                I::run(
                    #[inline(always)]
                    || {
                        for (index, tile) in range.zip(tiles) {
                            narrow((field, &matrix), tiling.sites(parity, index), void, tile);
                        }
                    },
                )
            };
            share([&mut tiles], count, &work, |(), ()| ());
            tiles
        })
    }

    /// Writes back the links that move, in SU(3) to double precision, and refreshes the ghosts.
    pub fn store(self, fields: &mut [Field<Su3<f64>>; 4]) {
        self.write(fields, true);
        fields.iter_mut().for_each(|field| self.lattice.refresh(field));
    }

    /// The same for values in the Lie algebra, which have no ghosts.
    pub fn store_in_algebra(self, fields: &mut [Field<Su3<f64>>; 4]) {
        self.write(fields, false);
    }

    fn write(&self, fields: &mut [Field<Su3<f64>>; 4], in_group: bool) {
        let (geometry, tiling) = (self.lattice.geometry(), self.tiling);
        let mut values = buffer(PIECE * thread_count());
        for (mu, field) in fields.iter_mut().enumerate() {
            let times = geometry.shape.moving(mu);
            for (tiles, links) in tiling.tiles.iter().zip(&self.links[mu]) {
                let sites = tiles.sites[..tiles.times.len() * Self::WIDTH].chunks(values.len());
                for (sites, links) in sites.zip(links.chunks(values.len() / Self::WIDTH)) {
                    let mut rows: Vec<_> = values[..sites.len()].chunks_mut(Self::WIDTH).collect();
                    let work = |range: Range<usize>, [rows]: [&mut [&mut [_]]; 1]| {
                        I::run(
                            #[inline(always)]
                            || {
                                for (tile, row) in links[range].iter().zip(rows) {
                                    widen(tile, row, in_group);
                                }
                            },
                        )
                    };
                    share([&mut rows], sites.len() / Self::WIDTH, &work, |(), ()| ());
                    for (site, value) in sites.iter().zip(&values) {
                        let moves = |&site: &Site| times.contains(&geometry.point(site)[0]);
                        if let Some(site) = site.filter(moves) {
                            prefetch_after(&field[site]);
                            field[site] = *value;
                        }
                    }
                }
            }
        }
    }
}

/// Asks for the link that this lane will likely reach two tiles on.
#[inline(always)]
fn prefetch_after(link: &Su3<f64>) {
    prefetch(std::ptr::from_ref(link).wrapping_add(4).cast(), size_of_val(link));
}

#[inline(always)]
fn narrow<V: Floats, T>(
    (field, matrix): (&Field<T>, &impl Fn(&T) -> &Su3<f64>),
    sites: &[Option<Site>],
    void: Site,
    tile: &mut Su3<V>,
) {
    let mut halves = [Su3::<V::Half>::zero(); 2];
    for (half, sites) in halves.iter_mut().zip(sites[..V::COUNT].chunks_exact(V::COUNT / 2)) {
        let mut links = [matrix(&field[void]); MAX_LANES];
        for (link, site) in links.iter_mut().zip(sites) {
            *link = matrix(&field[site.unwrap_or(void)]);
            prefetch_after(link);
        }
        *half = gather::<V::Half, _>(&links);
    }
    let (low, high) = (cast_slice(&halves[0].0), cast_slice(&halves[1].0));
    for (i, number) in cast_slice_mut(&mut tile.0).iter_mut().enumerate() {
        *number = V::narrowed([low[i], high[i]]);
    }
}

#[inline(always)]
fn widen<V: Floats>(tile: &Su3<V>, sites: &mut [Su3<f64>], in_group: bool) {
    let [mut low, mut high] = [Su3::<V::Half>::zero(); 2];
    for (i, number) in cast_slice::<_, V>(&tile.0).iter().enumerate() {
        [cast_slice_mut(&mut low.0)[i], cast_slice_mut(&mut high.0)[i]] = number.widened();
    }
    let (low, high) = match in_group {
        true => (low.reunitarised(), high.reunitarised()),
        false => (low.in_algebra(), high.in_algebra()),
    };
    scatter::<V::Half, _>(&low, sites);
    scatter::<V::Half, _>(&high, &mut sites[V::COUNT / 2..]);
}
