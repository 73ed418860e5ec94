//! Complex arithmetic on vectors, with explicit fused multiply-adds.

use num_complex::Complex;

use crate::simd::Vector;

pub trait ComplexExt<V>: Copy {
    fn real(value: f64) -> Self;
    fn splat(value: Complex<f64>) -> Self;
    fn conjugate(self) -> Self;
    fn plus(self, other: Self) -> Self;
    fn minus(self, other: Self) -> Self;
    fn scaled(self, factor: V) -> Self;
    fn times(self, other: Self) -> Self;
    /// `self + a * b`
    fn plus_product(self, a: Self, b: Self) -> Self;
    /// `self - a * b`
    fn minus_product(self, a: Self, b: Self) -> Self;
    /// `sum + Re(self * other)`
    fn add_real_product(self, other: Self, sum: V) -> V;
}

impl<V: Vector> ComplexExt<V> for Complex<V> {
    #[inline(always)]
    fn real(value: f64) -> Self {
        Self::splat(Complex::new(value, 0.0))
    }
    #[inline(always)]
    fn splat(value: Complex<f64>) -> Self {
        Self { re: V::splat(value.re), im: V::splat(value.im) }
    }
    #[inline(always)]
    fn conjugate(self) -> Self {
        Self { re: self.re, im: -self.im }
    }
    #[inline(always)]
    fn plus(self, other: Self) -> Self {
        Self { re: self.re + other.re, im: self.im + other.im }
    }
    #[inline(always)]
    fn minus(self, other: Self) -> Self {
        Self { re: self.re - other.re, im: self.im - other.im }
    }
    #[inline(always)]
    fn scaled(self, factor: V) -> Self {
        Self { re: self.re * factor, im: self.im * factor }
    }
    #[inline(always)]
    fn times(self, b: Self) -> Self {
        Self {
            re: self.im.neg_mul_add(b.im, self.re * b.re),
            im: self.im.mul_add(b.re, self.re * b.im),
        }
    }
    #[inline(always)]
    fn plus_product(self, a: Self, b: Self) -> Self {
        Self {
            re: a.add_real_product(b, self.re),
            im: a.im.mul_add(b.re, a.re.mul_add(b.im, self.im)),
        }
    }
    #[inline(always)]
    fn minus_product(self, a: Self, b: Self) -> Self {
        self.plus_product(Self { re: -a.re, im: -a.im }, b)
    }
    #[inline(always)]
    fn add_real_product(self, other: Self, sum: V) -> V {
        self.im.neg_mul_add(other.im, self.re.mul_add(other.re, sum))
    }
}
