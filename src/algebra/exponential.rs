//! The exponential map from the Lie algebra to SU(3).

use num_complex::Complex;

use super::{ComplexExt, Su3};
use crate::simd::Vector;

/// So many terms give double precision for eigenvalues up to 2.
const TERMS: u32 = 24;

impl<V: Vector> Su3<V> {
    /// exp X, for a traceless anti-Hermitian X.
    ///
    /// As X³ = t X + det X with t = ½ tr X², the Taylor series is summed on the coefficients of
    /// 1, X and X² alone.
    #[inline(always)]
    pub fn exponential(&self) -> Self {
        let (square, determinant) = (*self * *self, self.determinant());
        let t = square.trace().re * V::splat(0.5);
        let [mut a, mut b, mut c] = [Complex::real(1.0), Complex::real(0.0), Complex::real(0.0)];
        for n in (1..=TERMS).rev() {
            let share = V::splat(1.0 / f64::from(n));
            [a, b, c] = [
                Complex::real(1.0).plus_product(c, determinant.scaled(share)),
                a.plus(c.scaled(t)).scaled(share),
                b.scaled(share),
            ];
        }
        Self::diagonal([a; 3]) + self.times(b) + square.times(c)
    }
}
