//! The Fourier transform along one direction, to its lowest momenta alone.
//!
//! So few momenta are kept that a real matrix of cosines and sines is as fast as an FFT, and suits
//! any extent and any part of it. A last step joins each cosine and sine into two exponentials.

use std::f64::consts::TAU;

use bytemuck::{Pod, cast_slice, cast_slice_mut};

use crate::algebra::{Row, SpinAlgebra, Spinors};
use crate::simd::{Isa, Packed, Spins, vectorized};

/// A site's complex numbers.
pub trait Value: Pod + Send + Sync {
    type Vector<I: Isa>: Spins<Real = f32>;
}

impl<const N: usize> Value for Spinors<f32, N>
where
    f32: Packed<N>,
{
    type Vector<I: Isa> = <f32 as Packed<N>>::Spins<I>;
}

impl Value for Row<f32, 1> {
    type Vector<I: Isa> = I::LoneSingle;
}

/// The wave number of each mode: 0, 1, −1, 2, −2 and so on.
pub fn wave_number(mode: usize) -> f64 {
    if mode % 2 == 1 { mode.div_ceil(2) as f64 } else { -((mode / 2) as f64) }
}

/// The entries 1, cos px, sin px, cos 2px and so on, between some points and the modes.
pub struct Waves {
    entries: Vec<f32>,
    columns: usize,
}

impl Waves {
    /// From the values on `points` to the modes.
    pub fn analysis(extent: usize, modes: usize, points: &[usize]) -> Self {
        let row = |mode| points.iter().map(move |&x| entry(extent, mode, x));
        Self { entries: (0..modes).flat_map(row).collect(), columns: points.len() }
    }

    /// From the modes to all points.
    pub fn synthesis(extent: usize, modes: usize) -> Self {
        let row = |x| (0..modes).map(move |mode| entry(extent, mode, x));
        Self { entries: (0..extent).flat_map(row).collect(), columns: modes }
    }

    /// Sets the i-th `width` values of `output` to Σ_j entry(`row`(i), j) `input`[j · `stride`..].
    pub fn apply<E: Value>(
        &self,
        row: &dyn Fn(usize) -> usize,
        (input, stride): (&[E], usize),
        (output, width): (&mut [E], usize),
    ) {
        vectorized!(I => {
            let vectors = size_of::<E>() / size_of::<E::Vector<I>>();
            let input = (cast_slice::<E, E::Vector<I>>(input), stride * vectors);
            self.multiply(row, input, cast_slice_mut(output), width * vectors);
        });
    }

    #[inline(always)]
    fn multiply<S: Spins<Real = f32>>(
        &self,
        row: &dyn Fn(usize) -> usize,
        input: (&[S], usize),
        output: &mut [S],
        width: usize,
    ) {
        /// The sums of so many rows fit in the registers.
        const MOST: usize = 6;
        let (rows, mut first) = (output.len() / width, 0);
        for blocks in (1..=rows.div_ceil(MOST)).rev() {
            let height = (rows - first).div_ceil(blocks);
            let mut entries: [&[f32]; MOST] = [&[]; MOST];
            for (entries, i) in entries.iter_mut().zip(first..first + height) {
                *entries = &self.entries[row(i) * self.columns..][..self.columns];
            }
            let output = &mut output[first * width..][..height * width];
            match height {
                1 => block::<S, 1>(&entries, input, output),
                2 => block::<S, 2>(&entries, input, output),
                3 => block::<S, 3>(&entries, input, output),
                4 => block::<S, 4>(&entries, input, output),
                5 => block::<S, 5>(&entries, input, output),
                _ => block::<S, MOST>(&entries, input, output),
            }
            first += height;
        }
    }
}

fn entry(extent: usize, mode: usize, x: usize) -> f32 {
    let angle = TAU * (mode.div_ceil(2) * x) as f64 / extent as f64;
    (if wave_number(mode) < 0.0 { libm::sin(angle) } else { libm::cos(angle) }) as f32
}

#[inline(always)]
fn block<S: Spins<Real = f32>, const ROWS: usize>(
    entries: &[&[f32]],
    (input, stride): (&[S], usize),
    output: &mut [S],
) {
    let (width, columns) = (output.len() / ROWS, entries[0].len());
    let mut rows: [&[f32]; ROWS] = [&[]; ROWS];
    for (row, entries) in rows.iter_mut().zip(entries) {
        *row = &entries[..columns];
    }
    for place in 0..width {
        let mut sums = [S::zeroed(); ROWS];
        for j in 0..columns {
            let value = input[j * stride + place];
            for (sum, row) in sums.iter_mut().zip(rows) {
                *sum = S::splat(row[j].into()).mul_add(value, *sum);
            }
        }
        for (i, sum) in sums.into_iter().enumerate() {
            output[i * width + place] = sum;
        }
    }
}

/// Turns the sums with cos px and sin px into those with e^(∓ipx). Each mode has `width` values,
/// and `values` may hold the `modes` several times.
pub fn to_exponentials<E: Value>(values: &mut [E], modes: usize, width: usize) {
    vectorized!(I => pairs::<E, E::Vector<I>>(values, modes, width, #[inline(always)] |cos, sin| {
        (cos - sin.times_i(), cos + sin.times_i())
    }));
}

/// Turns the factors of e^(±ipx) into those of cos px and sin px.
pub fn from_exponentials<E: Value>(values: &mut [E], modes: usize, width: usize) {
    vectorized!(I => pairs::<E, E::Vector<I>>(values, modes, width, #[inline(always)] |plus, minus| {
        (plus + minus, (plus - minus).times_i())
    }));
}

#[inline(always)]
fn pairs<E: Value, S: Spins>(
    values: &mut [E],
    modes: usize,
    width: usize,
    formula: impl Fn(S, S) -> (S, S),
) {
    for all in values.chunks_exact_mut(modes * width) {
        for pair in all[width..].chunks_exact_mut(2 * width) {
            let (first, second) = pair.split_at_mut(width);
            for (a, b) in cast_slice_mut(first).iter_mut().zip(cast_slice_mut(second)) {
                (*a, *b) = formula(*a, *b);
            }
        }
    }
}
