//! The staples of the 1 × 2 rectangles.
//!
//! Each is a plaquette's staple with one link replaced by that link's own staple. Those are stored
//! as fields first, so one layer of ghosts is enough.

use super::paths::staples;
use super::{GaugeField, LinkField};
use crate::algebra::Su3;
use crate::lattice::{Field, Lattice, Site, Sites, stencil};
use crate::simd::{Lanes, Vector};

pub type StaplePairs = Field<[Su3<f64>; 2]>;

/// The staples of the links along one direction μ, by way of +ν and of −ν.
pub struct Sides(StaplePairs);

impl Sides {
    pub fn new(lattice: &Lattice) -> Self {
        Self(Field::zero(lattice.geometry()))
    }

    /// Computes them on `sites`, and refreshes the ghosts.
    pub fn set(&mut self, field: &GaugeField, sites: &[Site], mu: usize, nu: usize) {
        let (lattice, u) = (field.lattice(), field.links());
        let both = stencil!(|x| {
            let [upper, lower] = staples((&u[mu], mu), (&u[nu], nu), x);
            [upper.completed(), lower.completed()]
        });
        lattice.assign(sites, &mut self.0, both);
        lattice.refresh(&mut self.0);
    }

    pub fn values(&self) -> &StaplePairs {
        &self.0
    }
}

/// The three rectangles around the staple a b c†, given what replaces each of its links.
#[inline(always)]
pub fn widened<V: Vector>([a, b, c]: [Su3<V>; 3], [wide_a, wide_b, wide_c]: [Su3<V>; 3]) -> Su3<V> {
    (wide_a * b + a * wide_b) * c.adjoint() + (a * b * wide_c.adjoint()).completed()
}

/// The sums of the rectangles' staples of U_μ(x) towards +ν and −ν. `along` holds the staples of
/// the links along μ, and `across` those of the links along ν.
#[inline(always)]
pub fn rectangles<V: Lanes>(
    u: &[LinkField],
    (along, mu): (&StaplePairs, usize),
    (across, nu): (&StaplePairs, usize),
    x: Sites<V>,
) -> [Su3<V>; 2] {
    let mut sums = [Su3::zero(); 2];
    for (side, sum) in sums.iter_mut().enumerate() {
        let (foot, top) = if side == 0 { (x, x.ahead(nu)) } else { (x.behind(nu), x.behind(nu)) };
        let mut paths = [
            [u[nu].at(foot), u[mu].at(top), u[nu].at(foot.ahead(mu))],
            [across.entry(1, foot), along.entry(side, top), across.entry(0, foot.ahead(mu))],
        ];
        if side == 1 {
            paths = [downwards(paths[0]), downwards(paths[1])];
        }
        *sum = widened(paths[0], paths[1]);
    }
    sums
}

/// The links of a lower staple, in the form a b c†.
#[inline(always)]
pub fn downwards<V: Vector>([a, b, c]: [Su3<V>; 3]) -> [Su3<V>; 3] {
    [a.adjoint(), b, c.adjoint()]
}

/// The staple that gives the force of ½ Re tr(U Σ† U Σ†).
#[inline(always)]
pub fn folded<V: Vector>(link: Su3<V>, staple: Su3<V>) -> Su3<V> {
    staple * link.adjoint() * staple
}
