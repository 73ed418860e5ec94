//! Plain arrays, which the compiler maps onto NEON, SSE2 or whatever the target has.

use std::ops::{Add, Mul, Neg, Sub};

use bytemuck::{Pod, Zeroable};

use super::array::{Array, entries};
use super::{Isa, Lanes, Spins, Vector};

pub struct Portable;

impl Isa for Portable {
    type Lanes = Array<Fused, 2>;
    type Single = Array<f32, 8>;
    type Double = Array<f64, 8>;
    type LoneSingle = Self::Single;
    type LoneDouble = Self::Double;
    #[inline(never)]
    fn run<R>(kernel: impl FnOnce() -> R) -> R {
        kernel()
    }
}

/// Without the instruction, a fused multiply-add is a slow library call.
const HAS_FMA: bool = cfg!(any(not(target_arch = "x86_64"), target_feature = "fma"));

macro_rules! real {
    ($real:ty) => {
        impl Vector for $real {
            #[inline(always)]
            fn splat(value: f64) -> Self {
                value as $real
            }
            #[inline(always)]
            fn mul_add(self, factor: Self, term: Self) -> Self {
                if HAS_FMA { <$real>::mul_add(self, factor, term) } else { term + self * factor }
            }
            #[inline(always)]
            fn neg_mul_add(self, factor: Self, term: Self) -> Self {
                Vector::mul_add(-self, factor, term)
            }
        }

        impl Spins for Array<$real, 8> {
            type Real = $real;
            const SOURCES: usize = 1;
            #[inline(always)]
            fn exchange(self, bits: usize) -> Self {
                entries!(lane < 8 => self.0[lane ^ bits])
            }
            #[inline(always)]
            fn with_lower(self, lower: Self) -> Self {
                entries!(lane < 8 => if lane % 2 == 0 { self.0[lane] } else { lower.0[lane] })
            }
            #[inline(always)]
            fn repeat2(values: &[$real; 2]) -> Self {
                entries!(lane < 8 => values[lane % 2])
            }
            #[inline(always)]
            fn repeat4(values: &[$real; 4]) -> Self {
                entries!(lane < 8 => values[lane % 4])
            }
            #[inline(always)]
            fn repeat8(values: &[$real; 8]) -> Self {
                Self(*values)
            }
        }
    };
}
real!(f32);
real!(f64);

/// An `f64` whose multiply-add is fused at any price, so that all paths give one Markov chain.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(transparent)]
pub struct Fused(f64);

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
    #[inline(always)]
    fn on_matrices<R>(operation: impl FnOnce() -> R) -> R {
        Portable::run(operation)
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
