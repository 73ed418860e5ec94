//! Streaming a field through the group's first rank, one time slice at a time.

use bytemuck::Pod;

use super::grid::points;
use super::{Geometry, Lattice, Site};

impl Lattice {
    /// For each rank that holds a part of the slice, where its sites stand in the whole slice.
    fn parts(&self, time: usize) -> impl Iterator<Item = (usize, Vec<usize>)> {
        let Geometry { shape, grid, .. } = *self.geometry();
        (0..grid.ranks()).filter_map(move |rank| {
            let mut region = grid.region(shape, rank);
            let holds_slice = std::mem::replace(&mut region[0], 0..1).contains(&time);
            holds_slice.then(|| (rank, points(&region).map(|x| shape.number(x)).collect()))
        })
    }

    /// The values on a time slice with x3 fastest, on the first rank.
    pub fn gather_slice<T: Pod>(&self, time: usize, value: impl Fn(Site) -> T) -> Option<Vec<T>> {
        let mut part: Vec<T> = self.sites(time..time + 1).iter().map(|&site| value(site)).collect();
        if self.group().rank() != 0 {
            self.group().send(0, &part);
            return None;
        }
        let mut slice = vec![T::zeroed(); self.shape().spatial_volume()];
        for (rank, places) in self.parts(time) {
            if rank != 0 {
                part.resize(places.len(), T::zeroed());
                self.group().receive(rank, &mut part);
            }
            places.iter().zip(&part).for_each(|(&place, value)| slice[place] = *value);
        }
        Some(slice)
    }

    /// The inverse of `gather_slice`. The first rank, and only it, has the `slice`.
    pub fn scatter_slice<T: Pod>(
        &self,
        time: usize,
        slice: Option<&[T]>,
        mut store: impl FnMut(Site, T),
    ) {
        let sites = self.sites(time..time + 1);
        let mut mine = vec![T::zeroed(); sites.len()];
        match slice {
            None => self.group().receive(0, &mut mine),
            Some(slice) => {
                for (rank, places) in self.parts(time) {
                    let part: Vec<T> = places.iter().map(|&place| slice[place]).collect();
                    if rank == 0 { mine = part } else { self.group().send(rank, &part) }
                }
            }
        }
        sites.iter().zip(mine).for_each(|(&site, value)| store(site, value));
    }
}
