//! Quark fields that have their own unit for each source on each time slice.
//!
//! On fields in the units u(x0) the operator is u⁻¹ D u. That changes only the temporal hops.

use std::array::from_fn;
use std::sync::Arc;

use bytemuck::Zeroable;

use super::Mass;
use crate::algebra::{PerSource, Row, SOURCES};
use crate::lattice::Lattice;
use crate::simd::Packed;

/// For each source, a number for each x0.
pub type BySlice<const N: usize = SOURCES> = PerSource<Vec<f64>, N>;

/// For each parity, the x0 of each place in a quark field.
pub(super) type Times = Arc<[Vec<u32>; 2]>;

pub(super) fn times(lattice: &Lattice) -> Times {
    let time = |&site| lattice.geometry().point(site)[0] as u32;
    Arc::new(lattice.board().sites.each_ref().map(|sites| sites.iter().map(time).collect()))
}

/// For each x0, the numbers as factors of spinors.
pub(super) fn rows<T: Packed<N>, const N: usize>(numbers: &BySlice<N>) -> Vec<Row<T, N>> {
    (0..numbers[0].len()).map(|time| Row::repeated(from_fn(|j| numbers[j][time]))).collect()
}

/// The weights of the temporal hops onto each slice. Their lanes alternate between the hop from
/// ahead and the hop from behind, as those of the half spinors do.
pub(super) struct Weights<T: Packed<N>, const N: usize>(pub Vec<Row<T, N>>);

impl<T: Packed<N>, const N: usize> Weights<T, N> {
    /// For fields in one unit on all slices.
    pub fn uniform(mass: Mass, lattice: &Lattice) -> Self {
        Self::new(mass, &from_fn(|_| vec![1.0; lattice.shape().slices()]))
    }

    pub fn new(mass: Mass, units: &BySlice<N>) -> Self {
        let (slices, tilt) = (units[0].len(), mass.tilt.exp());
        let onto = |time: usize| {
            let mut row = Row::<T, N>::zeroed();
            for (lanes, unit) in row.0.iter_mut().zip(units) {
                let [ahead, behind] = [1, slices - 1].map(|step| unit[(time + step) % slices]);
                let pair = [ahead / unit[time] / tilt, behind / unit[time] * tilt];
                *lanes = from_fn(|lane| T::splat(pair[lane % 2]));
            }
            row
        };
        Self((0..slices).map(onto).collect())
    }

    /// These, and those of the adjoint operator.
    pub fn with_adjoint(self) -> [Self; 2] {
        let mut rows = self.0.clone();
        for weight in rows.iter_mut().flat_map(|row| row.0.as_flattened_mut()) {
            *weight = T::splat((*weight).into().recip());
        }
        [self, Self(rows)]
    }
}
