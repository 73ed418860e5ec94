//! The path that needs nothing of the CPU: plain arrays, which the compiler maps onto what it has.

use super::array::{Array, entries};
use super::fused::Fused;
use super::fused_floats::FusedFloats;
#[cfg(target_arch = "x86_64")]
use super::sse2::{Double, Single};
use super::{Isa, Spins, Vector};

#[cfg(not(target_arch = "x86_64"))]
type Single = Array<f32, 8>;
#[cfg(not(target_arch = "x86_64"))]
type Double = Array<f64, 8>;

pub struct Portable;

impl Isa for Portable {
    type Lanes = Array<Fused, 2>;
    type Floats = FusedFloats;
    type Single = Single;
    type Double = Double;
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
