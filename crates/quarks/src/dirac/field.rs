//! Quark fields.

use std::sync::Arc;

use bytemuck::{Zeroable, cast_ref};
use num_complex::Complex;

use super::sweep::sitewise;
use crate::algebra::{PerSource, Row, SOURCES, Spinors, Su3, lane};
use crate::lattice::{Checkerboard, EVEN, Geometry, ODD, Parity, Site, Sites, buffer};
use crate::parallel::Group;
use crate::simd::{Lanes, Packed, Vector, converted, three};

/// A field on the sites of one parity, followed by its ghosts.
#[derive(Clone)]
pub struct QuarkField<T: Packed<N>, const N: usize = SOURCES> {
    pub(super) stored: Vec<Spinors<T, N>>,
    owned: usize,
}

impl<T: Packed<N>, const N: usize> QuarkField<T, N> {
    pub fn zero(board: &Checkerboard, parity: Parity) -> Self {
        Self { stored: buffer(board.lengths[parity]), owned: board.sites[parity].len() }
    }

    /// So many entries that belong to no sites.
    pub fn of_length(length: usize) -> Self {
        Self { stored: buffer(length), owned: length }
    }

    pub fn zero_like(&self) -> Self {
        Self { stored: buffer(self.stored.len()), owned: self.owned }
    }

    pub fn sites(&self) -> &[Spinors<T, N>] {
        &self.stored[..self.owned]
    }

    pub fn sites_mut(&mut self) -> &mut [Spinors<T, N>] {
        &mut self.stored[..self.owned]
    }

    /// Adds `term`, which may have another precision, with a factor for each source.
    pub fn add_scaled<U: Packed<N>>(&mut self, factor: PerSource<f64, N>, term: &QuarkField<U, N>) {
        let (factor, term) = (Row::<T, N>::repeated(factor), term.sites());
        sitewise!(T, N, self, |old, place, group| {
            let term = converted::<U, T, _, Spinors<T, N>>(&term[place]).load(group);
            three!(i => factor.part(group).mul_add(term[i], old[i]))
        });
    }

    /// Each source's squared norm, over all ranks.
    pub fn squares(&self, ranks: &Group) -> PerSource<f64, N> {
        products(self.sites(), self.sites(), ranks)
    }

    /// The same for Re self† other.
    pub fn products(&self, other: &Self, ranks: &Group) -> PerSource<f64, N> {
        products(self.sites(), other.sites(), ranks)
    }
}

fn products<T: Packed<N>, const N: usize>(
    a: &[Spinors<T, N>],
    b: &[Spinors<T, N>],
    ranks: &Group,
) -> PerSource<f64, N> {
    let mut sums = [[0.0; 8]; N];
    for (a, b) in a.iter().zip(b).flat_map(|(a, b)| a.0.iter().zip(&b.0)) {
        let pairs = a.0.as_flattened().iter().zip(b.0.as_flattened());
        for (sum, (&a, &b)) in sums.as_flattened_mut().iter_mut().zip(pairs) {
            *sum += a.into() * b.into();
        }
    }
    let mut products = sums.map(|lanes| lanes.iter().sum());
    ranks.sum(&mut products);
    products
}

/// Six sources as colour matrices. Entry 2α + s has the Dirac component α of the sources
/// 3s to 3s + 2 as its columns.
pub type SpinBlock<V> = [Su3<V>; 8];

/// A solution on both parities, in double precision.
pub struct Propagator {
    board: Arc<Checkerboard>,
    pub parts: [QuarkField<f64>; 2],
}

impl Propagator {
    pub fn zero(board: &Arc<Checkerboard>) -> Self {
        Self { board: board.clone(), parts: [EVEN, ODD].map(|part| QuarkField::zero(board, part)) }
    }

    /// Sets the chosen sources to zero.
    pub fn clear(&mut self, sources: PerSource<bool>) {
        for source in (0..SOURCES).filter(|&source| sources[source]) {
            let sites = self.parts.iter_mut().flat_map(QuarkField::sites_mut);
            sites.flat_map(|site| &mut site.0).for_each(|row| row.0[source] = [0.0; 8]);
        }
    }

    /// The spinors on an owned site of the bulk.
    #[inline(always)]
    pub fn on(&self, geometry: &Geometry, site: Site) -> &Spinors<f64> {
        &self.parts[geometry.parity(site)].stored[self.board.place(site)]
    }

    #[inline(always)]
    pub fn at<V: Lanes>(&self, x: Sites<V>) -> SpinBlock<V> {
        let numbers = x.gather(
            #[inline(always)]
            |site| cast_ref::<_, [[[f64; 8]; SOURCES]; 3]>(self.on(x.geometry(), site)),
        );
        let mut block = SpinBlock::zeroed();
        for (index, matrix) in block.iter_mut().enumerate() {
            let (re, first) = (lane(index / 2), 3 * (index % 2));
            *matrix = Su3(three!(colour => three!(column => {
                let lanes = &numbers[colour][first + column];
                Complex::new(lanes[re], lanes[re + 4])
            })));
        }
        block
    }
}

/// Six right-hand sides, which vanish on most sites.
pub struct Source {
    values: Vec<Spinors<f64>>,
    /// For each parity and place, the index of its value, if it has one.
    indices: [Vec<u32>; 2],
}

impl Source {
    /// `sites` are owned sites of the bulk.
    pub fn new(
        geometry: &Geometry,
        board: &Checkerboard,
        sites: &[Site],
        value: impl Fn(Site) -> Spinors<f64>,
    ) -> Self {
        let mut indices = board.sites.each_ref().map(|sites| vec![u32::MAX; sites.len()]);
        for (&site, index) in sites.iter().zip(0..) {
            indices[geometry.parity(site)][board.place(site)] = index;
        }
        Self { values: sites.iter().map(|&site| value(site)).collect(), indices }
    }

    pub fn norms(&self, group: &Group) -> PerSource<f64> {
        products(&self.values, &self.values, group).map(f64::sqrt)
    }

    #[inline(always)]
    pub(super) fn get(&self, parity: Parity, place: usize) -> Option<&Spinors<f64>> {
        self.values.get(self.indices[parity][place] as usize)
    }
}
