//! The vectors of the coarse space, and the ways between it and the lattice.
//!
//! A block's coarse numbers are stored as spinors, so that the Krylov methods take them as they
//! are. Each row holds both chiralities of two vectors, in the lanes of its two spins.

use std::array::from_fn;

use bytemuck::{Zeroable, cast_slice, cast_slice_mut};
use num_complex::{Complex, Complex32};

use crate::algebra::{Group, Row, SOURCES, SpinAlgebra, Spinors};
use crate::dirac::{QuarkField, sweep};
use crate::lattice::{Blocks, Parity, buffer};
use crate::parallel::share_chunks;
use crate::simd::{Packed, Spins, three, vectorized};

/// The vectors come six to a field.
pub const FIELDS: usize = 3;
pub const VECTORS: usize = FIELDS * SOURCES;
pub const ROWS: usize = VECTORS / 2;

pub type Field = QuarkField<f32>;
/// The coarse numbers of one block.
pub type Cell = [Row<f32>; ROWS];

pub fn coarse_zero(blocks: &Blocks) -> Field {
    Field::of_length(FIELDS * blocks.count())
}

pub fn cells(field: &Field) -> &[Cell] {
    cast_slice(field.sites())
}

pub fn cells_mut(field: &mut Field) -> &mut [Cell] {
    cast_slice_mut(field.sites_mut())
}

/// The number of one source, for one chirality of a vector.
pub fn entry(cell: &Cell, source: usize, vector: usize, chirality: usize) -> Complex32 {
    let (lanes, lane) = (&cell[vector / 2].0[source], 2 * (vector % 2) + chirality);
    Complex::new(lanes[lane], lanes[lane + 4])
}

pub fn set_entry(
    cell: &mut Cell,
    source: usize,
    vector: usize,
    chirality: usize,
    value: Complex32,
) {
    let (lanes, lane) = (&mut cell[vector / 2].0[source], 2 * (vector % 2) + chirality);
    (lanes[lane], lanes[lane + 4]) = (value.re, value.im);
}

/// The factor of a fine field at a place, or `None` where the field is known to vanish.
pub type Factors<'a> = &'a (dyn Fn(usize) -> Option<Row<f32>> + Sync);

/// The vectors on the sites of one parity.
pub struct Basis {
    parity: Parity,
    sites: Vec<[[[f32; 8]; 3]; VECTORS]>,
}

impl Basis {
    pub fn new(parity: Parity, fields: [&Field; FIELDS]) -> Self {
        let mut sites = buffer(fields[0].sites().len());
        let places = 0..sites.len();
        sweep([&mut sites], places, &|places, [sites], (): &mut ()| {
            for (site, place) in sites.iter_mut().zip(places) {
                *site = from_fn(
                    |k| three!(i => fields[k / SOURCES].sites()[place].0[i].0[k % SOURCES]),
                );
            }
        });
        Self { parity, sites }
    }

    /// Adds each vector's products with `fine`, block by block, to `coarse`.
    pub fn restrict(&self, blocks: &Blocks, fine: &Field, factors: Factors, coarse: &mut Field) {
        share_chunks(cells_mut(coarse), 1, &|block, cell| {
            let (places, cell) = (&blocks.places[self.parity][block], &mut cell[0]);
            vectorized!(I => self.products::<<f32 as Packed<SOURCES>>::Spins<I>>(places, fine.sites(), factors, cell));
        });
    }

    #[inline(always)]
    fn products<S: Spins<Real = f32>>(
        &self,
        places: &[u32],
        fine: &[Spinors<f32>],
        factors: Factors,
        cell: &mut Cell,
    ) {
        /// So many sites stay in the nearest cache while all vectors pass.
        const BATCH: usize = 12;
        let mut sums = [[Row::<f32>::zeroed(); 2]; VECTORS];
        let (mut values, mut vectors) =
            ([Spinors::<f32>::zeroed(); BATCH], [&self.sites[0]; BATCH]);
        for batch in places.chunks(BATCH) {
            let mut count = 0;
            for place in batch.iter().map(|&place| place as usize) {
                let Some(factor) = factors(place) else { continue };
                for group in Group::<S>::all() {
                    let psi = fine[place].load(group);
                    values[count].store(group, three!(i => factor.part(group) * psi[i]));
                }
                vectors[count] = &self.sites[place];
                count += 1;
            }
            for (k, sum) in sums.iter_mut().enumerate() {
                let [mut re, mut im] = *sum;
                for (value, vectors) in values[..count].iter().zip(vectors) {
                    for (row, vector) in value.0.iter().zip(&vectors[k]) {
                        let vector = S::repeat8(vector);
                        let turned = vector.times_i();
                        for group in Group::<S>::all() {
                            *re.part_mut(group) = vector.mul_add(row.part(group), re.part(group));
                            *im.part_mut(group) = turned.mul_add(row.part(group), im.part(group));
                        }
                    }
                }
                *sum = [re, im];
            }
        }
        for (k, [re, im]) in sums.iter().enumerate() {
            for (j, chirality) in (0..2 * SOURCES).map(|n| (n / 2, n % 2)) {
                let total = |row: &Row<f32>| row.0[j][chirality..].iter().step_by(2).sum();
                set_entry(
                    cell,
                    j,
                    k,
                    chirality,
                    entry(cell, j, k, chirality) + Complex::new(total(re), total(im)),
                );
            }
        }
    }

    /// Sets `fine` to the combination of the vectors that `coarse` gives.
    pub fn prolong(&self, blocks: &Blocks, coarse: &Field, factors: Factors, fine: &mut Field) {
        let mut spread = buffer::<[[Row<f32>; 2]; VECTORS]>(blocks.count());
        let cells = cells(coarse);
        share_chunks(&mut spread, 1, &|block, spread| {
            for (k, [re, im]) in spread[0].iter_mut().enumerate() {
                for j in 0..SOURCES {
                    let both = [0, 1].map(|chirality| entry(&cells[block], j, k, chirality));
                    (re.0[j], im.0[j]) =
                        (from_fn(|lane| both[lane % 2].re), from_fn(|lane| both[lane % 2].im));
                }
            }
        });
        let (homes, places) = (&blocks.homes[self.parity], 0..self.sites.len());
        sweep([fine.sites_mut()], places, &|places, [sites], (): &mut ()| {
            vectorized!(I => for (site, place) in sites.iter_mut().zip(places) {
                let (amounts, factor) = (&spread[homes[place].0 as usize], factors(place).unwrap_or(Row::zeroed()));
                combine::<<f32 as Packed<SOURCES>>::Spins<I>>(&self.sites[place], amounts, &factor, site);
            });
        });
    }
}

#[inline(always)]
fn combine<S: Spins<Real = f32>>(
    vectors: &[[[f32; 8]; 3]; VECTORS],
    amounts: &[[Row<f32>; 2]; VECTORS],
    factor: &Row<f32>,
    site: &mut Spinors<f32>,
) {
    for group in Group::<S>::all() {
        let mut sums = [Complex::new(S::zeroed(), S::zeroed()); 3];
        for (vector, [re, im]) in vectors.iter().zip(amounts) {
            sums = three!(i => {
                let vector = S::repeat8(&vector[i]);
                Complex::new(vector.mul_add(re.part(group), sums[i].re), vector.mul_add(im.part(group), sums[i].im))
            });
        }
        site.store(group, three!(i => factor.part(group) * S::combined(sums[i])));
    }
}
