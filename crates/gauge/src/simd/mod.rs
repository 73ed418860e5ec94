//! Vector registers, and the choice among them at run time.
//!
//! Kernels are generic over the traits [`Lanes`] and [`Spins`] and marked `#[inline(always)]`.
//! [`vectorized!`] compiles one copy of a kernel for each instruction set and runs the one that
//! this CPU supports. The x86 types are named nowhere else, which is what makes their use sound.

mod array;
#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
mod path;
mod portable;
mod transpose;
mod vector;

pub use path::{Path, path, select};
pub use portable::Portable;
pub use transpose::{Plain, Wide, gather, scatter};
pub use vector::{Isa, Lanes, MAX_LANES, Packed, Real, Spins, Vector, converted};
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

/// Declares a register type with its arithmetic, from the intrinsics that do it.
#[cfg(target_arch = "x86_64")]
macro_rules! register {
    ($name:ident($raw:ty): $real:ty, $splat:ident, $add:ident, $sub:ident, $mul:ident,
     $fmadd:ident, $fnmadd:ident) => {
        #[derive(Clone, Copy)]
        #[repr(transparent)]
        pub struct $name($raw);

        // SAFETY: a register is a plain array of floats.
        unsafe impl bytemuck::Zeroable for $name {}
        // SAFETY: as above.
        unsafe impl bytemuck::Pod for $name {}

        $crate::simd::register!($name, Add::add, $add);
        $crate::simd::register!($name, Sub::sub, $sub);
        $crate::simd::register!($name, Mul::mul, $mul);

        impl std::ops::Neg for $name {
            type Output = Self;
            #[inline(always)]
            fn neg(self) -> Self {
                Self::splat(-0.0) - self
            }
        }

        impl Vector for $name {
            #[inline(always)]
            fn splat(value: f64) -> Self {
                Self(intrinsic!($splat(value as $real)))
            }
            #[inline(always)]
            fn mul_add(self, factor: Self, term: Self) -> Self {
                Self(intrinsic!($fmadd(self.0, factor.0, term.0)))
            }
            #[inline(always)]
            fn neg_mul_add(self, factor: Self, term: Self) -> Self {
                Self(intrinsic!($fnmadd(self.0, factor.0, term.0)))
            }
        }
    };
    ($name:ident, $operator:ident::$method:ident, $intrinsic:ident) => {
        impl std::ops::$operator for $name {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self(intrinsic!($intrinsic(self.0, other.0)))
            }
        }
    };
}

/// Calls intrinsics that touch no memory.
#[cfg(target_arch = "x86_64")]
macro_rules! intrinsic {
    ($call:expr) => {
        // SAFETY: the register types are used only inside `Isa::run`, which checks the CPU.
        unsafe { $call }
    };
}

#[cfg(target_arch = "x86_64")]
use {intrinsic, register};
pub use {three, vectorized};

/// Makes the caller align its stack. The compiler will not do so for spilled registers alone, and
/// each spill would then straddle two cache lines.
#[cfg(target_arch = "x86_64")]
#[inline(always)]
fn align_stack() {
    #[repr(align(64))]
    struct Line([u8; 0]);
    std::hint::black_box(&mut (Line([]).0, 0u8, Line([])));
}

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
    #[cfg(not(target_arch = "x86_64"))]
    let _ = (start, bytes);
}
