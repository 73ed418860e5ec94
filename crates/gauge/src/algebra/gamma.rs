//! Dense γ matrices in the chiral basis, for contractions and coefficients.

use std::array::from_fn;
use std::ops::{Add, Mul};

use num_complex::Complex64;

const I: Complex64 = Complex64::I;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SpinMatrix(pub [[Complex64; 4]; 4]);

impl SpinMatrix {
    fn from_fn(entry: impl Fn(usize, usize) -> Complex64) -> Self {
        Self(from_fn(|i| from_fn(|j| entry(i, j))))
    }

    pub fn one() -> Self {
        Self::from_fn(|i, j| f64::from(i == j).into())
    }

    /// γ_μ = [[0, e_μ], [e_μ†, 0]], with e_0 = −1 and e_k = −iσ_k.
    pub fn gamma(mu: usize) -> Self {
        let (zero, one) = (Complex64::ZERO, Complex64::ONE);
        let e = match mu {
            0 => [[-one, zero], [zero, -one]],
            1 => [[zero, -I], [-I, zero]],
            2 => [[zero, -one], [one, zero]],
            _ => [[-I, zero], [zero, I]],
        };
        Self::from_fn(|i, j| match (i / 2, j / 2) {
            (0, 1) => e[i][j - 2],
            (1, 0) => e[j][i - 2].conj(),
            _ => zero,
        })
    }

    pub fn gamma5() -> Self {
        Self::gamma(0) * Self::gamma(1) * Self::gamma(2) * Self::gamma(3)
    }

    /// σ_μν = (i/2) [γ_μ, γ_ν]
    pub fn sigma(mu: usize, nu: usize) -> Self {
        let (a, b) = (Self::gamma(mu), Self::gamma(nu));
        (a * b).scaled(I / 2.0) + (b * a).scaled(-I / 2.0)
    }

    pub fn scaled(self, factor: Complex64) -> Self {
        Self::from_fn(|i, j| self.0[i][j] * factor)
    }
}

impl Add for SpinMatrix {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        Self::from_fn(|i, j| self.0[i][j] + other.0[i][j])
    }
}

impl Mul for SpinMatrix {
    type Output = Self;
    fn mul(self, other: Self) -> Self {
        Self::from_fn(|i, j| (0..4).map(|k| self.0[i][k] * other.0[k][j]).sum())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_clifford_algebra_holds_and_gamma5_is_diagonal() {
        for (mu, nu) in (0..16).map(|i| (i / 4, i % 4)) {
            let (a, b) = (SpinMatrix::gamma(mu), SpinMatrix::gamma(nu));
            let expected = SpinMatrix::one().scaled((2.0 * f64::from(mu == nu)).into());
            assert_eq!(a * b + b * a, expected);
        }
        let diagonal: [_; 4] = from_fn(|i| SpinMatrix::gamma5().0[i][i].re);
        assert_eq!(diagonal, [1.0, 1.0, -1.0, -1.0]);
    }
}
