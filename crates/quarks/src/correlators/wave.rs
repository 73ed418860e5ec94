//! The meson's wave function on the boundaries: the mean of the plane waves of one |p|.
//!
//! If both quarks start with exp(i p·x), the meson is at rest and has the wave function
//! exp(i p·(y − z)). Both sums over the boundary stay exact, at the cost of the constant source.

use std::f64::consts::TAU;
use std::ops::Range;

use num_complex::Complex64;
use serde::{Deserialize, Serialize};

use crate::algebra::Su3;
use crate::lattice::{Geometry, Lattice, RUN, Site, Stencil};

/// (p L/2π)², up to [`Wave::LARGEST`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Wave(pub usize);

impl Wave {
    pub const LARGEST: Self = Self(3);
    pub const CONSTANT: Self = Self(0);

    pub fn is_constant(&self) -> bool {
        *self == Self::CONSTANT
    }

    /// One p stands for all at the source, since the ensemble has the cubic symmetry.
    pub(super) fn at_source(self, geometry: &Geometry, site: Site) -> Complex64 {
        plane_wave(std::array::from_fn(|k| f64::from(k < self.0)), geometry, site)
    }

    /// For each p, ⟨exp(−i p·x) f(x)⟩ over a time slice.
    pub(super) fn components<const N: usize>(
        self,
        lattice: &Lattice,
        slice: Range<usize>,
        f: impl Stencil<[Su3<f64>; N]>,
    ) -> Vec<[Su3<f64>; N]> {
        let volume = lattice.shape().spatial_volume() as f64;
        let mean = |momentum| {
            let weighted =
                |geometry: &Geometry, sites: &[Site], values: &mut [[Su3<f64>; N]; RUN]| {
                    f(geometry, sites, values);
                    for (&site, value) in sites.iter().zip(values) {
                        let weight = plane_wave(momentum, geometry, site).conj() / volume;
                        *value = value.map(|matrix| matrix.times(weight));
                    }
                };
            lattice.slice_sums(slice.clone(), weighted)[0]
        };
        self.momenta().map(mean).collect()
    }

    /// In units of 2π/L.
    fn momenta(self) -> impl Iterator<Item = [f64; 3]> {
        let all = (0..27).map(|i| [i % 3, i / 3 % 3, i / 9].map(|digit| f64::from(digit - 1)));
        all.filter(move |n| n.iter().filter(|&&n| n != 0.0).count() == self.0)
    }
}

fn plane_wave(momentum: [f64; 3], geometry: &Geometry, site: Site) -> Complex64 {
    let x = geometry.point(site);
    let turns = |k: usize| momentum[k - 1] * x[k] as f64 / geometry.shape.extent(k) as f64;
    Complex64::cis(TAU * (1..4).map(turns).sum::<f64>())
}
