//! Covariant differences in space, on fields of colour matrices.

use num_complex::{Complex, Complex64};

use crate::algebra::{ComplexExt, Su3};
use crate::gauge::LinkField;
use crate::lattice::{Shape, Sites};
use crate::simd::Lanes;

/// The spatial links with their phase λ.
#[derive(Clone, Copy)]
pub struct Covariant<'a> {
    u: &'a [LinkField; 4],
    phases: [Complex64; 3],
}

impl<'a> Covariant<'a> {
    pub fn new(u: &'a [LinkField; 4], shape: Shape, theta: f64) -> Self {
        Self { u, phases: shape.space.map(|l| Complex64::cis(theta / l as f64)) }
    }

    /// λ U_k(x) H(x + k) and λ* U_k(x − k)† H(x − k).
    #[inline(always)]
    fn neighbours<V: Lanes>(&self, h: &LinkField, k: usize, x: Sites<V>) -> [Su3<V>; 2] {
        let (phase, y) = (Complex::splat(self.phases[k - 1]), x.behind(k));
        [
            (self.u[k].at(x) * h.at(x.ahead(k))).times(phase),
            (self.u[k].at(y).adjoint() * h.at(y)).times(phase.conjugate()),
        ]
    }

    /// ∇_k H_k for k = 1, 2, 3, with the symmetric difference.
    #[inline(always)]
    pub fn differences<V: Lanes>(&self, h: [&LinkField; 3], x: Sites<V>) -> [Su3<V>; 3] {
        let mut differences = [Su3::zero(); 3];
        for (difference, k) in differences.iter_mut().zip(1..) {
            let [ahead, behind] = self.neighbours(h[k - 1], k, x);
            *difference = (ahead - behind).scaled(V::splat(0.5));
        }
        differences
    }

    /// Σ_k ∇*_k ∇_k H
    #[inline(always)]
    pub fn laplacian<V: Lanes>(&self, h: &LinkField, x: Sites<V>) -> Su3<V> {
        let mut sum = h.at(x).scaled(V::splat(-6.0));
        for k in 1..4 {
            let [ahead, behind] = self.neighbours(h, k, x);
            sum = sum + ahead + behind;
        }
        sum
    }
}
