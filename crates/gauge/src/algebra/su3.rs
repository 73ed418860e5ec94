//! Complex 3 × 3 matrices: links, and sums and products of links.

use std::ops::{Add, Mul, Sub};

use bytemuck::{Pod, Zeroable};
use num_complex::Complex;

use super::ComplexExt;
use crate::simd::{Lanes, Plain, Vector, Wide, three};

/// A colour matrix, row by row. It need not be unitary.
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
#[repr(transparent)]
pub struct Su3<V>(pub [[Complex<V>; 3]; 3]);

pub type ColourVector<V> = [Complex<V>; 3];

/// The links U_0 to U_3 of one site.
pub type Links = [Su3<f64>; 4];

impl Plain for Su3<f64> {
    type In<V: Lanes> = Su3<V>;
}

impl<V: Lanes> Wide<V> for Su3<V> {
    type Site = Su3<f64>;
}

/// A matrix from the formula for its entry.
macro_rules! matrix {
    ($i:ident, $j:ident => $entry:expr) => {
        Su3(three!($i => three!($j => $entry)))
    };
}

impl<V: Vector> Su3<V> {
    #[inline(always)]
    pub fn zero() -> Self {
        Self::zeroed()
    }

    #[inline(always)]
    pub fn one() -> Self {
        Self::diagonal([Complex::real(1.0); 3])
    }

    #[inline(always)]
    pub fn diagonal(entries: [Complex<V>; 3]) -> Self {
        matrix!(i, j => if i == j { entries[i] } else { Complex::zeroed() })
    }

    /// a b†
    #[inline(always)]
    pub fn outer(a: &ColourVector<V>, b: &ColourVector<V>) -> Self {
        matrix!(i, j => a[i].times(b[j].conjugate()))
    }

    /// The traceless anti-Hermitian part.
    #[inline(always)]
    pub fn in_algebra(&self) -> Self {
        let mut part = (*self - self.adjoint()).scaled(V::splat(0.5));
        let mean = part.trace().im * V::splat(1.0 / 3.0);
        three!(i => part.0[i][i].im = part.0[i][i].im - mean);
        part
    }

    #[inline(always)]
    pub fn adjoint(&self) -> Self {
        matrix!(i, j => self.0[j][i].conjugate())
    }

    #[inline(always)]
    pub fn trace(&self) -> Complex<V> {
        self.0[0][0].plus(self.0[1][1]).plus(self.0[2][2])
    }

    /// tr(self† other)
    #[inline(always)]
    pub fn dot(&self, other: &Self) -> Complex<V> {
        let [a, b, c] = three!(i => row_dot(&self.0[i], &other.0[i]));
        a.plus(b).plus(c)
    }

    #[inline(always)]
    pub fn scaled(&self, factor: V) -> Self {
        matrix!(i, j => self.0[i][j].scaled(factor))
    }

    /// self + factor · other
    #[inline(always)]
    pub fn plus_scaled(&self, other: &Self, factor: V) -> Self {
        matrix!(i, j => {
            let (sum, term) = (self.0[i][j], other.0[i][j]);
            Complex { re: term.re.mul_add(factor, sum.re), im: term.im.mul_add(factor, sum.im) }
        })
    }

    #[inline(always)]
    pub fn times(&self, factor: Complex<V>) -> Self {
        matrix!(i, j => self.0[i][j].times(factor))
    }

    /// The matrix plus `shift` times the unit matrix.
    #[inline(always)]
    pub fn shifted(mut self, shift: V) -> Self {
        three!(i => self.0[i][i].re = self.0[i][i].re + shift);
        self
    }

    #[inline(always)]
    pub fn determinant(&self) -> Complex<V> {
        let [a, b, c] = &self.0;
        let minors = cross(b, c);
        a[0].times(minors[0]).plus_product(a[1], minors[1]).plus_product(a[2], minors[2])
    }

    /// The SU(3) matrix with these first two rows. Whatever computes the third is optimised away.
    #[inline(always)]
    pub fn completed(&self) -> Self {
        let third = cross(&self.0[0], &self.0[1]);
        Self([self.0[0], self.0[1], three!(j => third[j].conjugate())])
    }
}

impl<V: Lanes> Su3<V> {
    /// The inverse of a Hermitian matrix, whose determinant is real.
    #[inline(always)]
    pub fn hermitian_inverse(&self) -> Self {
        let cofactors = three!(i => cross(&self.0[(i + 1) % 3], &self.0[(i + 2) % 3]));
        matrix!(i, j => cofactors[j][i]).scaled(self.determinant().re.reciprocal())
    }

    /// Removes the rounding errors of an SU(3) matrix, by Gram-Schmidt.
    #[inline(always)]
    pub fn reunitarised(&self) -> Self {
        let first = normalised(&self.0[0]);
        let overlap = row_dot(&first, &self.0[1]);
        let second = normalised(&three!(j => self.0[1][j].minus_product(overlap, first[j])));
        Self([first, second, second]).completed()
    }
}

#[inline(always)]
pub(super) fn row_dot<V: Vector>(a: &ColourVector<V>, b: &ColourVector<V>) -> Complex<V> {
    let a = three!(j => a[j].conjugate());
    a[0].times(b[0]).plus_product(a[1], b[1]).plus_product(a[2], b[2])
}

#[inline(always)]
fn cross<V: Vector>(a: &ColourVector<V>, b: &ColourVector<V>) -> ColourVector<V> {
    three!(i => {
        let (j, k) = ((i + 1) % 3, (i + 2) % 3);
        a[j].times(b[k]).minus_product(a[k], b[j])
    })
}

#[inline(always)]
fn normalised<V: Lanes>(row: &ColourVector<V>) -> ColourVector<V> {
    let scale = row_dot(row, row).re.sqrt().reciprocal();
    three!(j => row[j].scaled(scale))
}

impl<V: Vector> Add for Su3<V> {
    type Output = Self;
    #[inline(always)]
    fn add(self, other: Self) -> Self {
        matrix!(i, j => self.0[i][j].plus(other.0[i][j]))
    }
}

impl<V: Vector> Sub for Su3<V> {
    type Output = Self;
    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        matrix!(i, j => self.0[i][j].minus(other.0[i][j]))
    }
}

impl<V: Vector> Mul for Su3<V> {
    type Output = Self;
    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        let (a, b) = (&self.0, &other.0);
        V::on_matrices(
            #[inline(always)]
            || {
                matrix!(i, j => {
                    a[i][0].times(b[0][j]).plus_product(a[i][1], b[1][j]).plus_product(a[i][2], b[2][j])
                })
            },
        )
    }
}
