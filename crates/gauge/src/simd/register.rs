//! What the paths that are written with intrinsics share.

/// Declares a register type with its arithmetic, from the intrinsics that do it.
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

        register!($name, Add::add, $add);
        register!($name, Sub::sub, $sub);
        register!($name, Mul::mul, $mul);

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

/// Declares a register of 32-bit integers, from the intrinsics that act on it.
macro_rules! words {
    ($name:ident($raw:ty): $splat:ident, $add:ident, $xor:ident, $and:ident, $left:ident,
     $right:ident, |$mask:ident| $any:expr) => {
        #[derive(Clone, Copy)]
        #[repr(transparent)]
        pub struct $name($raw);

        // SAFETY: a register is a plain array of integers.
        unsafe impl bytemuck::Zeroable for $name {}
        // SAFETY: as above.
        unsafe impl bytemuck::Pod for $name {}

        impl Words for $name {
            #[inline(always)]
            fn splat(value: u32) -> Self {
                Self(intrinsic!($splat(value as _)))
            }
            #[inline(always)]
            fn plus(self, other: Self) -> Self {
                Self(intrinsic!($add(self.0, other.0)))
            }
            #[inline(always)]
            fn xor(self, other: Self) -> Self {
                Self(intrinsic!($xor(self.0, other.0)))
            }
            #[inline(always)]
            fn and(self, other: Self) -> Self {
                Self(intrinsic!($and(self.0, other.0)))
            }
            #[inline(always)]
            fn shifted_left(self, bits: u32) -> Self {
                Self(intrinsic!($left(self.0, Self::splat(bits).0)))
            }
            #[inline(always)]
            fn shifted_right(self, bits: u32) -> Self {
                Self(intrinsic!($right(self.0, Self::splat(bits).0)))
            }
            #[inline(always)]
            fn any(self) -> bool {
                let $mask = self.0;
                intrinsic!($any)
            }
        }
    };
}

/// Implements `Spins` for a source's eight lanes in two or four 128-bit registers.
///
/// The register has its own `exchange`, `with_lower`, `repeat2` and `settle`.
macro_rules! spins {
    ([$register:ident; $count:literal]: $real:ty) => {
        impl Spins for Array<$register, $count> {
            type Real = $real;
            const SOURCES: usize = 1;
            #[inline(always)]
            fn exchange(self, bits: usize) -> Self {
                const LANES: usize = 8 / $count;
                entries!(i < $count => self.0[i ^ (bits / LANES)].exchange(bits % LANES))
            }
            #[inline(always)]
            fn with_lower(self, lower: Self) -> Self {
                entries!(i < $count => self.0[i].with_lower(lower.0[i]))
            }
            #[inline(always)]
            fn repeat2(values: &[$real; 2]) -> Self {
                Self([$register::repeat2(values); $count])
            }
            #[inline(always)]
            fn repeat4(values: &[$real; 4]) -> Self {
                bytemuck::cast([*values; 2])
            }
            #[inline(always)]
            fn repeat8(values: &[$real; 8]) -> Self {
                bytemuck::cast(*values)
            }
            #[inline(always)]
            fn settle(self) -> Self {
                entries!(i < $count => self.0[i].settle())
            }
        }
    };
}

/// Calls intrinsics that touch no memory.
macro_rules! intrinsic {
    ($call:expr) => {
        // SAFETY: the target always has SSE2 or NEON. The wider registers are used only inside
        // `Isa::run`, which checks the CPU.
        unsafe { $call }
    };
}

pub(super) use {intrinsic, register, spins, words};

/// Makes the caller align its stack. The compiler will not do so for spilled registers alone, and
/// each spill would then straddle two cache lines.
#[cfg(target_arch = "x86_64")]
#[inline(always)]
pub fn align_stack() {
    #[repr(align(64))]
    struct Line([u8; 0]);
    std::hint::black_box(&mut (Line([]).0, 0u8, Line([])));
}
