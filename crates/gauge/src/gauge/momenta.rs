//! The momenta of molecular dynamics: a traceless anti-Hermitian P on each link.
//!
//! The energy is −Σ tr P² + S, and the links move as dU/dτ = P U.

use std::ops::Range;

use num_complex::Complex64;

use super::{GaugeField, LinkField};
use crate::algebra::{Su3, taylor_factors};
use crate::lattice::{Field, Lattice, Site, Stencil, Stream, Streams, stencil};
use crate::simd::Vector;

/// A momentum's eigenvalues exceed this with a probability of about 1e-12.
pub(super) const LARGEST: f64 = 5.0;

#[derive(Clone)]
pub struct Momenta {
    lattice: Lattice,
    /// Of the temporal and of the spatial links that have a momentum.
    sites: [Vec<Site>; 2],
    pub(super) values: [LinkField; 4],
}

impl Momenta {
    /// On the dynamical links.
    pub fn zero(lattice: &Lattice) -> Self {
        Self::on(lattice, [0, 1].map(|mu| lattice.sites(lattice.shape().moving(mu)).to_vec()))
    }

    /// On the fixed links of both SF boundaries. A kick then gives the action's response to them.
    pub fn on_boundaries(lattice: &Lattice) -> Self {
        let slices = [0, lattice.shape().t].map(|time| lattice.sites(time..time + 1));
        Self::on(lattice, [Vec::new(), slices.concat()])
    }

    fn on(lattice: &Lattice, sites: [Vec<Site>; 2]) -> Self {
        let values = std::array::from_fn(|_| Field::zero(lattice.geometry()));
        Self { lattice: lattice.clone(), sites, values }
    }

    /// With the weight exp(tr P²).
    pub fn gaussian(lattice: &Lattice, streams: &Streams) -> Self {
        let (mut momenta, geometry) = (Self::zero(lattice), lattice.geometry());
        for (mu, values) in momenta.values.iter_mut().enumerate() {
            let streams = streams.child(mu as u64);
            values.set(&momenta.sites[usize::from(mu > 0)], |site| {
                gaussian(streams.stream(geometry.shape.number(geometry.point(site))))
            });
        }
        momenta
    }

    pub fn values(&self) -> &[LinkField; 4] {
        &self.values
    }

    /// −Σ tr P²
    pub fn energy(&self) -> f64 {
        let slices = 0..self.lattice.shape().slices();
        let of = |p: &LinkField| {
            self.lattice.slice_sums(slices.clone(), stencil!(|x| p.at(x).dot(&p.at(x)).re))
        };
        self.values.iter().flat_map(of).sum()
    }

    /// Adds the values of a stencil that ends in [`kick`] to the momenta along `mu`.
    pub fn add(&mut self, mu: usize, kick: impl Stencil<Su3<f64>>) {
        self.lattice.accumulate(&self.sites[usize::from(mu > 0)], &mut self.values[mu], kick);
    }

    /// The same on some time slices alone.
    pub(super) fn add_within(
        &mut self,
        times: Range<usize>,
        mu: usize,
        kick: impl Stencil<Su3<f64>>,
    ) {
        let (sites, geometry) = (&self.sites[usize::from(mu > 0)], self.lattice.geometry());
        let place = |time| sites.partition_point(|&site| geometry.point(site)[0] < time);
        self.lattice.accumulate(
            &sites[place(times.start)..place(times.end)],
            &mut self.values[mu],
            kick,
        );
    }

    /// Replaces the momenta along `mu`.
    pub(super) fn set(&mut self, mu: usize, value: impl Stencil<Su3<f64>>) {
        self.lattice.assign(&self.sites[usize::from(mu > 0)], &mut self.values[mu], value);
    }

    /// U → exp(time P) U
    pub fn drift(&self, field: &mut GaugeField, time: f64) {
        let (lattice, factors) =
            (&self.lattice, taylor_factors(LARGEST * time.abs(), f64::EPSILON));
        for (mu, (p, u)) in self.values.iter().zip(&mut field.links).enumerate() {
            lattice.replace(&self.sites[usize::from(mu > 0)], u, |u, sites, links| {
                let moved = stencil!(
                    |x| p.at(x).scaled(Vector::splat(time)).exponential(&factors) * u.at(x)
                );
                lattice.map_into(sites, links, moved, |link| *link);
            });
        }
    }

    /// Removes the rounding errors that drifts leave in the links.
    pub fn reunitarise(&self, field: &mut GaugeField) {
        for (mu, u) in field.links.iter_mut().enumerate() {
            self.lattice.replace(&self.sites[usize::from(mu > 0)], u, |u, sites, links| {
                self.lattice
                    .map_into(sites, links, stencil!(|x| u.at(x).reunitarised()), |link| *link);
            });
        }
    }
}

/// What a link's momentum gains in `time`, if U → (1 + ω) U changes the action by Re tr(ω G).
#[inline(always)]
pub fn kick<V: Vector>(g: Su3<V>, time: f64) -> Su3<V> {
    g.in_algebra().scaled(V::splat(0.5 * time))
}

fn gaussian(mut random: Stream) -> Su3<f64> {
    let mut matrix = Su3::zero();
    for (i, j) in [(0, 1), (0, 2), (1, 2)] {
        let [re, im] = random.normal_pair();
        matrix.0[i][j] = Complex64::new(re, im);
    }
    let [third, eighth] = random.normal_pair().map(|number| 0.5 * number);
    let eighth = eighth / 3f64.sqrt();
    for (i, entry) in [eighth + third, eighth - third, -2.0 * eighth].into_iter().enumerate() {
        matrix.0[i][i].im = entry;
    }
    matrix.in_algebra()
}
