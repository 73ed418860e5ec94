//! Several vectors that act as one wider vector.

use std::ops::{Add, Div, Mul, Neg, Sub};

use bytemuck::{Pod, Zeroable};

use super::{Spins, Vector};

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(transparent)]
pub struct Array<V, const N: usize>(pub [V; N]);

/// An [`Array`] from the formula for its entry `$i`.
macro_rules! entries {
    ($i:ident < $n:expr => $entry:expr) => {{
        let mut array: Array<_, { $n }> = bytemuck::Zeroable::zeroed();
        for $i in 0..$n {
            array.0[$i] = $entry;
        }
        array
    }};
}
pub(super) use entries;

macro_rules! operator {
    ($operator:ident::$method:ident) => {
        impl<V: Vector + $operator<Output = V>, const N: usize> $operator for Array<V, N> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                entries!(i < N => self.0[i].$method(other.0[i]))
            }
        }
    };
}
operator!(Add::add);
operator!(Sub::sub);
operator!(Mul::mul);
operator!(Div::div);

impl<V: Vector, const N: usize> Neg for Array<V, N> {
    type Output = Self;
    #[inline(always)]
    fn neg(self) -> Self {
        entries!(i < N => -self.0[i])
    }
}

impl<V: Vector, const N: usize> Vector for Array<V, N> {
    #[inline(always)]
    fn splat(value: f64) -> Self {
        Self([V::splat(value); N])
    }
    #[inline(always)]
    fn mul_add(self, factor: Self, term: Self) -> Self {
        entries!(i < N => self.0[i].mul_add(factor.0[i], term.0[i]))
    }
    #[inline(always)]
    fn neg_mul_add(self, factor: Self, term: Self) -> Self {
        entries!(i < N => self.0[i].neg_mul_add(factor.0[i], term.0[i]))
    }
    #[inline(always)]
    fn on_matrices<R>(operation: impl FnOnce() -> R) -> R {
        V::on_matrices(operation)
    }
}

/// More sources in step: they share each load of a link and hide one another's latency.
impl<S: Spins, const N: usize> Spins for Array<S, N> {
    type Real = S::Real;
    const SOURCES: usize = N * S::SOURCES;
    #[inline(always)]
    fn exchange(self, bits: usize) -> Self {
        entries!(i < N => self.0[i].exchange(bits))
    }
    #[inline(always)]
    fn with_lower(self, lower: Self) -> Self {
        entries!(i < N => self.0[i].with_lower(lower.0[i]))
    }
    #[inline(always)]
    fn repeat2(values: &[S::Real; 2]) -> Self {
        Self([S::repeat2(values); N])
    }
    #[inline(always)]
    fn repeat4(values: &[S::Real; 4]) -> Self {
        Self([S::repeat4(values); N])
    }
    #[inline(always)]
    fn repeat8(values: &[S::Real; 8]) -> Self {
        Self([S::repeat8(values); N])
    }
    #[inline(always)]
    fn settle(self) -> Self {
        entries!(i < N => self.0[i].settle())
    }
}
