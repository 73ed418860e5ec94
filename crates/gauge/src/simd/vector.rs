//! What kernels may ask of a vector.

use std::ops::{Add, Mul, Neg, Sub};

use bytemuck::Pod;

/// Real numbers, one or many, with element-wise arithmetic.
pub trait Vector:
    Pod
    + Send
    + Sync
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Neg<Output = Self>
{
    fn splat(value: f64) -> Self;
    /// `term + self * factor`
    fn mul_add(self, factor: Self, term: Self) -> Self;
    /// `term - self * factor`
    fn neg_mul_add(self, factor: Self, term: Self) -> Self;
    /// Runs an operation on whole matrices. Where they do not fit in the registers anyway, one
    /// shared copy of its code is as fast as many, and compiles much sooner.
    #[inline(always)]
    fn on_matrices<R>(operation: impl FnOnce() -> R) -> R {
        operation()
    }
}

/// The most sites that any [`Lanes`] holds.
pub const MAX_LANES: usize = 8;

/// One `f64` from each of several sites: the vector of the gauge kernels.
///
/// Every operation is correctly rounded, `mul_add` included, so a site's result depends neither
/// on its lane nor on the instruction set.
pub trait Lanes: Vector {
    const COUNT: usize;
    fn reciprocal(self) -> Self;
    fn sqrt(self) -> Self;
    /// Turns four numbers of each site into four vectors over the sites.
    fn load_transposed<'a>(row: impl Fn(usize) -> &'a [f64; 4]) -> [Self; 4];
    /// The inverse of `load_transposed`.
    fn store_transposed(columns: [Self; 4], store: impl FnMut(usize, [f64; 4]));
}

/// One colour component of the Dirac spinors of several sources: the vector of the quark kernels.
///
/// Each source takes eight lanes. Bit 0 of a lane's number is the chirality, bit 1 the spin within
/// it, and bit 2 picks the imaginary part. Every γ matrix, and the factor i, is then an exchange of
/// lanes with a pattern of signs.
pub trait Spins: Vector {
    type Real: Real;
    const SOURCES: usize;
    /// Exchanges lanes l and l ^ `bits`, for a constant `bits` below 8.
    fn exchange(self, bits: usize) -> Self;
    /// The positive chirality of `self` with the negative chirality of `lower`.
    fn with_lower(self, lower: Self) -> Self;
    /// One number for each chirality.
    fn repeat2(values: &[Self::Real; 2]) -> Self;
    /// One number for each Dirac component.
    fn repeat4(values: &[Self::Real; 4]) -> Self;
    /// The same eight numbers for each source.
    fn repeat8(values: &[Self::Real; 8]) -> Self;
    /// Forces the value to be computed here. Left alone, the compiler defers the sums of a long
    /// kernel to its end and spills all their terms.
    #[inline(always)]
    fn settle(self) -> Self {
        self
    }
}

/// The precision of a quark field.
pub trait Real: Vector + Into<f64> {
    /// The factor by which one Krylov cycle can be trusted to reduce a residual.
    const REACH: f64;
}

/// Copies a value made of `A` into one of the same shape made of `B`.
#[inline(always)]
pub fn converted<A: Real, B: Real, From: Pod, To: Pod>(value: &From) -> To {
    let mut result = [To::zeroed()];
    let numbers: &[A] = bytemuck::cast_slice(std::slice::from_ref(value));
    for (to, &from) in bytemuck::cast_slice_mut::<To, B>(&mut result).iter_mut().zip(numbers) {
        *to = B::splat(from.into());
    }
    result[0]
}

impl Real for f32 {
    const REACH: f64 = 3e-6;
}

impl Real for f64 {
    const REACH: f64 = 1e-14;
}
