//! The portable [`Floats`], which round as those of every other path do.

use std::ops::{Add, Div, Mul, Neg, Sub};

use bytemuck::{Pod, Zeroable};

use super::array::{Array, entries};
use super::fused::Fused;
use super::{Floats, Vector, Words};

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(transparent)]
pub struct FusedFloats([f32; 4]);

macro_rules! operator {
    ($operator:ident::$method:ident($($other:ident)?)) => {
        impl $operator for FusedFloats {
            type Output = Self;
            #[inline(always)]
            fn $method(self $(, $other: Self)?) -> Self {
                Self(Array(self.0).$method($(Array($other.0))?).0)
            }
        }
    };
}
operator!(Add::add(other));
operator!(Sub::sub(other));
operator!(Mul::mul(other));
operator!(Div::div(other));
operator!(Neg::neg());

impl Vector for FusedFloats {
    #[inline(always)]
    fn splat(value: f64) -> Self {
        Self([value as f32; 4])
    }
    #[inline(always)]
    fn mul_add(self, factor: Self, term: Self) -> Self {
        #[cfg(target_arch = "x86_64")]
        if !cfg!(target_feature = "fma") {
            return Self(super::sse2::fused(self.0, factor.0, term.0));
        }
        Self(entries!(lane < 4 => f32::mul_add(self.0[lane], factor.0[lane], term.0[lane])).0)
    }
    #[inline(always)]
    fn neg_mul_add(self, factor: Self, term: Self) -> Self {
        (-self).mul_add(factor, term)
    }
}

impl Floats for FusedFloats {
    const COUNT: usize = 4;
    type Words = Array<u32, 4>;
    type Half = Array<Fused, 2>;
    #[inline(never)]
    fn apart<R>(part: impl FnOnce() -> R) -> R {
        part()
    }
    #[inline(always)]
    fn narrowed(halves: [Self::Half; 2]) -> Self {
        Self(entries!(lane < 4 => halves[lane / 2].0[lane % 2].0 as f32).0)
    }
    #[inline(always)]
    fn widened(self) -> [Self::Half; 2] {
        entries!(half < 2 => entries!(lane < 2 => Fused(self.0[2 * half + lane].into()))).0
    }
    #[inline(always)]
    fn sqrt(self) -> Self {
        Self(self.0.map(f32::sqrt))
    }
    #[inline(always)]
    fn from_integers(integers: Self::Words) -> Self {
        Self(integers.0.map(|word| word as i32 as f32))
    }
    #[inline(always)]
    fn exceeds(self, other: Self) -> Self::Words {
        entries!(lane < 4 => if self.0[lane] > other.0[lane] { !0 } else { 0 })
    }
    #[inline(always)]
    fn masked(self, mask: Self::Words, other: Self) -> Self {
        Self(entries!(lane < 4 => if mask.0[lane] == 0 { other.0[lane] } else { self.0[lane] }).0)
    }
    #[inline(always)]
    fn permuted(self, from: Self::Words) -> Self {
        Self(from.0.map(|lane| self.0[lane as usize % 4]))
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
