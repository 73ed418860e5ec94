//! The Wilson action, with the weight c_t on the temporal plaquettes at an SF boundary.

use serde::{Deserialize, Serialize};

use super::paths::{PLANES, staples};
use super::{GaugeField, LinkField};
use crate::algebra::Su3;
use crate::lattice::{Shape, Sites, stencil};
use crate::simd::Lanes;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct GaugeAction {
    pub beta: f64,
    pub ct: f64,
}

impl GaugeAction {
    pub const fn wilson(beta: f64, ct: f64) -> Self {
        Self { beta, ct }
    }

    pub fn value(&self, Plaquettes { shape, slices }: &Plaquettes) -> f64 {
        let weighted = |(time, &[temporal, spatial]): (usize, &[f64; 2])| {
            shape.temporal_weight(time, self.ct) * temporal + spatial
        };
        self.beta * slices.iter().enumerate().map(weighted).sum::<f64>()
    }

    pub fn staples(&self, shape: Shape) -> Staples {
        let above: Vec<f64> =
            (0..shape.slices()).map(|time| shape.temporal_weight(time, self.ct)).collect();
        let mut below = above.clone();
        below.rotate_right(1);
        Staples { above, below }
    }

    /// The layers of its neighbours' links that a rank needs for the staples.
    pub fn halo_depth(&self) -> usize {
        1
    }
}

/// An action's staples, with the weights of the temporal plaquettes above and below each slice.
pub struct Staples {
    above: Vec<f64>,
    below: Vec<f64>,
}

impl Staples {
    /// The weighted sum Σ of the staples of U_μ(x), so that S = −(β/3) Re tr(U Σ†) + const.
    #[inline(always)]
    pub fn sum<V: Lanes>(&self, u: &[LinkField], mu: usize, x: Sites<V>) -> Su3<V> {
        let (one, above, below) = (V::splat(1.0), x.in_time(&self.above), x.in_time(&self.below));
        let mut sum = Su3::zero();
        for step in 1..4 {
            let nu = (mu + step) % 4;
            let weights = match (mu, nu) {
                (0, _) => [above, above],
                (_, 0) => [above, below],
                _ => [one, one],
            };
            let [upper, lower] = staples((&u[mu], mu), (&u[nu], nu), x);
            let (upper, lower) = (upper.completed(), lower.completed());
            sum = sum.plus_scaled(&upper, weights[0]).plus_scaled(&lower, weights[1]);
        }
        sum
    }
}

/// Σ (1 − Re tr U_p / 3) over the temporal and over the spatial plaquettes of each time slice.
pub struct Plaquettes {
    shape: Shape,
    slices: Vec<[f64; 2]>,
}

impl Plaquettes {
    /// The abelian boundary at x0 = T adds nothing, and is left out.
    pub fn of(field: &GaugeField) -> Self {
        let (lattice, u) = (field.lattice(), field.links());
        let slices = lattice.slice_sums(0..lattice.shape().t, stencil!(|x| deficits(u, x)));
        Self { shape: lattice.shape(), slices }
    }

    /// The mean of Re tr U_p / 3, without weights.
    pub fn mean(&self) -> f64 {
        1.0 - self.slices.as_flattened().iter().sum::<f64>() / (6 * self.shape.volume()) as f64
    }
}

#[inline(always)]
fn deficits<V: Lanes>(u: &[LinkField; 4], x: Sites<V>) -> [V; 2] {
    let mut sums = [V::zeroed(); 2];
    for (mu, nu) in PLANES {
        let trace =
            (u[nu].at(x) * u[mu].at(x.ahead(nu))).dot(&(u[mu].at(x) * u[nu].at(x.ahead(mu))));
        let sum = &mut sums[usize::from(mu > 0)];
        *sum = *sum + trace.re.neg_mul_add(V::splat(1.0 / 3.0), V::splat(1.0));
    }
    sums
}
