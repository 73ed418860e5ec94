//! The traces of a field's plaquettes and rectangles.

use super::paths::PLANES;
use super::rectangles::Sides;
use super::{GaugeField, LinkField};
use crate::algebra::Su3;
use crate::lattice::{Sites, stencil};
use crate::simd::Lanes;

/// Σ (1 − Re tr U_p / 3) over the temporal and over the spatial plaquettes of each time slice.
pub struct Plaquettes<'a> {
    field: &'a GaugeField,
    slices: Vec<[f64; 2]>,
}

impl<'a> Plaquettes<'a> {
    /// The abelian boundary at x0 = T adds nothing, and is left out.
    pub fn of(field: &'a GaugeField) -> Self {
        let (lattice, u) = (field.lattice(), field.links());
        Self {
            field,
            slices: lattice.slice_sums(0..lattice.shape().t, stencil!(|x| deficits(u, x))),
        }
    }

    /// The mean of Re tr U_p / 3. Those on an open boundary count half.
    pub fn mean(&self) -> f64 {
        let shape = self.field.lattice().shape();
        1.0 - self.weighted(1.0) / (6 * shape.moving(0).len() * shape.spatial_volume()) as f64
    }

    /// Their sum, with the boundary's coefficient.
    pub(super) fn weighted(&self, ct: f64) -> f64 {
        let shape = self.field.lattice().shape();
        let weighted = |(time, &[temporal, spatial]): (usize, &[f64; 2])| {
            shape.temporal_weight(time, ct) * temporal + shape.spatial_weight(time, ct) * spatial
        };
        self.slices.iter().enumerate().map(weighted).sum()
    }

    /// The same for the rectangles, with those that are folded at an SF boundary.
    pub(super) fn rectangles(&self, ct: f64) -> f64 {
        let (lattice, u) = (self.field.lattice(), self.field.links());
        let (shape, mut along, mut sum) = (lattice.shape(), Sides::new(lattice), 0.0);
        for (mu, nu) in PLANES.into_iter().flat_map(|(mu, nu)| [(mu, nu), (nu, mu)]) {
            along.set(self.field, lattice.sites(0..shape.slices()), mu, nu);
            let along = along.values();
            let pair = stencil!(|x| {
                let base = u[nu].at(x).adjoint() * u[mu].at(x) * u[nu].at(x.ahead(mu));
                let plaquette = base * u[mu].at(x.ahead(nu)).adjoint();
                [
                    deficit(base, along.entry(0, x.ahead(nu))),
                    deficit(plaquette.adjoint(), plaquette),
                ]
            });
            for (time, [long, folded]) in
                lattice.slice_sums(0..shape.t, pair).into_iter().enumerate()
            {
                sum += match (mu, nu) {
                    (0, _) => f64::from(shape.continues(time, 1)) * long,
                    (_, 0) => {
                        f64::from(shape.continues(time, 2)) * long
                            + 0.5 * f64::from(shape.is_edge(time)) * folded
                    }
                    _ => shape.spatial_weight(time, ct) * long,
                };
            }
        }
        sum
    }
}

/// 1 − Re tr(a† b)/3
#[inline(always)]
fn deficit<V: Lanes>(a: Su3<V>, b: Su3<V>) -> V {
    a.dot(&b).re.neg_mul_add(V::splat(1.0 / 3.0), V::splat(1.0))
}

#[inline(always)]
fn deficits<V: Lanes>(u: &[LinkField; 4], x: Sites<V>) -> [V; 2] {
    let mut sums = [V::zeroed(); 2];
    for (mu, nu) in PLANES {
        let sum = &mut sums[usize::from(mu > 0)];
        *sum = *sum
            + deficit(u[nu].at(x) * u[mu].at(x.ahead(nu)), u[mu].at(x) * u[nu].at(x.ahead(mu)));
    }
    sums
}
