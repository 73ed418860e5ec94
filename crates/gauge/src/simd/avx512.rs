//! 512-bit registers.

use std::arch::x86_64::*;

use bytemuck::cast;

use super::array::{Array, entries};
use super::register::{align_stack, intrinsic, register, words};
use super::{Floats, Isa, Lanes, Path, Spins, Vector, Words, path};

pub struct Avx512;

impl Isa for Avx512 {
    type Lanes = F64x8;
    type Floats = F32x16;
    type Single = Array<F32x16, 3>;
    type Double = Array<F64x8, 3>;
    type LoneSingle = super::avx2::F32x8;
    type LoneDouble = F64x8;
    #[inline(always)]
    fn run<R>(kernel: impl FnOnce() -> R) -> R {
        assert_eq!(path(), Path::Avx512);
        // SAFETY: this path is chosen only on a CPU with these features.
        unsafe { enabled(kernel) }
    }
}

#[inline(never)]
#[target_feature(enable = "avx512f,avx512vl,avx2,fma")]
fn enabled<R>(kernel: impl FnOnce() -> R) -> R {
    align_stack();
    kernel()
}

register!(F32x16(__m512): f32, _mm512_set1_ps, _mm512_add_ps, _mm512_sub_ps, _mm512_mul_ps,
    _mm512_fmadd_ps, _mm512_fnmadd_ps);
register!(F64x8(__m512d): f64, _mm512_set1_pd, _mm512_add_pd, _mm512_sub_pd, _mm512_mul_pd,
    _mm512_fmadd_pd, _mm512_fnmadd_pd);

#[inline]
#[target_feature(enable = "avx512f")]
fn settle(mut value: __m512) -> __m512 {
    // SAFETY: the instruction is empty.
    unsafe {
        std::arch::asm!("/* {0} */", inout(zmm_reg) value, options(nostack, preserves_flags))
    };
    value
}

impl Spins for F32x16 {
    type Real = f32;
    const SOURCES: usize = 2;
    #[inline(always)]
    fn exchange(self, bits: usize) -> Self {
        let from: [u32; 16] = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15];
        let bits = intrinsic!(_mm512_set1_epi32(bits as i32));
        Self(intrinsic!(_mm512_permutexvar_ps(_mm512_xor_si512(lanes(from), bits), self.0)))
    }
    #[inline(always)]
    fn with_lower(self, lower: Self) -> Self {
        Self(intrinsic!(_mm512_mask_blend_ps(0xaaaa, self.0, lower.0)))
    }
    #[inline(always)]
    fn repeat2(values: &[f32; 2]) -> Self {
        cast(F64x8::splat(cast(*values)))
    }
    #[inline(always)]
    fn repeat4(values: &[f32; 4]) -> Self {
        Self(intrinsic!(_mm512_broadcast_f32x4(cast(*values))))
    }
    #[inline(always)]
    fn repeat8(values: &[f32; 8]) -> Self {
        cast(F64x8::repeat4(&cast(*values)))
    }
    #[inline(always)]
    fn settle(self) -> Self {
        Self(intrinsic!(settle(self.0)))
    }
}

impl Spins for F64x8 {
    type Real = f64;
    const SOURCES: usize = 1;
    #[inline(always)]
    fn exchange(self, bits: usize) -> Self {
        let from: [u64; 8] = [0, 1, 2, 3, 4, 5, 6, 7];
        let bits = intrinsic!(_mm512_set1_epi64(bits as i64));
        Self(intrinsic!(_mm512_permutexvar_pd(_mm512_xor_si512(lanes(from), bits), self.0)))
    }
    #[inline(always)]
    fn with_lower(self, lower: Self) -> Self {
        Self(intrinsic!(_mm512_mask_blend_pd(0xaa, self.0, lower.0)))
    }
    #[inline(always)]
    fn repeat2(values: &[f64; 2]) -> Self {
        cast(F32x16::repeat4(&cast(*values)))
    }
    #[inline(always)]
    fn repeat4(values: &[f64; 4]) -> Self {
        Self(intrinsic!(_mm512_broadcast_f64x4(cast(*values))))
    }
    #[inline(always)]
    fn repeat8(values: &[f64; 8]) -> Self {
        cast(*values)
    }
    #[inline(always)]
    fn settle(self) -> Self {
        cast(cast::<Self, F32x16>(self).settle())
    }
}

#[inline(always)]
fn lanes<T: bytemuck::Pod>(numbers: T) -> __m512i {
    intrinsic!(_mm512_castps_si512(cast::<T, F32x16>(numbers).0))
}

