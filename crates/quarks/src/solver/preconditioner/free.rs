//! The free quark's propagator, for each spatial momentum.
//!
//! The operator is μ + S − P₋ δ(x0 + 1) − P₊ δ(x0 − 1), with μ = 4 + m − Σ cos p_k and
//! S = i Σ γ_k sin p_k. Gaussian elimination in x0 meets the pivots μ + (1 + β P₊) S with a number
//! β for each slice, and S² = −Σ sin² p_k makes them easy to invert.

use std::array::from_fn;

use super::fourier::Momenta;
use super::scratch::Scratch;
use crate::algebra::{Group, Row, SpinAlgebra, Spinors};
use crate::lattice::Shape;
use crate::simd::{Packed, Spins, three, vectorized};

/// A periodic column is cut open, and continued by so many slices at each end.
const OVERLAP: usize = 4;

/// M₀ = 1 − (K/a)², with a = 4 + m and unit links.
pub struct FreeQuark<const N: usize>
where
    f32: Packed<N>,
{
    /// Column by column.
    modes: Vec<Mode>,
    /// The modes of one column.
    width: usize,
    /// The slices in the order of the elimination. Those of an overlap have the opposite sign.
    path: Vec<(usize, f32)>,
    /// Of the propagator.
    factor: f64,
    eliminated: Scratch<Spinors<f32, N>>,
}

struct Mode {
    sines: [f64; 3],
    /// For each step of the path, the factors of 1, S and γ0 S in the inverse pivot.
    pivots: Vec<[f32; 3]>,
    /// The factor of the unit matrix.
    constant: f64,
}

impl<const N: usize> FreeQuark<N>
where
    f32: Packed<N>,
{
    pub fn new(shape: Shape, momenta: Momenta, theta: f64, mass: f64) -> Self {
        let (a, slices) = (4.0 + mass, shape.bulk().len());
        // For the transform back, from the even sites alone.
        let normalisation = 2.0 / shape.spatial_volume() as f64;
        let overlap = if shape.wraps(0) { OVERLAP.min(slices) } else { 0 };
        let path: Vec<_> = (slices - overlap..2 * slices + overlap)
            .map(|step| (step % slices, if step / slices == 1 { 1.0 } else { -1.0 }))
            .collect();
        let mode = |p: [f64; 3]| {
            let p: [f64; 3] = from_fn(|k| p[k] + theta / shape.space[k] as f64);
            let (sines, cosines) = (p.map(libm::sin), p.map(libm::cos).iter().sum::<f64>());
            let (mu, square) = (a - cosines, sines.iter().map(|sine| sine * sine).sum::<f64>());
            let mut beta = 0.0;
            let pivot = |_| {
                let determinant = mu * mu + (1.0 + beta) * square;
                let inverse = [mu, -1.0 - 0.5 * beta, -0.5 * beta].map(|x| x / determinant);
                beta = (1.0 + beta) / determinant;
                inverse.map(|x| x as f32)
            };
            // M₀⁻¹ = ½ a/(a − K) + ½ a/(a + K), and the spatial hops alone will do in the second.
            let constant = normalisation * (0.5 * a / (a + cosines) - 1.0);
            Mode { sines, pivots: path.iter().map(pivot).collect(), constant }
        };
        let all = (0..momenta.columns()).flat_map(|column| momenta.of_column(column));
        let (modes, eliminated) = (all.map(mode).collect(), Scratch::new(path.len()));
        Self { modes, width: momenta.modes[0], path, factor: normalisation * 0.5 * a, eliminated }
    }

    /// Applies M₀⁻¹ − 1 to a column. `weights` are those of the temporal hops onto its slices.
    pub fn apply(&self, weights: &[Row<f32, N>], index: usize, column: &mut [Spinors<f32, N>]) {
        self.eliminated.lend(|eliminated| {
            for (first, mode) in self.modes[index * self.width..][..self.width].iter().enumerate() {
                let values = &mut column[first..];
                vectorized!(I => self.solve::<<f32 as Packed<N>>::Spins<I>>(mode, weights, values, eliminated));
            }
        });
    }

    #[inline(always)]
    fn solve<S: Spins<Real = f32>>(
        &self,
        mode: &Mode,
        weights: &[Row<f32, N>],
        values: &mut [Spinors<f32, N>],
        eliminated: &mut [Spinors<f32, N>],
    ) {
        let (half, sines) = (S::splat(0.5), three!(k => S::splat(mode.sines[k])));
        let (factor, constant) = (S::splat(self.factor), S::splat(mode.constant));
        for group in Group::<S, N>::all() {
            let mut y = [S::zeroed(); 3];
            for (step, &(time, sign)) in self.path.iter().enumerate() {
                let (pivot, weight) = (&mode.pivots[step], half * weights[time].part(group));
                let behind = weight.chirality_flipped().with_lower(weight);
                let (b, sign) = (values[time * self.width].load(group), S::splat(sign.into()));
                y = three!(i => inverse(pivot, sines, behind.mul_add(y[i] + gamma0(y[i]), sign * b[i])));
                eliminated[step].store(group, y);
            }
            let mut x = [S::zeroed(); 3];
            for (step, &(time, sign)) in self.path.iter().enumerate().rev() {
                let (pivot, weight) = (&mode.pivots[step], half * weights[time].part(group));
                let ahead = weight.with_lower(weight.chirality_flipped());
                let (y, value) = (eliminated[step].load(group), &mut values[time * self.width]);
                x = three!(i => y[i] + inverse(pivot, sines, ahead * (x[i] - gamma0(x[i]))));
                if sign > 0.0 {
                    let b = value.load(group);
                    value.store(group, three!(i => factor.mul_add(x[i], constant * b[i])));
                }
            }
        }
    }
}

#[inline(always)]
fn inverse<S: Spins>(pivot: &[f32; 3], sines: [S; 3], psi: S) -> S {
    let [a, b, c] = three!(k => gamma5_gamma(k + 1, psi));
    let s_psi = sines[2].mul_add(c, sines[1].mul_add(b, sines[0] * a)).gamma5().times_i();
    let [one, s, gamma0_s] = three!(i => S::splat(pivot[i].into()));
    gamma0_s.mul_add(gamma0(s_psi), s.mul_add(s_psi, one * psi))
}

#[inline(always)]
fn gamma0<S: Spins>(psi: S) -> S {
    gamma5_gamma(0, psi).gamma5()
}

/// The two projections that the hopping term packs into one spinor are 1 − γ5 γ_μ.
#[inline(always)]
fn gamma5_gamma<S: Spins>(mu: usize, psi: S) -> S {
    psi - S::projected(mu, psi, psi)
}
