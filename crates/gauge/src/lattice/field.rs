//! One value on each site that a rank stores.

use std::ops::{Index, IndexMut, Range};
use std::slice::{from_mut, from_ref};

use bytemuck::{cast_slice, cast_slice_mut};

use super::{Geometry, Site, Sites, buffer};
use crate::parallel::share;
use crate::simd::{Lanes, Plain};

/// Each site's numbers lie together. Kernels transpose several sites into lanes as they load them,
/// so no extent or decomposition has to suit the vector length.
#[derive(Clone)]
pub struct Field<T>(Vec<T>);

impl<T: Plain> Field<T> {
    pub fn zero(geometry: &Geometry) -> Self {
        Self(buffer(geometry.stored_sites()))
    }

    #[inline(always)]
    pub fn at<V: Lanes>(&self, x: Sites<V>) -> T::In<V> {
        x.load(&self.0)
    }

    pub fn fill(&mut self, sites: &[Site], value: T) {
        sites.iter().for_each(|&site| self[site] = value);
    }

    /// `sites` ascend. The ghosts are left as they are.
    pub fn set(&mut self, sites: &[Site], value: impl Fn(Site) -> T + Sync) {
        self.share(sites, |sites, first, values| {
            sites.iter().for_each(|&site| values[site as usize - first] = value(site));
        });
    }

    /// Adds `factor` times `term` on `sites`.
    pub fn add_scaled(&mut self, sites: &[Site], factor: f64, term: &Self) {
        self.share(sites, |sites, first, values| {
            for &site in sites {
                let sums: &mut [f64] = cast_slice_mut(from_mut(&mut values[site as usize - first]));
                let terms: &[f64] = cast_slice(from_ref(&term[site]));
                sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += factor * term);
            }
        });
    }

    /// Gives each thread a part of `sites`, which ascend, and the values from some site on.
    pub fn share(&mut self, sites: &[Site], work: impl Fn(&[Site], usize, &mut [T]) + Sync) {
        let Some((&first, &last)) = sites.first().zip(sites.last()) else { return };
        let (first, values) = (first as usize, &mut self.0[first as usize..=last as usize]);
        let work = |range: Range<usize>, [values]: [&mut [T]; 1]| {
            let place = |end| sites.partition_point(|&site| (site as usize) < first + end);
            work(&sites[place(range.start)..place(range.end)], first + range.start, values);
        };
        let length = values.len();
        share([values], length, &work, |(), ()| ());
    }

    pub(super) fn assign(&mut self, sites: &[Site], values: &[T]) {
        sites.iter().zip(values).for_each(|(&site, value)| self[site] = *value);
    }
}

impl<T: Plain, const N: usize> Field<[T; N]> {
    /// Loads one entry alone.
    #[inline(always)]
    pub fn entry<V: Lanes>(&self, index: usize, x: Sites<V>) -> T::In<V> {
        x.gather(
            #[inline(always)]
            |site| &self[site][index],
        )
    }
}

impl<T> Index<Site> for Field<T> {
    type Output = T;
    #[inline(always)]
    fn index(&self, site: Site) -> &T {
        &self.0[site as usize]
    }
}

impl<T> IndexMut<Site> for Field<T> {
    #[inline(always)]
    fn index_mut(&mut self, site: Site) -> &mut T {
        &mut self.0[site as usize]
    }
}
