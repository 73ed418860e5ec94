//! Gaussian smearing in space: J = (1 + 0.1 Δ)^R, with the covariant Laplacian Δ.
//!
//! The power is summed as a Chebyshev series. That takes about 3 √R applications of Δ in place
//! of R, and one recursion serves all R.

use super::covariant::Covariant;
use crate::algebra::Su3;
use crate::lattice::{Field, Lattice, Site, Sites, stencil};
use crate::simd::Lanes;

const STEP: f64 = 0.1;
/// Δ lies between −12 and 0, so 1 + Δ/6 lies between −1 and 1.
const HALF_WIDTH: f64 = 6.0;
/// A bound on the norm of the terms that are left out.
const TRUNCATION: f64 = 1e-4;

pub type Matrices<const N: usize> = Field<[Su3<f64>; N]>;

/// The field after each of the numbers of `steps`, on `sites`, which are whole time slices.
pub fn smeared<const N: usize>(
    lattice: &Lattice,
    links: Covariant,
    sites: &[Site],
    field: Matrices<N>,
    steps: &[usize],
) -> Vec<Matrices<N>> {
    let series: Vec<_> = steps.iter().map(|&steps| chebyshev_series(steps)).collect();
    let mut sums = vec![Field::zero(lattice.geometry()); steps.len()];
    let (mut current, mut previous) = (field, Matrices::zero(lattice.geometry()));
    for degree in 0..series.iter().map(Vec::len).max().unwrap_or(0) {
        if degree > 0 {
            let factor = if degree == 1 { 1.0 } else { 2.0 };
            lattice.replace(sites, &mut previous, |previous, sites, values| {
                let next = stencil!(|x| recursion(links, factor, &current, previous, x));
                lattice.map_into(sites, values, next, |value| *value);
            });
            std::mem::swap(&mut current, &mut previous);
        }
        for (sum, series) in sums.iter_mut().zip(&series).filter(|it| degree < it.1.len()) {
            sum.add_scaled(sites, series[degree], &current);
        }
    }
    sums.iter_mut().for_each(|sum| lattice.refresh(sum));
    sums
}

/// factor (1 + Δ/6) current − previous
#[inline(always)]
fn recursion<V: Lanes, const N: usize>(
    links: Covariant,
    factor: f64,
    current: &Matrices<N>,
    previous: &Matrices<N>,
    x: Sites<V>,
) -> [Su3<V>; N] {
    let mut next = links.neighbour_sums(current, x);
    for (next, previous) in next.iter_mut().zip(previous.at(x)) {
        *next = next.scaled(V::splat(factor / HALF_WIDTH)) - previous;
    }
    next
}

/// The c_n of (1 + 0.1 Δ)^steps = Σ c_n T_n(1 + Δ/6). None is negative.
fn chebyshev_series(steps: usize) -> Vec<f64> {
    let slope = STEP * HALF_WIDTH;
    let mut series = vec![1.0];
    for _ in 0..steps {
        // y T_n = (T_{n+1} + T_{|n−1|})/2
        let mut product = vec![0.0; series.len() + 1];
        for (n, c) in series.iter().enumerate() {
            product[n] += (1.0 - slope) * c;
            product[n + 1] += 0.5 * slope * c;
            product[n.abs_diff(1)] += 0.5 * slope * c;
        }
        series = product;
    }
    let mut tail = 0.0;
    while let Some(last) = series.pop_if(|last| tail + *last < TRUNCATION) {
        tail += last;
    }
    series
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_series_is_the_power_with_far_fewer_terms() {
        for (steps, most_terms) in [(0, 1), (3, 4), (250, 50)] {
            let series = chebyshev_series(steps);
            assert!(series.len() <= most_terms, "{}", series.len());
            for angle in [0.0, 0.05, 0.3, 2.0, 3.1_f64] {
                let sum: f64 =
                    series.iter().zip(0..).map(|(c, n)| c * (angle * n as f64).cos()).sum();
                let power = (1.0 + 0.6 * (angle.cos() - 1.0)).powi(steps as i32);
                assert!((sum - power).abs() < TRUNCATION, "{steps}: {sum} for {power}");
            }
        }
    }
}
