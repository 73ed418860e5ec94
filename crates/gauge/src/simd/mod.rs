//! Vector registers, and the choice among them at run time.
//!
//! Kernels are generic over the traits [`Lanes`], [`Floats`] and [`Spins`], and marked
//! `#[inline(always)]`. [`vectorized!`] compiles one copy of a kernel for each instruction set and
//! runs the one that this CPU supports. The AVX types are named nowhere else, which is what makes
//! their use sound.

mod array;
#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
mod floats;
mod functions;
mod fused;
mod fused_floats;
mod isa;
#[cfg(target_arch = "aarch64")]
mod neon;
mod path;
mod portable;
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
mod register;
#[cfg(target_arch = "x86_64")]
mod sse2;
#[cfg(test)]
mod tests;
mod transpose;
mod vector;

pub use floats::{Floats, MAX_FLOATS, Words};
pub use functions::{exponential, logarithm, on_circle};
pub use isa::{Isa, Packed};
#[cfg(target_arch = "aarch64")]
pub use neon::Neon;
pub use path::{Path, path, select};
pub use portable::Portable;
pub use transpose::{Plain, Wide, gather, scatter};
pub use vector::{Lanes, MAX_LANES, Real, Spins, Vector, converted};
#[cfg(target_arch = "x86_64")]
pub use {avx2::Avx2, avx512::Avx512};

/// Evaluates `$body` with `$isa` naming the instruction set in use.
#[macro_export]
macro_rules! vectorized {
    ($isa:ident => $body:expr) => {
        match $crate::simd::path() {
            #[cfg(target_arch = "x86_64")]
            $crate::simd::Path::Avx512 => $crate::simd::vectorized!(Avx512 as $isa => $body),
            #[cfg(target_arch = "x86_64")]
            $crate::simd::Path::Avx2 => $crate::simd::vectorized!(Avx2 as $isa => $body),
            #[cfg(target_arch = "aarch64")]
            $crate::simd::Path::Neon => $crate::simd::vectorized!(Neon as $isa => $body),
            $crate::simd::Path::Portable => $crate::simd::vectorized!(Portable as $isa => $body),
        }
    };
    ($set:ident as $isa:ident => $body:expr) => {{
        type $isa = $crate::simd::$set;
        <$isa as $crate::simd::Isa>::run(
            #[inline(always)]
            || $body,
        )
    }};
}

/// An array of three, written out in full so that its entries stay in registers.
#[macro_export]
macro_rules! three {
    ($i:ident => $entry:expr) => {
        [
            {
                let $i: usize = 0;
                $entry
            },
            {
                let $i: usize = 1;
                $entry
            },
            {
                let $i: usize = 2;
                $entry
            },
        ]
    };
}

pub use {three, vectorized};

/// Where entry `index` of `values` would be, for [`prefetch`].
#[inline(always)]
pub fn address<T>(values: &[T], index: usize) -> *const u8 {
    values.as_ptr().wrapping_add(index).cast()
}

/// Asks for the bytes from `start` on to be brought into the cache. Any address will do.
#[inline(always)]
pub fn prefetch(start: *const u8, bytes: usize) {
    #[cfg(target_arch = "x86_64")]
    for line in 0..bytes.div_ceil(64) {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        // SAFETY: a prefetch is a hint and cannot fault.
        unsafe { _mm_prefetch::<_MM_HINT_T0>(start.wrapping_add(64 * line).cast()) };
    }
    #[cfg(target_arch = "aarch64")]
    for line in 0..bytes.div_ceil(64) {
        let address = start.wrapping_add(64 * line).addr();
        // SAFETY: as above.
        unsafe {
            std::arch::asm!("prfm pldl1keep, [{0}]", in(reg) address, options(nomem, nostack, preserves_flags))
        };
    }
    #[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
    let _ = (start, bytes);
}
