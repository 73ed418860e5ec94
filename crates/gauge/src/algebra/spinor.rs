//! The Dirac spinors of several sources at one site, and the γ matrices that act on them in registers.

use std::marker::PhantomData;
use std::ops::Add;

use bytemuck::{Pod, Zeroable, cast_slice, cast_slice_mut};
use num_complex::{Complex, Complex64};

use crate::simd::{Packed, Spins, Vector, prefetch, three};

/// Three colours times two spins: the columns of a boundary-to-bulk propagator.
pub const SOURCES: usize = 6;

pub type PerSource<T, const N: usize = SOURCES> = [T; N];

/// For each source, the eight lanes that [`Spins`] describes.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Row<T: Packed<N>, const N: usize = SOURCES>(pub PerSource<[T; 8], N>, [T::Alignment; 0]);

// SAFETY: the size of the numbers is a multiple of the alignment, so there is no padding.
unsafe impl<T: Packed<N>, const N: usize> Zeroable for Row<T, N> {}
// SAFETY: as above.
unsafe impl<T: Packed<N>, const N: usize> Pod for Row<T, N> {}

/// One row for each colour.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct Spinors<T: Packed<N>, const N: usize = SOURCES>(pub [Row<T, N>; 3]);

// SAFETY: an array of rows.
unsafe impl<T: Packed<N>, const N: usize> Zeroable for Spinors<T, N> {}
// SAFETY: as above.
unsafe impl<T: Packed<N>, const N: usize> Pod for Spinors<T, N> {}

/// The lane of the real part of Dirac component `spin`. The imaginary part lies four further on.
pub const fn lane(spin: usize) -> usize {
    spin / 2 + 2 * (spin % 2)
}

/// The spinors of as many sources as one vector holds.
pub type Colours<S> = [S; 3];

/// Which of the sources a vector holds.
#[derive(Clone, Copy)]
pub struct Group<S, const N: usize = SOURCES>(usize, PhantomData<S>);

impl<S: Spins, const N: usize> Group<S, N> {
    #[inline(always)]
    pub fn all() -> impl Iterator<Item = Self> {
        (0..N / S::SOURCES).map(|index| Self(index, PhantomData))
    }

    /// Prefetches what this group and `colour` would take of [`Spinors`] that begin at `start`.
    #[inline(always)]
    pub fn prefetch(self, start: *const u8, colour: usize) {
        let offset = colour * size_of::<[[S::Real; 8]; N]>() + self.0 * size_of::<S>();
        prefetch(start.wrapping_add(offset), size_of::<S>());
    }
}

impl<T: Packed<N>, const N: usize> Row<T, N> {
    pub fn repeated(values: PerSource<f64, N>) -> Self {
        Self(values.map(|value| [T::splat(value); 8]), [])
    }

    /// The sum of each source's lanes.
    pub fn per_source(&self) -> PerSource<f64, N> {
        self.0.map(|lanes| lanes.into_iter().map(T::into).sum())
    }

    #[inline(always)]
    pub fn part<S: Spins<Real = T>>(&self, group: Group<S, N>) -> S {
        cast_slice(std::slice::from_ref(self))[group.0]
    }

    #[inline(always)]
    pub fn part_mut<S: Spins<Real = T>>(&mut self, group: Group<S, N>) -> &mut S {
        &mut cast_slice_mut(std::slice::from_mut(self))[group.0]
    }
}

impl<const N: usize> Add for Row<f64, N>
where
    f64: Packed<N>,
{
    type Output = Self;
    #[inline(always)]
    fn add(mut self, other: Self) -> Self {
        for (sum, term) in self.0.as_flattened_mut().iter_mut().zip(other.0.as_flattened()) {
            *sum += term;
        }
        self
    }
}

impl<T: Packed<N>, const N: usize> Spinors<T, N> {
    #[inline(always)]
    pub fn load<S: Spins<Real = T>>(&self, group: Group<S, N>) -> Colours<S> {
        three!(colour => self.0[colour].part(group))
    }

    #[inline(always)]
    pub fn store<S: Spins<Real = T>>(&mut self, group: Group<S, N>, value: Colours<S>) {
        three!(colour => *self.0[colour].part_mut(group) = value[colour]);
    }

    pub fn get(&self, source: usize, spin: usize, colour: usize) -> Complex64 {
        let lanes = &self.0[colour].0[source];
        Complex64::new(lanes[lane(spin)].into(), lanes[lane(spin) + 4].into())
    }

    pub fn set(&mut self, source: usize, spin: usize, colour: usize, value: Complex64) {
        let lanes = &mut self.0[colour].0[source];
        (lanes[lane(spin)], lanes[lane(spin) + 4]) = (T::splat(value.re), T::splat(value.im));
    }
}

/// A matrix with one entry ±1 or ±i in each row: the lanes it exchanges, and the signs it leaves.
struct Signed(usize, [f64; 8]);

const P: f64 = 1.0;
const M: f64 = -1.0;
const TIMES_I: Signed = Signed(4, [M, M, M, M, P, P, P, P]);
const GAMMA5: Signed = Signed(0, [P, M, P, M, P, M, P, M]);
const GAMMA5_GAMMA: [Signed; 4] = [
    Signed(1, [M, P, M, P, M, P, M, P]),
    Signed(7, [P, P, P, P, M, M, M, M]),
    Signed(3, [M, M, P, P, M, M, P, P]),
    Signed(5, [P, P, M, M, M, M, P, P]),
];

impl Signed {
    #[inline(always)]
    fn signs<S: Spins>(&self) -> S {
        let mut signs = [S::Real::zeroed(); 8];
        for (sign, value) in signs.iter_mut().zip(self.1) {
            *sign = Vector::splat(value);
        }
        S::repeat8(&signs)
    }
}

/// Spin matrices and the imaginary unit, acting on one colour component.
pub trait SpinAlgebra: Spins {
    #[inline(always)]
    fn gamma5(self) -> Self {
        self * GAMMA5.signs()
    }

    /// Exchanges the two spins of each chirality.
    #[inline(always)]
    fn spin_flipped(self) -> Self {
        self.exchange(2)
    }

    /// Exchanges the two chiralities.
    #[inline(always)]
    fn chirality_flipped(self) -> Self {
        self.exchange(1)
    }

    #[inline(always)]
    fn times_i(self) -> Self {
        self.exchange(TIMES_I.0) * TIMES_I.signs()
    }

    /// re + i im, for two spinors.
    #[inline(always)]
    fn combined(Complex { re, im }: Complex<Self>) -> Self {
        im.exchange(TIMES_I.0).mul_add(TIMES_I.signs(), re)
    }

    /// The upper half of (1 − γ_μ) `ahead` with the lower half of (1 + γ_μ) `behind`.
    #[inline(always)]
    fn projected(mu: usize, ahead: Self, behind: Self) -> Self {
        let gamma = &GAMMA5_GAMMA[mu];
        let crossed = behind.with_lower(ahead).exchange(gamma.0);
        crossed.neg_mul_add(gamma.signs(), ahead.with_lower(behind))
    }

    /// `sum` plus the two full spinors of which `halves` is the projection.
    #[inline(always)]
    fn reconstructed(mu: usize, halves: Self, sum: Self) -> Self {
        let gamma = &GAMMA5_GAMMA[mu];
        halves.exchange(gamma.0).mul_add(gamma.signs(), sum + halves)
    }
}

impl<S: Spins> SpinAlgebra for S {}
