//! The densities of action and of topological charge, from the clover's field strength.

use std::f64::consts::PI;

use super::paths::{PLANES, field_strength};
use super::{GaugeField, LinkField};
use crate::algebra::Su3;
use crate::lattice::{Sites, stencil};
use crate::simd::Lanes;

/// On the time slices where quarks live.
pub struct Densities {
    /// The spatial means of E = −Σ_{μ<ν} tr G_μν G_μν, and of its spatial planes alone.
    pub energy: Vec<f64>,
    pub magnetic: Vec<f64>,
    /// The sum over all of them.
    pub charge: f64,
}

impl Densities {
    pub fn of(field: &GaugeField) -> Self {
        let (lattice, u) = (field.lattice(), field.links());
        let slices = lattice.slice_sums(lattice.shape().bulk(), stencil!(|x| densities(u, x)));
        let volume = lattice.shape().spatial_volume() as f64;
        Self {
            energy: slices
                .iter()
                .map(|[electric, magnetic, _]| (electric + magnetic) / volume)
                .collect(),
            magnetic: slices.iter().map(|[_, magnetic, _]| magnetic / volume).collect(),
            charge: slices.iter().map(|[.., mixed]| mixed).sum::<f64>() / (4.0 * PI * PI),
        }
    }
}

/// E², B² and E·B.
#[inline(always)]
fn densities<V: Lanes>(u: &[LinkField; 4], x: Sites<V>) -> [V; 3] {
    let mut g = [Su3::zero(); 6];
    for (g, (mu, nu)) in g.iter_mut().zip(PLANES) {
        *g = field_strength(u, mu, nu, x).in_algebra();
    }
    let mut sums = [V::zeroed(); 3];
    for (k, sign) in [1.0, -1.0, 1.0].into_iter().enumerate() {
        let (e, b) = (&g[k], &g[5 - k]);
        sums = [
            sums[0] + e.dot(e).re,
            sums[1] + b.dot(b).re,
            e.dot(b).re.mul_add(V::splat(sign), sums[2]),
        ];
    }
    sums
}
