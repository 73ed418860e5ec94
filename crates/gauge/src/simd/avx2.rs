//! 256-bit registers.

use std::arch::x86_64::*;

use bytemuck::cast;

use super::array::{Array, entries};
use super::register::{align_stack, intrinsic, register, words};
use super::{Floats, Isa, Lanes, Path, Spins, Vector, Words, path};

pub struct Avx2;

impl Isa for Avx2 {
    type Lanes = F64x4;
    type Floats = F32x8;
    type Single = Array<F32x8, 2>;
    type Double = Array<F64x4, 2>;
    type LoneSingle = F32x8;
    type LoneDouble = Self::Double;
    #[inline(always)]
    fn run<R>(kernel: impl FnOnce() -> R) -> R {
        assert_eq!(path(), Path::Avx2);
        // SAFETY: this path is chosen only on a CPU with these features.
        unsafe { enabled(kernel) }
    }
}

#[inline(never)]
#[target_feature(enable = "avx2,fma")]
fn enabled<R>(kernel: impl FnOnce() -> R) -> R {
    align_stack();
    kernel()
}

register!(F32x8(__m256): f32, _mm256_set1_ps, _mm256_add_ps, _mm256_sub_ps, _mm256_mul_ps,
    _mm256_fmadd_ps, _mm256_fnmadd_ps);
register!(F64x4(__m256d): f64, _mm256_set1_pd, _mm256_add_pd, _mm256_sub_pd, _mm256_mul_pd,
    _mm256_fmadd_pd, _mm256_fnmadd_pd);

#[inline]
#[target_feature(enable = "avx2")]
fn settle(mut value: __m256) -> __m256 {
    // SAFETY: the instruction is empty.
    unsafe {
        std::arch::asm!("/* {0} */", inout(ymm_reg) value, options(nostack, preserves_flags))
    };
    value
}

impl Spins for F32x8 {
    type Real = f32;
    const SOURCES: usize = 1;
    #[inline(always)]
    fn exchange(self, bits: usize) -> Self {
        let from = cast([0u32, 1, 2, 3, 4, 5, 6, 7]);
        let bits = intrinsic!(_mm256_set1_epi32(bits as i32));
        Self(intrinsic!(_mm256_permutevar8x32_ps(self.0, _mm256_xor_si256(from, bits))))
    }
    #[inline(always)]
    fn with_lower(self, lower: Self) -> Self {
        Self(intrinsic!(_mm256_blend_ps::<0xaa>(self.0, lower.0)))
    }
    #[inline(always)]
    fn repeat2(values: &[f32; 2]) -> Self {
        cast(F64x4::splat(cast(*values)))
    }
    #[inline(always)]
    fn repeat4(values: &[f32; 4]) -> Self {
        Self(intrinsic!(_mm256_set_m128(cast(*values), cast(*values))))
    }
    #[inline(always)]
    fn repeat8(values: &[f32; 8]) -> Self {
        cast(*values)
    }
    #[inline(always)]
    fn settle(self) -> Self {
        Self(intrinsic!(settle(self.0)))
    }
}

/// The real parts fill the first register, and the imaginary parts the second.
impl Spins for Array<F64x4, 2> {
    type Real = f64;
    const SOURCES: usize = 1;
    #[inline(always)]
    fn exchange(self, bits: usize) -> Self {
        entries!(i < 2 => {
            let part = self.0[i ^ (bits / 4)].0;
            F64x4(intrinsic!(match bits % 4 {
                0 => part,
                1 => _mm256_permute_pd::<0b0101>(part),
                2 => _mm256_permute4x64_pd::<0b01_00_11_10>(part),
                _ => _mm256_permute4x64_pd::<0b00_01_10_11>(part),
            }))
        })
    }
    #[inline(always)]
    fn with_lower(self, lower: Self) -> Self {
        entries!(i < 2 => F64x4(intrinsic!(_mm256_blend_pd::<0xa>(self.0[i].0, lower.0[i].0))))
    }
    #[inline(always)]
    fn repeat2(values: &[f64; 2]) -> Self {
        Self([cast(F32x8::repeat4(&cast(*values))); 2])
    }
    #[inline(always)]
    fn repeat4(values: &[f64; 4]) -> Self {
        Self([cast(*values); 2])
    }
    #[inline(always)]
    fn repeat8(values: &[f64; 8]) -> Self {
        cast(*values)
    }
    #[inline(always)]
    fn settle(self) -> Self {
        entries!(i < 2 => cast(cast::<F64x4, F32x8>(self.0[i]).settle()))
    }
}

