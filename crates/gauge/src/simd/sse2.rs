//! The portable path on x86-64, which always has 128-bit registers.

use std::arch::x86_64::*;

use bytemuck::cast;

use super::array::{Array, entries};
use super::register::{intrinsic, register, spins};
use super::{Spins, Vector};

pub type Single = Array<F32x4, 2>;
pub type Double = Array<F64x2, 4>;

/// Quark kernels need not round alike on all paths, so these products are rounded on their own.
macro_rules! unfused {
    ($name:ident($raw:ty): $mul:ident, $add:ident) => {
        #[inline]
        #[target_feature(enable = "sse2")]
        fn $name(a: $raw, b: $raw, term: $raw) -> $raw {
            $add(term, $mul(a, b))
        }
    };
}
unfused!(add_product_ps(__m128): _mm_mul_ps, _mm_add_ps);
unfused!(sub_product_ps(__m128): _mm_mul_ps, _mm_sub_ps);
unfused!(add_product_pd(__m128d): _mm_mul_pd, _mm_add_pd);
unfused!(sub_product_pd(__m128d): _mm_mul_pd, _mm_sub_pd);

register!(F32x4(__m128): f32, _mm_set1_ps, _mm_add_ps, _mm_sub_ps, _mm_mul_ps,
    add_product_ps, sub_product_ps);
register!(F64x2(__m128d): f64, _mm_set1_pd, _mm_add_pd, _mm_sub_pd, _mm_mul_pd,
    add_product_pd, sub_product_pd);
spins!([F32x4; 2]: f32);
spins!([F64x2; 4]: f64);

impl F32x4 {
    #[inline(always)]
    fn exchange(self, bits: usize) -> Self {
        let lanes: __m128i = cast(self);
        cast(intrinsic!(match bits {
            0 => lanes,
            1 => _mm_shuffle_epi32::<0b10_11_00_01>(lanes),
            2 => _mm_shuffle_epi32::<0b01_00_11_10>(lanes),
            _ => _mm_shuffle_epi32::<0b00_01_10_11>(lanes),
        }))
    }
    #[inline(always)]
    fn with_lower(self, lower: Self) -> Self {
        let pairs = intrinsic!(_mm_shuffle_ps::<0b11_01_10_00>(self.0, lower.0));
        Self(intrinsic!(_mm_shuffle_ps::<0b11_01_10_00>(pairs, pairs)))
    }
    #[inline(always)]
    fn repeat2(values: &[f32; 2]) -> Self {
        cast(F64x2::splat(cast(*values)))
    }
    #[inline(always)]
    fn settle(mut self) -> Self {
        // SAFETY: the instruction is empty.
        unsafe {
            std::arch::asm!("/* {0} */", inout(xmm_reg) self.0, options(nostack, preserves_flags))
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
        Self(intrinsic!(_mm_move_sd(lower.0, self.0)))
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

/// a b + c, rounded once, without the instruction for it.
#[inline(always)]
pub fn fused(a: [f32; 4], b: [f32; 4], c: [f32; 4]) -> [f32; 4] {
    // This calling convention passes the vectors in registers.
    #[inline(never)]
    #[target_feature(enable = "sse2")]
    #[allow(improper_ctypes_definitions)]
    extern "sysv64" fn shared(a: __m128, b: __m128, c: __m128) -> __m128 {
        let high = lower_pair(_mm_movehl_ps(a, a), _mm_movehl_ps(b, b), _mm_movehl_ps(c, c));
        _mm_movelh_ps(lower_pair(a, b, c), high)
    }
    cast(intrinsic!(shared(cast(a), cast(b), cast(c))))
}

/// In double precision the product is exact. An inexact sum is taken to its odd neighbour, which
/// cannot be a tie in single precision, so rounding it again does no harm.
#[inline]
#[target_feature(enable = "sse2")]
fn lower_pair(a: __m128, b: __m128, c: __m128) -> __m128 {
    let (product, term) = (F64x2(_mm_cvtps_pd(a)) * F64x2(_mm_cvtps_pd(b)), F64x2(_mm_cvtps_pd(c)));
    let sum = product + term;
    // What the sum has lost, by Knuth's method, and positive if that lies away from zero.
    let kept = sum - product;
    let lost = (((product - (sum - kept)) + (term - kept)) * sum).0;
    let (inwards, outwards): (__m128i, __m128i) =
        (cast(_mm_cmplt_pd(lost, _mm_setzero_pd())), cast(_mm_cmpgt_pd(lost, _mm_setzero_pd())));
    let truncated = _mm_add_epi64(cast(sum), inwards);
    let is_inexact = _mm_srli_epi64::<63>(_mm_or_si128(inwards, outwards));
    _mm_cvtpd_ps(cast(_mm_or_si128(truncated, is_inexact)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_emulated_multiply_add_rounds_once() {
        let (up, down, half) = (1.0 + f32::EPSILON, 1.0 - f32::EPSILON, f32::EPSILON / 2.0);
        // up · (down · half) + up lies just below a tie, which double precision cannot tell.
        let hard = [up, down * half, up];
        let twice = (f64::from(hard[0]) * f64::from(hard[1]) + f64::from(hard[2])) as f32;
        assert_ne!(twice, f32::mul_add(hard[0], hard[1], hard[2]));
        let sizes =
            [0.0, 1e-44, 1e-38, 1e-20, half, down * half, 0.3, down, 1.0, up, 3.0, 2e19, f32::MAX];
        let numbers = || sizes.into_iter().chain([f32::INFINITY]).flat_map(|size| [size, -size]);
        for (a, b) in numbers().flat_map(|a| numbers().map(move |b| (a, b))) {
            for c in numbers() {
                let terms = [c, -c, -a * b, c * up];
                for (found, term) in fused([a; 4], [b; 4], terms).into_iter().zip(terms) {
                    let exact = f32::mul_add(a, b, term);
                    let is_same =
                        found.to_bits() == exact.to_bits() || found.is_nan() && exact.is_nan();
                    assert!(is_same, "{a:e} · {b:e} + {term:e}");
                }
            }
        }
    }
}
