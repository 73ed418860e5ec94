//! Formulae that are written for one site and evaluated on a vector of sites at once.

use std::marker::PhantomData;

use bytemuck::Zeroable;

use super::{Geometry, Point, Site};
use crate::simd::{self, Lanes, MAX_LANES, Plain, Wide, address, prefetch};

/// Up to so many sites, a gauge field stays close to the core.
const CACHED_SITES: usize = 6000;

/// One site in each lane of `V`.
#[derive(Clone, Copy)]
pub struct Sites<'a, V> {
    geometry: &'a Geometry,
    sites: [Site; MAX_LANES],
    vector: PhantomData<V>,
}

/// An array with one entry for each lane, written out in full. Unused entries repeat others.
macro_rules! lanes {
    ($site:ident in $x:ident => $entry:expr) => {
        lanes!($site in $x => $entry, [0 1 2 3 4 5 6 7])
    };
    ($site:ident in $x:ident => $entry:expr, [$($lane:literal)*]) => {
        [$({
            let $site = $x.sites[$lane % V::COUNT];
            $entry
        }),*]
    };
}

impl<'a, V: Lanes> Sites<'a, V> {
    #[inline(always)]
    pub fn geometry(self) -> &'a Geometry {
        self.geometry
    }

    /// x + μ
    #[inline(always)]
    pub fn ahead(self, mu: usize) -> Self {
        self.step(mu % 4)
    }

    /// x − μ
    #[inline(always)]
    pub fn behind(self, mu: usize) -> Self {
        self.step(4 + mu % 4)
    }

    #[inline(always)]
    fn step(self, direction: usize) -> Self {
        let table = &self.geometry.neighbours;
        let sites = lanes!(site in self => {
            // SAFETY: `sites` are stored sites, and the table has a row of stored sites for each.
            let neighbours = unsafe { table.get_unchecked(site as usize) };
            neighbours[direction]
        });
        Self { sites, ..self }
    }

    /// The values of a field, which has one for each stored site.
    #[inline(always)]
    pub(super) fn load<T: Plain>(self, field: &[T]) -> T::In<V> {
        assert!(field.len() == self.geometry.stored_sites());
        // The hardware does not foresee loads that skip every other site.
        if field.len() > CACHED_SITES {
            lanes!(site in self => prefetch(address(field, site as usize + 32), size_of::<T>()));
        }
        // SAFETY: `sites` are stored sites. Checking each would take as long as loading it.
        simd::gather::<V, T>(&lanes!(site in self => unsafe { field.get_unchecked(site as usize) }))
    }

    /// The entry of `table` for each site's time slice.
    #[inline(always)]
    pub fn in_time(self, table: &[f64]) -> V {
        self.gather(
            #[inline(always)]
            |site| &table[self.geometry.point(site)[0]],
        )
    }

    #[inline(always)]
    pub fn gather<'b, T: Plain>(self, value: impl Fn(Site) -> &'b T) -> T::In<V> {
        simd::gather::<V, T>(&lanes!(site in self => value(site)))
    }

    /// Each site's number in the whole lattice.
    #[inline(always)]
    pub(super) fn numbers(self) -> [Option<usize>; MAX_LANES] {
        let number = |x: Point| self.geometry.shape.number(x);
        std::array::from_fn(|i| (i < V::COUNT).then(|| number(self.geometry.point(self.sites[i]))))
    }
}

/// A compiled formula: it writes its value on each of the sites, whose number is at most [`RUN`].
pub trait Stencil<T>: Fn(&Geometry, &[Site], &mut [T; RUN]) + Sync {}

impl<T, F: Fn(&Geometry, &[Site], &mut [T; RUN]) + Sync> Stencil<T> for F {}

/// How many sites a stencil takes in one call.
pub const RUN: usize = 4 * MAX_LANES;

/// Compiles `|x| formula` into a [`Stencil`], for each vector path.
///
/// Every function that the formula calls must be `#[inline(always)]`, and it may call no closure.
#[macro_export]
macro_rules! compile_stencil {
    (|$x:ident| $formula:expr) => {
        |geometry: &$crate::lattice::Geometry,
         sites: &[$crate::lattice::Site],
         values: &mut [_; $crate::lattice::RUN]| {
            $crate::simd::vectorized!(I => $crate::lattice::evaluate::<<I as $crate::simd::Isa>::Lanes, _>(
                geometry,
                sites,
                values,
                #[inline(always)]
                |$x| $formula,
            ))
        }
    };
}
pub use compile_stencil as stencil;

#[inline(always)]
pub fn evaluate<V: Lanes, W: Wide<V>>(
    geometry: &Geometry,
    sites: &[Site],
    values: &mut [W::Site; RUN],
    formula: impl Fn(Sites<V>) -> W,
) {
    for (batch, values) in sites.chunks(V::COUNT).zip(values.chunks_exact_mut(V::COUNT)) {
        // Spare lanes repeat the last site.
        let mut x = Sites { geometry, sites: Zeroable::zeroed(), vector: PhantomData };
        for (lane, site) in x.sites[..V::COUNT].iter_mut().enumerate() {
            *site = batch[lane.min(batch.len() - 1)];
            assert!((*site as usize) < geometry.stored_sites());
        }
        simd::scatter(&formula(x), values);
    }
}

/// Evaluates a stencil on any number of sites, and hands each value on with its place in the list.
pub(super) fn for_each<T: Plain>(
    geometry: &Geometry,
    sites: &[Site],
    stencil: &dyn Stencil<T>,
    mut take: impl FnMut(usize, &T),
) {
    let mut values = [T::zeroed(); RUN];
    for (run, sites) in sites.chunks(RUN).enumerate() {
        stencil(geometry, sites, &mut values);
        values[..sites.len()].iter().enumerate().for_each(|(i, value)| take(run * RUN + i, value));
    }
}
