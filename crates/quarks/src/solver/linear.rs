//! Linear algebra on quark fields, fused so that each field passes through memory once.

use std::ops::{Mul, Range};

use bytemuck::Zeroable;
use num_complex::{Complex, Complex64};

use crate::algebra::{Group, PerSource, Row, SpinAlgebra, Spinors};
use crate::dirac::{QuarkField, Sums};
use crate::parallel;
use crate::simd::{Packed, Spins, converted};

/// One rank's share of `P` real scalar products for each source.
#[derive(Clone, Copy, Zeroable)]
pub struct Products<const P: usize, const N: usize>([Row<f64, N>; P])
where
    f64: Packed<N>;

impl<const P: usize, const N: usize> Default for Products<P, N>
where
    f64: Packed<N>,
{
    fn default() -> Self {
        Self::zeroed()
    }
}

impl<const P: usize, const N: usize> Sums for Products<P, N>
where
    f64: Packed<N>,
{
    fn plus(self, other: Self) -> Self {
        Self(std::array::from_fn(|i| self.0[i] + other.0[i]))
    }
}

impl<const P: usize, const N: usize> Products<P, N>
where
    f64: Packed<N>,
{
    /// The sums over all ranks, which travel in one message.
    pub fn total(self, group: &parallel::Group) -> [PerSource<f64, N>; P] {
        let mut totals = self.0.each_ref().map(Row::per_source);
        if P > 0 {
            group.sum(totals.as_flattened_mut());
        }
        totals
    }
}

/// A complex number for each source, ready to multiply spinors.
pub fn spread<T: Packed<N>, const N: usize>(
    factors: PerSource<Complex64, N>,
) -> Complex<Row<T, N>> {
    Complex::new(Row::repeated(factors.map(|z| z.re)), Row::repeated(factors.map(|z| z.im)))
}

#[derive(Clone, Copy, Zeroable)]
pub struct Factor<S>(S, S);

impl<S: Spins> Mul<S> for Factor<S> {
    type Output = S;
    #[inline(always)]
    fn mul(self, psi: S) -> S {
        self.1.mul_add(psi.times_i(), self.0 * psi)
    }
}

/// Evaluates `formula` on each component of a run of sites. It returns the pairs (a, b) for whose
/// products Re a†b is wanted.
#[inline(always)]
pub fn evaluate<
    S: Spins<Real: Packed<N>>,
    const N: usize,
    const W: usize,
    const R: usize,
    const F: usize,
    const P: usize,
>(
    mut written: [&mut [Spinors<S::Real, N>]; W],
    read: [&[Spinors<S::Real, N>]; R],
    factors: [&Complex<Row<S::Real, N>>; F],
    products: &mut Products<P, N>,
    formula: impl Fn([&mut S; W], [S; R], [Factor<S>; F]) -> [(S, S); P],
) where
    f64: Packed<N>,
{
    let length = read.first().map_or_else(|| written[0].len(), |field| field.len());
    let mut rows = [Row::<S::Real, N>::zeroed(); P];
    // Sums stay in registers over the whole run. Without them, memory is read in its own order.
    let span = if P == 0 { 1 } else { length.max(1) };
    for first in (0..length).step_by(span) {
        for group in Group::<S, N>::all() {
            let (mut sums, mut parts) = ([S::zeroed(); P], [Factor::zeroed(); F]);
            for (part, factor) in parts.iter_mut().zip(factors) {
                *part = Factor(factor.re.part(group), factor.im.part(group));
            }
            for site in first..first + span {
                for colour in 0..3 {
                    let (mut outputs, mut inputs) = ([S::zeroed(); W], [S::zeroed(); R]);
                    for (output, field) in outputs.iter_mut().zip(&written) {
                        *output = field[site].0[colour].part(group);
                    }
                    for (input, field) in inputs.iter_mut().zip(read) {
                        *input = field[site].0[colour].part(group);
                    }
                    let pairs = formula(outputs.each_mut(), inputs, parts);
                    for (sum, (a, b)) in sums.iter_mut().zip(&pairs) {
                        *sum = a.mul_add(*b, *sum);
                    }
                    for (output, field) in outputs.iter().zip(&mut written) {
                        *field[site].0[colour].part_mut(group) = *output;
                    }
                }
            }
            for (row, sum) in rows.iter_mut().zip(&sums) {
                *row.part_mut(group) = *sum;
            }
        }
    }
    for (total, row) in products.0.iter_mut().zip(&rows) {
        *total = *total + converted::<S::Real, f64, _, _>(row);
    }
}

/// What a formula can read.
pub trait Operand<T: Packed<N>, const N: usize> {
    /// The values on a run of sites.
    fn on(&self, places: Range<usize>) -> &[Spinors<T, N>];
}

impl<T: Packed<N>, const N: usize> Operand<T, N> for QuarkField<T, N> {
    fn on(&self, places: Range<usize>) -> &[Spinors<T, N>] {
        &self.sites()[places]
    }
}

/// Runs a formula over a run of sites, and adds the products that it returns to `$products`.
/// Within the formula, each name stands for one component of its slice, or for its factor.
macro_rules! on_sites {
    ($real:ident, $products:expr, [$($written:ident),*], [$($read:ident),*], [$($factor:ident),*]
     => $formula:expr) => {
        $crate::simd::vectorized!(I => $crate::solver::linear::evaluate::<$real::Spins<I>, _, _, _, _, _>(
            [$($written),*],
            [$($read),*],
            [$(&$factor),*],
            $products,
            #[inline(always)]
            |[$($written),*], [$($read),*], [$($factor),*]| $formula,
        ))
    };
}

/// The same over whole fields, threads and the ranks of `$group`. It gives the total products.
macro_rules! on_fields {
    ($real:ident, $group:expr, [$first:ident $(, $written:ident)*], [$($read:ident),*],
     [$($factor:ident),*] => $formula:expr) => {{
        $(let $factor = $crate::solver::linear::spread::<$real, _>($factor);)*
        let places = 0..$first.sites().len();
        $crate::dirac::sweep(
            [$first.sites_mut() $(, $written.sites_mut())*],
            places,
            &|_places, [$first $(, $written)*], products: &mut $crate::solver::linear::Products<_, _>| {
                $(let $read = $read.on(_places.clone());)*
                $crate::solver::linear::on_sites!(
                    $real, products, [$first $(, $written)*], [$($read),*], [$($factor),*] => $formula
                );
            },
        )
        .total($group)
    }};
}

pub(super) use {on_fields, on_sites};
