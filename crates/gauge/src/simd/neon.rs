//! The 128-bit registers of 64-bit ARM.

use std::arch::aarch64::*;

use bytemuck::cast;

use super::array::{Array, entries};
use super::register::{intrinsic, register, spins, words};
use super::{Floats, Isa, Lanes, Spins, Vector, Words};

pub struct Neon;

impl Isa for Neon {
    type Lanes = F64x2;
    type Floats = F32x4;
    type Single = Array<F32x4, 2>;
    type Double = Array<F64x2, 4>;
    type LoneSingle = Self::Single;
    type LoneDouble = Self::Double;
    #[inline(never)]
    fn run<R>(kernel: impl FnOnce() -> R) -> R {
        kernel()
    }
}

/// An intrinsic with the term last, as `register!` takes it.
macro_rules! term_last {
    ($name:ident($raw:ty): $fused:ident) => {
        #[inline]
        #[target_feature(enable = "neon")]
        fn $name(a: $raw, b: $raw, term: $raw) -> $raw {
            $fused(term, a, b)
        }
    };
}
term_last!(add_product_f32(float32x4_t): vfmaq_f32);
term_last!(sub_product_f32(float32x4_t): vfmsq_f32);
term_last!(add_product_f64(float64x2_t): vfmaq_f64);
term_last!(sub_product_f64(float64x2_t): vfmsq_f64);

#[inline]
#[target_feature(enable = "neon")]
fn shift_left(words: uint32x4_t, bits: uint32x4_t) -> uint32x4_t {
    vshlq_u32(words, vreinterpretq_s32_u32(bits))
}

#[inline]
#[target_feature(enable = "neon")]
fn shift_right(words: uint32x4_t, bits: uint32x4_t) -> uint32x4_t {
    vshlq_u32(words, vnegq_s32(vreinterpretq_s32_u32(bits)))
}

register!(F32x4(float32x4_t): f32, vdupq_n_f32, vaddq_f32, vsubq_f32, vmulq_f32,
    add_product_f32, sub_product_f32);
register!(F32x4, Div::div, vdivq_f32);
register!(F64x2(float64x2_t): f64, vdupq_n_f64, vaddq_f64, vsubq_f64, vmulq_f64,
    add_product_f64, sub_product_f64);
words!(U32x4(uint32x4_t): vdupq_n_u32, vaddq_u32, veorq_u32, vandq_u32, shift_left, shift_right,
    |mask| vmaxvq_u32(mask) != 0);
spins!([F32x4; 2]: f32);
spins!([F64x2; 4]: f64);

impl F32x4 {
    #[inline(always)]
    fn exchange(self, bits: usize) -> Self {
        let pairs = if bits & 1 == 0 { self.0 } else { intrinsic!(vrev64q_f32(self.0)) };
        Self(if bits & 2 == 0 { pairs } else { intrinsic!(vextq_f32::<2>(pairs, pairs)) })
    }
    #[inline(always)]
    fn with_lower(self, lower: Self) -> Self {
        self.masked(cast([!0u32, 0, !0, 0]), lower)
    }
    #[inline(always)]
    fn repeat2(values: &[f32; 2]) -> Self {
        cast(F64x2::splat(cast(*values)))
    }
    #[inline(always)]
    fn settle(mut self) -> Self {
        // SAFETY: the instruction is empty.
        unsafe {
            std::arch::asm!("/* {0:v} */", inout(vreg) self.0, options(nostack, preserves_flags))
        };
        self
    }
}

impl F64x2 {
    #[inline(always)]
    fn exchange(self, bits: usize) -> Self {
        cast(cast::<Self, F32x4>(self).exchange(2 * bits))
    }
    #[inline(always)]
    fn with_lower(self, lower: Self) -> Self {
        Self(intrinsic!(vcombine_f64(vget_low_f64(self.0), vget_high_f64(lower.0))))
    }
    #[inline(always)]
    fn repeat2(values: &[f64; 2]) -> Self {
        cast(*values)
    }
    #[inline(always)]
    fn settle(self) -> Self {
        cast(cast::<Self, F32x4>(self).settle())
    }
}

impl Lanes for F64x2 {
    const COUNT: usize = 2;
    #[inline(always)]
    fn reciprocal(self) -> Self {
        Self(intrinsic!(vdivq_f64(Self::splat(1.0).0, self.0)))
    }
    #[inline(always)]
    fn sqrt(self) -> Self {
        Self(intrinsic!(vsqrtq_f64(self.0)))
    }
    #[inline(always)]
    fn load_transposed<'a>(row: impl Fn(usize) -> &'a [f64; 4]) -> [Self; 4] {
        let ([a, b], [c, d]): ([Self; 2], [Self; 2]) = (cast(*row(0)), cast(*row(1)));
        cast([transpose(a, c), transpose(b, d)])
    }
    #[inline(always)]
    fn store_transposed([a, b, c, d]: [Self; 4], mut store: impl FnMut(usize, [f64; 4])) {
        let (front, back) = (transpose(a, b), transpose(c, d));
        store(0, cast([front[0], back[0]]));
        store(1, cast([front[1], back[1]]));
    }
}

#[inline(always)]
fn transpose(a: F64x2, b: F64x2) -> [F64x2; 2] {
    intrinsic!([F64x2(vzip1q_f64(a.0, b.0)), F64x2(vzip2q_f64(a.0, b.0))])
}

impl Floats for F32x4 {
    const COUNT: usize = 4;
    type Words = U32x4;
    type Half = F64x2;
    #[inline(always)]
    fn apart<R>(part: impl FnOnce() -> R) -> R {
        Neon::run(part)
    }
    #[inline(always)]
    fn narrowed([low, high]: [F64x2; 2]) -> Self {
        Self(intrinsic!(vcvt_high_f32_f64(vcvt_f32_f64(low.0), high.0)))
    }
    #[inline(always)]
    fn widened(self) -> [F64x2; 2] {
        intrinsic!([F64x2(vcvt_f64_f32(vget_low_f32(self.0))), F64x2(vcvt_high_f64_f32(self.0))])
    }
    #[inline(always)]
    fn sqrt(self) -> Self {
        Self(intrinsic!(vsqrtq_f32(self.0)))
    }
    #[inline(always)]
    fn from_integers(integers: U32x4) -> Self {
        Self(intrinsic!(vcvtq_f32_s32(vreinterpretq_s32_u32(integers.0))))
    }
    #[inline(always)]
    fn exceeds(self, other: Self) -> U32x4 {
        U32x4(intrinsic!(vcgtq_f32(self.0, other.0)))
    }
    #[inline(always)]
    fn masked(self, mask: U32x4, other: Self) -> Self {
        Self(intrinsic!(vbslq_f32(mask.0, self.0, other.0)))
    }
    #[inline(always)]
    fn permuted(self, from: U32x4) -> Self {
        Self(intrinsic!({
            // Lane l is the bytes 4l to 4l + 3.
            let bytes = vmlaq_n_u32(vdupq_n_u32(0x0302_0100), from.0, 0x0404_0404);
            let table = vreinterpretq_u8_f32(self.0);
            vreinterpretq_f32_u8(vqtbl1q_u8(table, vreinterpretq_u8_u32(bytes)))
        }))
    }
}
