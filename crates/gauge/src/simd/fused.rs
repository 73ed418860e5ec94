//! The portable [`Lanes`], which round as those of every other path do.

use std::ops::{Add, Mul, Neg, Sub};

use bytemuck::{Pod, Zeroable};

use super::array::{Array, entries};
use super::{Lanes, Vector};

/// An `f64` whose multiply-add is fused at any price, so that all paths give one Markov chain.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(transparent)]
pub struct Fused(pub(super) f64);

macro_rules! operator {
    ($operator:ident::$method:ident($($other:ident)?)) => {
        impl $operator for Fused {
            type Output = Self;
            #[inline(always)]
            fn $method(self $(, $other: Self)?) -> Self {
                Self(self.0.$method($($other.0)?))
            }
        }
    };
}
operator!(Add::add(other));
operator!(Sub::sub(other));
operator!(Mul::mul(other));
operator!(Neg::neg());

impl Vector for Fused {
    #[inline(always)]
    fn splat(value: f64) -> Self {
        Self(value)
    }
    #[inline(always)]
    fn mul_add(self, factor: Self, term: Self) -> Self {
        Self(f64::mul_add(self.0, factor.0, term.0))
    }
    #[inline(always)]
    fn neg_mul_add(self, factor: Self, term: Self) -> Self {
        (-self).mul_add(factor, term)
    }
    #[inline(never)]
    fn on_matrices<R>(operation: impl FnOnce() -> R) -> R {
        operation()
    }
}

impl Lanes for Array<Fused, 2> {
    const COUNT: usize = 2;
    #[inline(always)]
    fn reciprocal(self) -> Self {
        entries!(lane < 2 => Fused(1.0 / self.0[lane].0))
    }
    #[inline(always)]
    fn sqrt(self) -> Self {
        entries!(lane < 2 => Fused(self.0[lane].0.sqrt()))
    }
    #[inline(always)]
    fn load_transposed<'a>(row: impl Fn(usize) -> &'a [f64; 4]) -> [Self; 4] {
        entries!(column < 4 => entries!(lane < 2 => Fused(row(lane)[column]))).0
    }
    #[inline(always)]
    fn store_transposed(columns: [Self; 4], mut store: impl FnMut(usize, [f64; 4])) {
        for lane in 0..2 {
            store(lane, entries!(column < 4 => columns[column].0[lane].0).0);
        }
    }
}
