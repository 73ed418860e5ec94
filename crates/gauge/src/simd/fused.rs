//! The portable vectors of the gauge kernels, which round as those of every other path do.

use std::ops::{Add, Div, Mul, Neg, Sub};

use bytemuck::{Pod, Zeroable};

use super::array::{Array, entries};
use super::{Floats, Lanes, Vector, Words};

/// A number whose multiply-add is fused at any price, so that all paths give one Markov chain.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(transparent)]
pub struct Fused<T>(T);

macro_rules! operator {
    ($operator:ident::$method:ident($($other:ident)?)) => {
        impl<T: $operator<Output = T>> $operator for Fused<T> {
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
operator!(Div::div(other));
operator!(Neg::neg());

macro_rules! fused {
    ($real:ty) => {
        impl Vector for Fused<$real> {
            #[inline(always)]
            fn splat(value: f64) -> Self {
                Self(value as $real)
            }
            #[inline(always)]
            fn mul_add(self, factor: Self, term: Self) -> Self {
                Self(<$real>::mul_add(self.0, factor.0, term.0))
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
    };
}
fused!(f32);
fused!(f64);

impl Lanes for Array<Fused<f64>, 2> {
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

impl Floats for Array<Fused<f32>, 4> {
    const COUNT: usize = 4;
    type Words = Array<u32, 4>;
    type Half = Array<Fused<f64>, 2>;
    #[inline(never)]
    fn apart<R>(part: impl FnOnce() -> R) -> R {
        part()
    }
    #[inline(always)]
    fn narrowed(halves: [Self::Half; 2]) -> Self {
        entries!(lane < 4 => Fused(halves[lane / 2].0[lane % 2].0 as f32))
    }
    #[inline(always)]
    fn widened(self) -> [Self::Half; 2] {
        entries!(half < 2 => entries!(lane < 2 => Fused(self.0[2 * half + lane].0.into()))).0
    }
    #[inline(always)]
    fn sqrt(self) -> Self {
        entries!(lane < 4 => Fused(self.0[lane].0.sqrt()))
    }
    #[inline(always)]
    fn from_integers(integers: Self::Words) -> Self {
        entries!(lane < 4 => Fused(integers.0[lane] as i32 as f32))
    }
    #[inline(always)]
    fn exceeds(self, other: Self) -> Self::Words {
        entries!(lane < 4 => if self.0[lane].0 > other.0[lane].0 { !0 } else { 0 })
    }
    #[inline(always)]
    fn masked(self, mask: Self::Words, other: Self) -> Self {
        entries!(lane < 4 => if mask.0[lane] == 0 { other.0[lane] } else { self.0[lane] })
    }
    #[inline(always)]
    fn permuted(self, from: Self::Words) -> Self {
        entries!(lane < 4 => self.0[from.0[lane] as usize % 4])
    }
}

impl Words for Array<u32, 4> {
    #[inline(always)]
    fn splat(value: u32) -> Self {
        Self([value; 4])
    }
    #[inline(always)]
    fn plus(self, other: Self) -> Self {
        entries!(lane < 4 => self.0[lane].wrapping_add(other.0[lane]))
    }
    #[inline(always)]
    fn xor(self, other: Self) -> Self {
        entries!(lane < 4 => self.0[lane] ^ other.0[lane])
    }
    #[inline(always)]
    fn and(self, other: Self) -> Self {
        entries!(lane < 4 => self.0[lane] & other.0[lane])
    }
    #[inline(always)]
    fn shifted_left(self, bits: u32) -> Self {
        entries!(lane < 4 => self.0[lane] << bits)
    }
    #[inline(always)]
    fn shifted_right(self, bits: u32) -> Self {
        entries!(lane < 4 => self.0[lane] >> bits)
    }
    #[inline(always)]
    fn any(self) -> bool {
        self.0 != [0; 4]
    }
}
