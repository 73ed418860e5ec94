//! When a solution is right on every time slice, and in which units to correct it if it is not.
//!
//! A bound on the whole residual r says nothing about slices on which ψ has fallen below it. So the
//! tolerance also bounds |r(x0)| / |ψ(x0)|, with the norms over each slice. Then ψ is the exact
//! solution for an operator that differs from D by about the tolerance on each slice.
//!
//! A correction is computed in units that follow |ψ(x0)|, so that the Krylov method works for all
//! slices alike. Nothing is assumed about the source, the boundary or the rate of the fall.

use crate::dirac::{Mass, SliceNorms};

/// The share of ψ on the neighbouring slices that rounding alone can leave in a residual.
const ROUNDING: f64 = 1e-15;
/// A solution counts as zero this far below its source. The square of it would underflow.
const DEPTH: f64 = 1e-200;

/// What one source's solution must meet.
pub struct Accuracy {
    tolerance: f64,
    /// The size of D on smooth fields within a slice: 1 + m, by the bare mass or by the tilt.
    stiffness: f64,
    /// The norm of the source.
    source: f64,
}

pub struct Verdict {
    /// The largest relative residual, as a whole or on a slice. Infinite if it is not a number.
    pub residual: f64,
    /// For the next correction. In them the residual has the norm 1.
    pub units: Vec<f64>,
}

impl Accuracy {
    pub fn new(tolerance: f64, mass: Mass, source: f64) -> Self {
        Self { tolerance, stiffness: (mass.diagonal() - 3.0).max(mass.tilt.abs().exp()), source }
    }

    pub fn first_units(&self, slices: usize) -> Vec<f64> {
        vec![if self.source > 0.0 { self.source } else { 1.0 }; slices]
    }

    /// Judges a solution by its `norms`, which are given in `units`.
    pub fn judge(&self, norms: &SliceNorms, units: &[f64]) -> Verdict {
        let total = norms.total();
        if total == 0.0 || !total.is_finite() {
            let residual = if total == 0.0 { 0.0 } else { f64::INFINITY };
            return Verdict { residual, units: units.to_vec() };
        }
        let absolute = |norms: &[f64]| norms.iter().zip(units).map(|(a, b)| a * b).collect();
        let [r, psi]: [Vec<f64>; 2] = [absolute(&norms.residual), absolute(&norms.solution)];
        let sizes = self.sizes(&psi);
        let whole = norm(r.iter().map(|r| r / self.source));
        // A slice that has not been reached has lost all its digits, and no more than all.
        let by_slice = r.iter().zip(&sizes).map(|(r, size)| (r / size).min(1.0));

        // Below the largest residual, ψ is noise. There the units keep the shape that they had.
        let noise = norms.residual.iter().copied().fold(0.0, f64::max);
        // A slice holds a part of the residual, so a mild fall is covered by the bound on the whole.
        let slack = (0.5 * (units.len() as f64).sqrt()).max(1.0);
        let level = |(size, unit): (&f64, &f64)| (slack * size.max(noise * unit)).min(self.source);
        let levels: Vec<_> = sizes.iter().zip(units).map(level).collect();
        let scale = norm(r.iter().zip(&levels).map(|(r, level)| r / level));
        Verdict {
            residual: by_slice.fold(whole, f64::max),
            units: levels.iter().map(|level| scale * level).collect(),
        }
    }

    /// What the residual on each slice is compared with.
    fn sizes(&self, psi: &[f64]) -> Vec<f64> {
        let slices = psi.len();
        let size = |time: usize| {
            let around = psi[(time + 1) % slices].max(psi[(time + slices - 1) % slices]);
            let least = (ROUNDING / self.tolerance * around).max(DEPTH * self.source);
            (self.stiffness * psi[time]).max(least)
        };
        (0..slices).map(size).collect()
    }
}

fn norm(values: impl Iterator<Item = f64>) -> f64 {
    values.fold(0.0, f64::hypot)
}
