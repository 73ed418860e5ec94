//! The exponential map from the Lie algebra to SU(3).

use num_complex::Complex;

use super::{ComplexExt, Su3};
use crate::simd::Vector;

/// The factors 1/n of the Taylor series, from the last down, that leave an error below `epsilon` for
/// eigenvalues up to `bound`.
pub fn taylor_factors(bound: f64, epsilon: f64) -> Vec<f64> {
    let (mut factors, mut term) = (Vec::new(), 1.0);
    while term > 0.5 * epsilon {
        factors.insert(0, 1.0 / (factors.len() + 1) as f64);
        term *= bound * factors[0];
    }
    factors
}

impl<V: Vector> Su3<V> {
    /// exp X, for a traceless anti-Hermitian X.
    ///
    /// As X³ = t X + det X with t = ½ tr X², the Taylor series is summed on the coefficients of
    /// 1, X and X² alone.
    #[inline(always)]
    pub fn exponential(&self, factors: &[f64]) -> Self {
        let (square, determinant) = (*self * *self, self.determinant());
        let t = square.trace().re * V::splat(0.5);
        let [mut a, mut b, mut c] = [Complex::real(1.0), Complex::real(0.0), Complex::real(0.0)];
        for &factor in factors {
            let share = V::splat(factor);
            [a, b, c] = [
                Complex::real(1.0).plus_product(c, determinant.scaled(share)),
                a.plus(c.scaled(t)).scaled(share),
                b.scaled(share),
            ];
        }
        Self::diagonal([a; 3]) + self.times(b) + square.times(c)
    }
}