impl Lanes for F64x4 {
    const COUNT: usize = 4;
    #[inline(always)]
    fn reciprocal(self) -> Self {
        Self(intrinsic!(_mm256_div_pd(Self::splat(1.0).0, self.0)))
    }
    #[inline(always)]
    fn sqrt(self) -> Self {
        Self(intrinsic!(_mm256_sqrt_pd(self.0)))
    }
    #[inline(always)]
    fn load_transposed<'a>(row: impl Fn(usize) -> &'a [f64; 4]) -> [Self; 4] {
        transpose(entries!(i < 4 => cast(*row(i))).0)
    }
    #[inline(always)]
    fn store_transposed(columns: [Self; 4], mut store: impl FnMut(usize, [f64; 4])) {
        for (i, row) in transpose(columns).iter().enumerate() {
            store(i, cast(*row));
        }
    }
}

#[inline(always)]
fn transpose([a, b, c, d]: [F64x4; 4]) -> [F64x4; 4] {
    intrinsic!({
        let even = [_mm256_unpacklo_pd(a.0, b.0), _mm256_unpacklo_pd(c.0, d.0)];
        let odd = [_mm256_unpackhi_pd(a.0, b.0), _mm256_unpackhi_pd(c.0, d.0)];
        [
            F64x4(_mm256_permute2f128_pd::<0x20>(even[0], even[1])),
            F64x4(_mm256_permute2f128_pd::<0x20>(odd[0], odd[1])),
            F64x4(_mm256_permute2f128_pd::<0x31>(even[0], even[1])),
            F64x4(_mm256_permute2f128_pd::<0x31>(odd[0], odd[1])),
        ]
    })
}

register!(F32x8, Div::div, _mm256_div_ps);
words!(U32x8(__m256i): _mm256_set1_epi32, _mm256_add_epi32, _mm256_xor_si256, _mm256_and_si256,
    _mm256_sllv_epi32, _mm256_srlv_epi32, |mask| _mm256_movemask_epi8(mask) != 0);

impl Floats for F32x8 {
    const COUNT: usize = 8;
    type Words = U32x8;
    type Half = F64x4;
    #[inline(always)]
    fn apart<R>(part: impl FnOnce() -> R) -> R {
        intrinsic!(enabled(part))
    }
    #[inline(always)]
    fn narrowed([low, high]: [F64x4; 2]) -> Self {
        Self(intrinsic!(_mm256_set_m128(_mm256_cvtpd_ps(high.0), _mm256_cvtpd_ps(low.0))))
    }
    #[inline(always)]
    fn widened(self) -> [F64x4; 2] {
        let halves: [__m128; 2] = cast(self);
        entries!(i < 2 => F64x4(intrinsic!(_mm256_cvtps_pd(halves[i])))).0
    }
    #[inline(always)]
    fn sqrt(self) -> Self {
        Self(intrinsic!(_mm256_sqrt_ps(self.0)))
    }
    #[inline(always)]
    fn from_integers(integers: U32x8) -> Self {
        Self(intrinsic!(_mm256_cvtepi32_ps(integers.0)))
    }
    #[inline(always)]
    fn exceeds(self, other: Self) -> U32x8 {
        cast(intrinsic!(_mm256_cmp_ps::<_CMP_GT_OQ>(self.0, other.0)))
    }
    #[inline(always)]
    fn masked(self, mask: U32x8, other: Self) -> Self {
        // Unsettled, this could become a masked store, which is very slow on AMD.
        Self(intrinsic!(_mm256_blendv_ps(other.0, self.0, cast(mask)))).settle()
    }
    #[inline(always)]
    fn permuted(self, from: U32x8) -> Self {
        Self(intrinsic!(_mm256_permutevar8x32_ps(self.0, from.0)))
    }
}
