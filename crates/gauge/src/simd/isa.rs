//! The vectors that an instruction set offers.

use super::{Floats, Lanes, Real, Spins};

/// An instruction set.
pub trait Isa {
    type Lanes: Lanes;
    type Floats: Floats;
    type Single: Spins<Real = f32>;
    type Double: Spins<Real = f64>;
    /// The same for a lone source.
    type LoneSingle: Spins<Real = f32>;
    type LoneDouble: Spins<Real = f64>;
    /// Runs `kernel`, and all that is inlined into it, with these instructions enabled.
    fn run<R>(kernel: impl FnOnce() -> R) -> R;
}

/// A precision in which the spinors of `N` sources can lie side by side.
pub trait Packed<const N: usize>: Real {
    type Spins<I: Isa>: Spins<Real = Self>;
    /// A type that is aligned like the widest register that the sources fill.
    type Alignment: Copy + Send + Sync + 'static;
}

#[derive(Clone, Copy)]
#[repr(align(32))]
pub struct HalfLine;

#[derive(Clone, Copy)]
#[repr(align(64))]
pub struct Line;

macro_rules! packed {
    ($real:ty, $sources:literal, $spins:ident, $alignment:ty) => {
        impl Packed<$sources> for $real {
            type Spins<I: Isa> = I::$spins;
            type Alignment = $alignment;
        }
    };
}
packed!(f32, 6, Single, Line);
packed!(f64, 6, Double, Line);
packed!(f32, 1, LoneSingle, HalfLine);
packed!(f64, 1, LoneDouble, Line);
