//! The weights of one kind of loop on each time slice, and the sum of a link's staples with them.

use super::LinkField;
use super::paths::staples;
use crate::algebra::{Adjoint, Su3};
use crate::lattice::{Profile, Shape, Sites, Tile, TiledLinks};
use crate::simd::{Floats, Isa, Lanes};

pub struct Weights<Table = Vec<f64>> {
    /// Of the temporal loops on either side of each slice.
    above: Table,
    below: Table,
    spatial: Table,
}

impl<Table> Weights<Table> {
    /// Those of the loops on the two sides of a link along μ, towards +ν and −ν.
    #[inline(always)]
    fn tables(&self, mu: usize, nu: usize) -> [&Table; 2] {
        match (mu, nu) {
            (0, _) => [&self.above; 2],
            (_, 0) => [&self.above, &self.below],
            _ => [&self.spatial; 2],
        }
    }
}

impl Weights {
    /// `temporal` is for the loops between a slice and the next.
    pub fn new(
        shape: Shape,
        temporal: impl Fn(usize) -> f64,
        spatial: impl Fn(usize) -> f64,
    ) -> Self {
        let above: Vec<f64> = (0..shape.slices()).map(temporal).collect();
        let mut below = above.clone();
        below.rotate_right(1);
        Self { above, below, spatial: (0..shape.slices()).map(spatial).collect() }
    }

    /// With c_t at an SF boundary, and c_G at an open one.
    pub fn of(shape: Shape, ct: f64, cg: f64) -> Self {
        Self::new(
            shape,
            |time| shape.temporal_weight(time, ct),
            |time| shape.spatial_weight(time, cg),
        )
    }

    /// 1 wherever there is a plaquette.
    pub fn plain(shape: Shape) -> Self {
        Self::new(shape, |time| shape.temporal_weight(time, 1.0), |_| 1.0)
    }

    fn map<Table>(&self, map: impl Fn(&[f64]) -> Table) -> Weights<Table> {
        Weights { above: map(&self.above), below: map(&self.below), spatial: map(&self.spatial) }
    }

    pub fn scaled(&self, factor: f64) -> Self {
        self.map(|table| table.iter().map(|weight| factor * weight).collect())
    }

    pub fn tiled<I: Isa>(&self, links: &TiledLinks<I>) -> Weights<Profile<I::Floats>> {
        self.map(|table| links.profile(|time| table[time]))
    }

    #[inline(always)]
    pub fn sides<V: Lanes>(&self, mu: usize, nu: usize, x: Sites<V>) -> [V; 2] {
        let [upper, lower] = self.tables(mu, nu);
        [x.in_time(upper), x.in_time(lower)]
    }

    /// The weighted sum Σ of the staples of U_μ(x), so that S = −(β/3) Re tr(U Σ†) + const.
    #[inline(always)]
    pub fn staples<V: Lanes>(&self, u: &[LinkField], mu: usize, x: Sites<V>) -> Su3<V> {
        let tables = Weights {
            above: x.in_time(&self.above),
            below: x.in_time(&self.below),
            spatial: x.in_time(&self.spatial),
        };
        let mut sum = Su3::zero();
        for step in 1..4 {
            let nu = (mu + step) % 4;
            let weights = tables.tables(mu, nu);
            let [upper, lower] = staples((&u[mu], mu), (&u[nu], nu), x);
            let (upper, lower) = (upper.completed(), lower.completed());
            sum = sum.plus_scaled(&upper, *weights[0]).plus_scaled(&lower, *weights[1]);
        }
        sum
    }
}

impl<V: Floats> Weights<Profile<V>> {
    #[inline(always)]
    pub fn sides(&self, nu: usize, x: &Tile<V>) -> [V; 2] {
        let [upper, lower] = self.tables(x.mu(), nu);
        [x.in_time(upper), x.in_time(lower)]
    }

    /// The same sum in single precision.
    #[inline(always)]
    pub fn staples(&self, x: &mut Tile<V>) -> Su3<V> {
        let mut sum = Su3::zero();
        for step in 1..4 {
            let nu = (x.mu() + step) % 4;
            let [upper, lower] = self.sides(nu, x);
            let [a, b, c] = x.upper_staple(nu);
            sum.add_path(upper, a, b, Adjoint(c));
            let [a, b, c] = x.lower_staple(nu);
            sum.add_path(lower, Adjoint(a), b, c);
        }
        sum
    }
}
