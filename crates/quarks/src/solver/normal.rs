//! Solves with M†M plus a shift, which a single flavour needs.

use super::multishift::{extreme_eigenvalues, multishift};
use super::pseudofermion::{LoneField, LoneSolver};
use super::refinement::{Standing, System, refine};
use crate::dirac::QuarkField;
use crate::error::{Error, Result};
use crate::lattice::EVEN;
use crate::simd::Real;

/// Once CG has come so far, it has met every eigenvector of which noise has its usual share.
const RESOLVING: f64 = 3e-7;

impl LoneSolver<'_> {
    /// M†M `input`
    pub fn apply_normal(&mut self, input: &mut LoneField) -> LoneField {
        let (half, mut output) = (self.apply(0.0, input), input.zero_like());
        self.exact.apply_adjoint(&mut output, &half);
        output
    }

    /// (M†M + s)⁻¹ `source` for each of the rising `shifts`, to a true relative residual of `tolerance`.
    /// One Krylov space serves all as far as single precision reaches, and then each is corrected alone.
    pub fn solve_normal(
        &mut self,
        shifts: &[f64],
        source: &LoneField,
        tolerance: f64,
    ) -> Result<Vec<LoneField>> {
        let size = source.squares(self.exact.lattice().group())[0].sqrt();
        let firsts =
            self.in_single_precision(shifts, source, size, (0.7 * tolerance).max(f32::REACH));
        let refined = |(&shift, first): (&f64, QuarkField<f32, 1>)| {
            let mut solution = source.zero_like();
            solution.add_scaled([size], &first);
            let residual = source.zero_like();
            let mut cycles = Cycles {
                solver: self,
                is_exact: false,
                shift,
                source,
                size,
                solution,
                residual,
                norm: size,
            };
            let mut outcome = refine::<f32, 1>(&mut cycles, tolerance);
            if outcome.residual > tolerance && outcome.residual.is_finite() {
                cycles.is_exact = true;
                cycles.solver.effort.fallbacks += 1;
                outcome = refine::<f64, 1>(&mut cycles, tolerance);
            }
            let failure =
                || format!("no solver reaches the tolerance {tolerance:.1e} for a single flavour");
            (outcome.residual <= tolerance)
                .then_some(cycles.solution)
                .ok_or_else(|| Error::Failed(failure()))
        };
        shifts.iter().zip(firsts).map(refined).collect()
    }

    /// The smallest and the largest singular value of M, from the Krylov space of `noise`.
    pub fn spectrum(&mut self, noise: &LoneField) -> [f64; 2] {
        let mut r = self.rounded(noise, 1.0);
        extreme_eigenvalues(&multishift(&mut self.fast, &mut r, &[0.0], RESOLVING).coefficients)
            .map(f64::sqrt)
    }

    /// The solutions in units of the source's `size`.
    fn in_single_precision(
        &mut self,
        shifts: &[f64],
        source: &LoneField,
        size: f64,
        reduction: f64,
    ) -> Vec<QuarkField<f32, 1>> {
        let mut r = self.rounded(source, size);
        let found = multishift(&mut self.fast, &mut r, shifts, reduction);
        self.effort.iterations += found.coefficients.len();
        found.values
    }

    fn rounded(&mut self, source: &LoneField, unit: f64) -> QuarkField<f32, 1> {
        self.fast.set_shift(0.0);
        let mut rounded = QuarkField::zero(self.fast.lattice().board(), EVEN);
        rounded.add_scaled([unit.recip()], source);
        rounded
    }
}

/// (M†M + s) x = b, as the outer loop sees it.
struct Cycles<'a, 's> {
    solver: &'a mut LoneSolver<'s>,
    /// Whether corrections are made in double precision.
    is_exact: bool,
    shift: f64,
    source: &'a LoneField,
    size: f64,
    solution: LoneField,
    /// With the opposite sign.
    residual: LoneField,
    norm: f64,
}

impl System<1> for Cycles<'_, '_> {
    fn judge(&mut self) -> [Standing; 1] {
        self.residual = self.solver.apply_normal(&mut self.solution);
        self.residual.add_scaled([self.shift], &self.solution);
        self.residual.add_scaled([-1.0], self.source);
        let before = self.norm;
        self.norm = self.residual.squares(self.solver.exact.lattice().group())[0].sqrt();
        let residual = if self.norm.is_nan() { f64::INFINITY } else { self.norm / self.size };
        [Standing { residual, left: self.norm / before }]
    }

    fn correct(&mut self, [reduction]: [f64; 1]) -> usize {
        let before = self.solver.effort.iterations;
        if self.is_exact {
            let found =
                multishift(&mut self.solver.exact, &mut self.residual, &[self.shift], reduction);
            self.solver.effort.iterations += found.coefficients.len();
            self.solution.add_scaled([-1.0], &found.values[0]);
        } else {
            let found = self.solver.in_single_precision(
                &[self.shift],
                &self.residual,
                self.norm,
                reduction,
            );
            self.solution.add_scaled([-self.norm], &found[0]);
        }
        self.solver.effort.iterations - before
    }
}
