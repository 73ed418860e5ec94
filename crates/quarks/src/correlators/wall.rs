//! The SF boundary from which quarks start.
//!
//! Seen from the far boundary, time runs backwards and spinors are turned by γ0γ5. With that, one
//! set of formulae serves both boundaries.

use std::ops::Range;

use super::Wave;
use super::contraction::on_plus_components;
use crate::algebra::Su3;
use crate::dirac::{Propagator, Source, SpinBlock};
use crate::gauge::{GaugeField, LinkField};
use crate::lattice::{Lattice, Shape, Sites, stencil};
use crate::simd::Lanes;

#[derive(Clone, Copy, PartialEq)]
pub enum Wall {
    /// x0 = 0
    Near,
    /// x0 = T
    Far,
}

impl Wall {
    /// The time slice at a distance from this wall.
    pub fn slice(self, shape: Shape, distance: usize) -> Range<usize> {
        let time = if self == Self::Near { distance } else { shape.t - distance };
        time..time + 1
    }

    /// The time slice of the other wall.
    pub fn opposite(self, shape: Shape) -> Range<usize> {
        self.slice(shape, shape.t)
    }

    /// Sorts values that are given by ascending time by their distance from this wall.
    pub fn outwards<T>(self, mut values: Vec<T>) -> Vec<T> {
        if self == Self::Far {
            values.reverse();
        }
        values
    }

    /// The sign of time as seen from here.
    pub fn direction(self) -> f64 {
        if self == Self::Near { 1.0 } else { -1.0 }
    }

    /// The site one step closer to this wall.
    #[inline(always)]
    pub fn before<V: Lanes>(self, x: Sites<V>) -> Sites<V> {
        if self == Self::Near { x.behind(0) } else { x.ahead(0) }
    }

    /// Carries colour matrices from `before(x)` to x: W(x − 0)† from the near wall.
    #[inline(always)]
    pub fn carry<V: Lanes, const N: usize>(
        self,
        w: &LinkField,
        x: Sites<V>,
        mut matrices: [Su3<V>; N],
    ) -> [Su3<V>; N] {
        let link = if self == Self::Near { w.at(x.behind(0)).adjoint() } else { w.at(x) };
        for matrix in &mut matrices {
            *matrix = link * *matrix;
        }
        matrices
    }

    /// Carries a static quark's colour matrix through the slices `times`, from the one before.
    pub fn propagate(
        self,
        lattice: &Lattice,
        times: &[usize],
        w: &LinkField,
        line: &mut LinkField,
    ) {
        lattice.recur(times, line, |line, sites, values| {
            let step = stencil!(|x| self.carry(w, x, [line.at(self.before(x))])[0]);
            lattice.map_into(sites, values, step, |value| *value);
        });
    }

    /// A propagator as seen from here.
    #[inline(always)]
    pub fn view<V: Lanes>(self, propagator: &Propagator, x: Sites<V>) -> SpinBlock<V> {
        let mut block = propagator.at(x);
        if self == Self::Far {
            for upper in 0..4 {
                (block[upper], block[upper + 4]) = (block[upper + 4], Su3::zero() - block[upper]);
            }
        }
        block
    }

    /// c̃_t δ_{x0,1} U_0(x − 0)† times the wave, on the two eigenvectors of P+ and the three colours.
    pub fn source(self, field: &GaugeField, ct_tilde: f64, wave: Wave) -> Source {
        let (lattice, u) = (field.lattice(), &field.links()[0]);
        let (geometry, sites) = (lattice.geometry(), lattice.sites(self.slice(lattice.shape(), 1)));
        Source::new(geometry, lattice.board(), sites, |x| {
            let link = if self == Self::Near { u[geometry.behind(x, 0)].adjoint() } else { u[x] };
            on_plus_components(
                &link.times(ct_tilde * wave.at_source(geometry, x)),
                self.direction(),
            )
        })
    }
}
