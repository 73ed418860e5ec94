//! Running a stencil over a lattice: threads, sums over ranks, and ghosts.

use bytemuck::{Pod, cast_slice, cast_slice_mut};

use super::stencil::for_each;
use super::{Field, Geometry, Lattice, Parity, Site, Stencil, buffer, halo};
use crate::parallel::{share, thread_count};
use crate::simd::Plain;

/// So many new values for each thread can wait in the cache until they are stored.
const PIECE: usize = 512;

/// Sites of one parity that can be updated independently of one another.
pub struct Sublattice {
    parity: Parity,
    surface: Vec<Site>,
    interior: Vec<Site>,
}

impl Sublattice {
    pub fn new(geometry: &Geometry, times: std::ops::Range<usize>, parity: Parity) -> Self {
        let sites =
            geometry.sites(times).into_iter().filter(|&site| geometry.parity(site) == parity);
        let (surface, interior) = sites.partition(|&site| geometry.is_on_surface(site));
        Self { parity, surface, interior }
    }
}

impl Lattice {
    /// Sets `values[i]` to the stencil's converted value on `sites[i]`.
    pub fn map_into<T: Plain, U: Pod + Send>(
        &self,
        sites: &[Site],
        values: &mut [U],
        stencil: impl Stencil<T>,
        convert: impl Fn(&T) -> U + Sync,
    ) {
        let geometry = self.geometry();
        let work = |range, [values]: [&mut [U]; 1]| {
            for_each(geometry, &sites[range], &stencil, |i, value| values[i] = convert(value));
        };
        share([&mut values[..sites.len()]], sites.len(), &work, |(), ()| ());
    }

    /// The stencil's values on `sites`, which ascend, and zero elsewhere. The ghosts are fresh.
    pub fn field<T: Plain>(&self, sites: &[Site], stencil: impl Stencil<T>) -> Field<T> {
        let mut field = Field::zero(self.geometry());
        self.assign(sites, &mut field, stencil);
        self.refresh(&mut field);
        field
    }

    /// Stores the stencil's values on `sites`, which ascend. The ghosts are left as they are.
    pub fn assign<T: Plain>(&self, sites: &[Site], field: &mut Field<T>, stencil: impl Stencil<T>) {
        let geometry = self.geometry();
        field.share(sites, |sites, first, values| {
            for_each(geometry, sites, &stencil, |i, value| {
                values[sites[i] as usize - first] = *value
            });
        });
    }

    /// Adds the stencil's values on `sites`, which ascend. The ghosts are left as they are.
    pub fn accumulate<T: Plain>(
        &self,
        sites: &[Site],
        field: &mut Field<T>,
        stencil: impl Stencil<T>,
    ) {
        let geometry = self.geometry();
        field.share(sites, |sites, first, values| {
            for_each(geometry, sites, &stencil, |i, value| {
                add(&mut values[sites[i] as usize - first..][..1], std::slice::from_ref(value));
            });
        });
    }

    /// The sum of a stencil over each of the time slices `times`, on every rank.
    pub fn slice_sums<T: Plain>(
        &self,
        times: std::ops::Range<usize>,
        stencil: impl Stencil<T>,
    ) -> Vec<T> {
        let (geometry, sites) = (self.geometry(), self.sites(times.clone()));
        let work = |range, []: [&mut [T]; 0]| {
            let (sites, mut sums) = (&sites[range], vec![T::zeroed(); times.len()]);
            for_each(geometry, sites, &stencil, |i, value| {
                let slice = geometry.point(sites[i])[0] - times.start;
                add(&mut sums[slice..=slice], std::slice::from_ref(value));
            });
            sums
        };
        let mut sums = share([], sites.len(), &work, |mut sums, more| {
            add(&mut sums, &more);
            sums
        });
        self.group().sum(cast_slice_mut(&mut sums));
        sums
    }

    /// Copies each rank's surface into its neighbours' ghosts.
    pub fn refresh<T: Plain>(&self, field: &mut Field<T>) {
        halo::exchange(self.group(), self.halo(), std::slice::from_mut(field), 0, |_| ());
    }

    /// Replaces `field` on `sites` by what `compute` writes, which reads it on those sites alone.
    pub fn replace<T: Plain>(
        &self,
        sites: &[Site],
        field: &mut Field<T>,
        compute: impl Fn(&Field<T>, &[Site], &mut [T]),
    ) {
        let mut values = buffer(PIECE * thread_count());
        for sites in sites.chunks(values.len()) {
            compute(field, sites, &mut values);
            field.assign(sites, &values);
        }
        self.refresh(field);
    }

    /// Replaces `fields[which]` on a sublattice by what `compute` writes for the sites it is given.
    /// The surface goes first, and travels while the interior is computed.
    pub fn update<T: Plain>(
        &self,
        sublattice: &Sublattice,
        fields: &mut [Field<T>],
        which: usize,
        compute: impl Fn(&[Field<T>], &[Site], &mut [T]),
    ) {
        let mut values = buffer(PIECE * thread_count());
        let mut replace = |fields: &mut [Field<T>], sites: &[Site]| {
            for sites in sites.chunks(values.len()) {
                compute(fields, sites, &mut values);
                fields[which].assign(sites, &values);
            }
        };
        replace(fields, &sublattice.surface);
        let shifts = self.halo_of(sublattice.parity);
        halo::exchange(self.group(), shifts, fields, which, |fields| {
            replace(fields, &sublattice.interior);
        });
    }

    /// Replaces `field` slice by slice, in the order of `times`, so that `compute` can use the
    /// slice before. Ranks that divide the time direction take turns.
    pub fn recur<T: Plain>(
        &self,
        times: &[usize],
        field: &mut Field<T>,
        compute: impl Fn(&Field<T>, &[Site], &mut [T]),
    ) {
        let mut values = Vec::new();
        for turn in times.chunk_by(|&a, &b| self.first_owner(a) == self.first_owner(b)) {
            for sites in turn.iter().map(|&time| self.sites(time..time + 1)) {
                values.resize(sites.len(), T::zeroed());
                compute(field, sites, &mut values);
                field.assign(sites, &values);
            }
            self.refresh(field);
        }
    }

    fn first_owner(&self, time: usize) -> Option<usize> {
        let Geometry { shape, grid, .. } = *self.geometry();
        let mut ranks = (0..grid.ranks()).step_by(grid.ranks() / grid.0[0]);
        ranks.find(|&rank| grid.region(shape, rank)[0].contains(&time))
    }
}

fn add<T: Plain>(sums: &mut [T], terms: &[T]) {
    let (sums, terms): (&mut [f64], &[f64]) = (cast_slice_mut(sums), cast_slice(terms));
    sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += term);
}
