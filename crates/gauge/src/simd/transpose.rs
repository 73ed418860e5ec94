//! Moves values between memory, where each site's numbers lie together, and lanes.

use std::slice::{from_mut, from_ref};

use bytemuck::{Pod, cast_slice, cast_slice_mut};
use num_complex::Complex;

use super::{Lanes, MAX_LANES};

/// A site's value, made of `f64` alone.
pub trait Plain: Pod + Send + Sync {
    /// The same value with a vector in place of each number.
    type In<V: Lanes>: Wide<V, Site = Self>;
}

/// The values of several sites.
pub trait Wide<V>: Pod {
    type Site: Plain;
}

impl Plain for f64 {
    type In<V: Lanes> = V;
}

impl<V: Lanes> Wide<V> for V {
    type Site = f64;
}

impl<T: Plain> Plain for Complex<T> {
    type In<V: Lanes> = Complex<T::In<V>>;
}

impl<V: Lanes, W: Wide<V>> Wide<V> for Complex<W> {
    type Site = Complex<W::Site>;
}

impl<T: Plain, const N: usize> Plain for [T; N] {
    type In<V: Lanes> = [T::In<V>; N];
}

impl<V: Lanes, W: Wide<V>, const N: usize> Wide<V> for [W; N] {
    type Site = [W::Site; N];
}

/// Calls `step` with the start of each block of four numbers. The last block overlaps its neighbour
/// if need be. Up to the size of a colour matrix there is no loop, so the value stays in registers.
#[inline(always)]
fn for_blocks(numbers: usize, mut step: impl FnMut(usize)) {
    if numbers == 18 {
        step(0);
        step(4);
        step(8);
        step(12);
        step(14);
    } else {
        for block in 0..numbers.div_ceil(4) {
            step((4 * block).min(numbers - 4));
        }
    }
}

/// Loads one site into each of the first `V::COUNT` lanes.
#[inline(always)]
pub fn gather<V: Lanes, T: Plain>(sites: &[&T; MAX_LANES]) -> T::In<V> {
    V::on_matrices(
        #[inline(always)]
        || transposed::<V, T>(sites),
    )
}

#[inline(always)]
fn transposed<V: Lanes, T: Plain>(sites: &[&T; MAX_LANES]) -> T::In<V> {
    let numbers = size_of::<T>() / size_of::<f64>();
    let mut wide: T::In<V> = bytemuck::Zeroable::zeroed();
    let columns: &mut [V] = cast_slice_mut(from_mut(&mut wide));
    if numbers < 4 {
        for (i, number) in cast_slice_mut::<V, f64>(columns).iter_mut().enumerate() {
            *number = cast_slice(from_ref(sites[i % V::COUNT]))[i / V::COUNT];
        }
    } else {
        for_blocks(
            numbers,
            #[inline(always)]
            |start| {
                columns[start..].as_chunks_mut().0[0] = V::load_transposed(
                    #[inline(always)]
                    |lane| &cast_slice::<T, f64>(from_ref(sites[lane]))[start..].as_chunks().0[0],
                );
            },
        );
    }
    wide
}

/// Stores the lanes in the first `V::COUNT` entries of `sites`.
#[inline(always)]
pub fn scatter<V: Lanes, W: Wide<V>>(wide: &W, sites: &mut [W::Site]) {
    let numbers = size_of::<W::Site>() / size_of::<f64>();
    let columns: &[V] = cast_slice(from_ref(wide));
    let rows: &mut [f64] = cast_slice_mut(&mut sites[..V::COUNT]);
    if numbers < 4 {
        for (i, number) in cast_slice::<V, f64>(columns).iter().enumerate() {
            rows[i % V::COUNT * numbers + i / V::COUNT] = *number;
        }
    } else {
        for_blocks(
            numbers,
            #[inline(always)]
            |start| {
                V::store_transposed(
                    columns[start..].as_chunks().0[0],
                    #[inline(always)]
                    |lane, row| rows[lane * numbers + start..].as_chunks_mut().0[0] = row,
                );
            },
        );
    }
}
