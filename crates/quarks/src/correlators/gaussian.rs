//! Gaussian smearing in space: J = (1 + 0.1 Δ)^R, with the covariant Laplacian Δ.
//!
//! The power is summed as a Chebyshev series. That takes about 3 √R applications of Δ in place
//! of R, and one recursion serves all R.

use num_complex::{Complex, Complex64};

use super::columns::{Columns, columns, hop, matrix};
use crate::algebra::{ComplexExt, Su3};
use crate::gauge::{GaugeField, LinkField, ape_smeared};
use crate::lattice::{Field, Lattice, Site, stencil};
use crate::simd::Plain;

const STEP: f64 = 0.1;
/// Δ lies between −12 and 0, so 1 + Δ/6 lies between −1 and 1.
const HALF_WIDTH: f64 = 6.0;
/// A bound on the norm of the terms that are left out.
const TRUNCATION: f64 = 1e-4;

pub type Matrices<const N: usize> = Field<[Su3<f64>; N]>;

pub struct Gaussian<'a> {
    lattice: &'a Lattice,
    /// The APE links along x1, x2 and x3, with their phase λ.
    links: [LinkField; 3],
}

impl<'a> Gaussian<'a> {
    pub fn new(field: &'a GaugeField, theta: f64) -> Self {
        let (lattice, fat) = (field.lattice(), ape_smeared(field));
        let (shape, sites) = (lattice.shape(), lattice.sites(0..lattice.shape().slices()));
        let links = [1, 2, 3].map(|k| {
            let phase = Complex64::cis(theta / shape.extent(k) as f64);
            lattice.field(sites, stencil!(|x| fat[k].at(x).times(Complex::splat(phase))))
        });
        Self { lattice, links }
    }

    /// The field after each of the numbers of `steps`, on `sites`, which are whole time slices.
    pub fn smeared<const N: usize>(
        &self,
        sites: &[Site],
        field: &Matrices<N>,
        steps: &[usize],
    ) -> Vec<Matrices<N>> {
        let series: Vec<_> = steps.iter().map(|&steps| chebyshev_series(steps)).collect();
        let mut results: Vec<Matrices<N>> = self.zeros(steps.len());
        for n in 0..N {
            let sums = self.sums(sites, |site| columns(&field[site][n]), &series);
            for (result, sum) in results.iter_mut().zip(&sums) {
                result.share(sites, |sites, first, values| {
                    sites.iter().for_each(|&x| values[x as usize - first][n] = matrix(&sum[x]));
                });
            }
        }
        results.iter_mut().for_each(|result| self.lattice.refresh(result));
        results
    }

    /// Σ_n c_n T_n(1 + Δ/6) `start`, for each series of c_n.
    fn sums(
        &self,
        sites: &[Site],
        start: impl Fn(Site) -> Columns + Sync,
        series: &[Vec<f64>],
    ) -> Vec<Field<Columns>> {
        let (lattice, geometry) = (self.lattice, self.lattice.geometry());
        let (mut sums, [mut current, mut previous]) =
            (self.zeros(series.len()), [(); 2].map(|()| Field::zero(geometry)));
        // A slice stays in the cache for all its steps. Ranks that share one take all slices together.
        let is_shared = (1..4).any(|k| geometry.grid.is_split(k));
        let slices = sites.chunks(lattice.shape().spatial_volume());
        for sites in if is_shared { vec![sites] } else { slices.collect() } {
            current.set(sites, &start);
            for degree in 0..series.iter().map(Vec::len).max().unwrap_or(0) {
                if degree > 0 {
                    if is_shared {
                        lattice.refresh(&mut current);
                    }
                    let factor = if degree == 1 { 1.0 } else { 2.0 } / HALF_WIDTH;
                    hop(geometry, &self.links, sites, (factor, &current), &mut previous);
                    std::mem::swap(&mut current, &mut previous);
                }
                for (sum, series) in sums.iter_mut().zip(series).filter(|it| degree < it.1.len()) {
                    sum.add_scaled(sites, series[degree], &current);
                }
            }
        }
        sums
    }

    fn zeros<T: Plain>(&self, count: usize) -> Vec<Field<T>> {
        (0..count).map(|_| Field::zero(self.lattice.geometry())).collect()
    }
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