/// Transposes the 4 × 4 block in each half of four registers.
#[inline(always)]
fn transpose([a, b, c, d]: [F64x8; 4]) -> [F64x8; 4] {
    let (low, high) =
        (lanes([0u64, 1, 8, 9, 4, 5, 12, 13]), lanes([2u64, 3, 10, 11, 6, 7, 14, 15]));
    intrinsic!({
        let even = [_mm512_unpacklo_pd(a.0, b.0), _mm512_unpacklo_pd(c.0, d.0)];
        let odd = [_mm512_unpackhi_pd(a.0, b.0), _mm512_unpackhi_pd(c.0, d.0)];
        [
            F64x8(_mm512_permutex2var_pd(even[0], low, even[1])),
            F64x8(_mm512_permutex2var_pd(odd[0], low, odd[1])),
            F64x8(_mm512_permutex2var_pd(even[0], high, even[1])),
            F64x8(_mm512_permutex2var_pd(odd[0], high, odd[1])),
        ]
    })
}

impl Lanes for F64x8 {
    const COUNT: usize = 8;
    #[inline(always)]
    fn reciprocal(self) -> Self {
        Self(intrinsic!(_mm512_div_pd(Self::splat(1.0).0, self.0)))
    }
    #[inline(always)]
    fn sqrt(self) -> Self {
        Self(intrinsic!(_mm512_sqrt_pd(self.0)))
    }
    #[inline(always)]
    fn load_transposed<'a>(row: impl Fn(usize) -> &'a [f64; 4]) -> [Self; 4] {
        let pairs = entries!(i < 4 => {
            let (low, high) = (cast(*row(i)), cast(*row(i + 4)));
            Self(intrinsic!(_mm512_insertf64x4::<1>(_mm512_castpd256_pd512(low), high)))
        });
        transpose(pairs.0)
    }
    #[inline(always)]
    fn store_transposed(columns: [Self; 4], mut store: impl FnMut(usize, [f64; 4])) {
        let pairs = transpose(columns);
        for (i, pair) in pairs.iter().enumerate() {
            store(i, cast(intrinsic!(_mm512_castpd512_pd256(pair.0))));
            store(i + 4, cast(intrinsic!(_mm512_extractf64x4_pd::<1>(pair.0))));
        }
    }
}

register!(F32x16, Div::div, _mm512_div_ps);
words!(U32x16(__m512i): _mm512_set1_epi32, _mm512_add_epi32, _mm512_xor_si512, _mm512_and_si512,
    _mm512_sllv_epi32, _mm512_srlv_epi32, |mask| _mm512_test_epi32_mask(mask, mask) != 0);

impl Floats for F32x16 {
    const COUNT: usize = 16;
    type Words = U32x16;
    type Half = F64x8;
    #[inline(always)]
    fn apart<R>(part: impl FnOnce() -> R) -> R {
        intrinsic!(enabled(part))
    }
    #[inline(always)]
    fn narrowed(halves: [F64x8; 2]) -> Self {
        cast(entries!(i < 2 => intrinsic!(_mm512_cvtpd_ps(halves[i].0))))
    }
    #[inline(always)]
    fn widened(self) -> [F64x8; 2] {
        let halves: [__m256; 2] = cast(self);
        entries!(i < 2 => F64x8(intrinsic!(_mm512_cvtps_pd(halves[i])))).0
    }
    #[inline(always)]
    fn sqrt(self) -> Self {
        Self(intrinsic!(_mm512_sqrt_ps(self.0)))
    }
    #[inline(always)]
    fn from_integers(integers: U32x16) -> Self {
        Self(intrinsic!(_mm512_cvtepi32_ps(integers.0)))
    }
    #[inline(always)]
    fn exceeds(self, other: Self) -> U32x16 {
        let lanes = intrinsic!(_mm512_cmp_ps_mask::<_CMP_GT_OQ>(self.0, other.0));
        U32x16(intrinsic!(_mm512_maskz_set1_epi32(lanes, -1)))
    }
    #[inline(always)]
    fn masked(self, mask: U32x16, other: Self) -> Self {
        let lanes = intrinsic!(_mm512_test_epi32_mask(mask.0, mask.0));
        Self(intrinsic!(_mm512_mask_blend_ps(lanes, other.0, self.0)))
    }
    #[inline(always)]
    fn permuted(self, from: U32x16) -> Self {
        Self(intrinsic!(_mm512_permutexvar_ps(from.0, self.0)))
    }
}
