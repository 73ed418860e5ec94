//! Solves with the even-odd operator itself, for the lone source that a pseudofermion is.
//!
//! Every solve starts from zero, so its result depends on the gauge field alone and molecular
//! dynamics stays reversible at any tolerance.

use super::Effort;
use super::bicgstab::bicgstab;
use super::cg::cg;
use super::correction::cycle_reduction;
use crate::dirac::{Dirac, EvenOdd, Mass, QuarkField, SiteLinks, rounded};
use crate::error::{Error, Result};
use crate::lattice::EVEN;

/// One source on the sites of one parity.
pub type LoneField = QuarkField<f64, 1>;

pub struct LoneSolver<'a> {
    pub exact: EvenOdd<'a, f64, 1>,
    fast: EvenOdd<'a, f32, 1>,
    /// Of all solves so far.
    pub effort: Effort,
}

impl LoneSolver<'_> {
    /// Lends `work` a solver, which cannot outlive its copies of the links.
    pub fn with<R>(dirac: &Dirac, mass: Mass, work: impl FnOnce(&mut LoneSolver) -> R) -> R {
        let links = dirac.links::<f64>();
        let short = links.each_ref().map(|links| rounded::<f64, f32, _, SiteLinks<f32>>(links));
        let exact = EvenOdd::new(dirac, &links, dirac.inverse(mass), mass);
        let inverse = exact.inverse().each_ref().map(|sites| rounded::<f64, f32, _, _>(sites));
        let fast = EvenOdd::new(dirac, &short, inverse.into(), mass);
        work(&mut LoneSolver { exact, fast, effort: Effort::default() })
    }

    /// (M + `shift`) `input`
    pub fn apply(&mut self, shift: f64, input: &mut LoneField) -> LoneField {
        let mut output = input.zero_like();
        self.exact.set_shift(shift);
        self.exact.apply::<u8>(&mut output, input, &|_, _, _, _| ());
        output
    }

    /// (M + `shift`)⁻¹ `source`, to a true relative residual of `tolerance`. If BiCGStab stalls in
    /// single precision, CG takes over in double.
    pub fn solve(&mut self, shift: f64, source: &LoneField, tolerance: f64) -> Result<LoneField> {
        let (board, ranks) = (self.exact.lattice().board(), self.exact.lattice().group());
        let norm = |field: &LoneField| field.squares(ranks)[0].sqrt();
        let (mut solution, mut residual, mut size) =
            (source.zero_like(), source.clone(), norm(source));
        let (goal, mut has_stalled) = (tolerance * size, false);
        self.fast.set_shift(shift);
        self.exact.set_shift(shift);
        while size.is_finite() {
            if size <= goal {
                return Ok(solution);
            }
            let mut next = solution.clone();
            if has_stalled {
                let reduction = [cycle_reduction::<f64>(goal / size)];
                let (correction, iterations) =
                    cg(&mut self.exact, &mut residual.clone(), reduction);
                next.add_scaled([1.0], &correction);
                self.effort.iterations += iterations;
            } else {
                let mut unit = QuarkField::zero(board, EVEN);
                unit.add_scaled([size.recip()], &residual);
                let reduction = [cycle_reduction::<f32>(goal / size)];
                let (correction, iterations) = bicgstab(&mut self.fast, &mut unit, reduction);
                next.add_scaled([size], &correction);
                self.effort.iterations += iterations;
            }
            let mut left = source.clone();
            left.add_scaled([-1.0], &self.apply(shift, &mut next));
            match norm(&left) {
                smaller if smaller < 0.5 * size => {
                    (solution, residual, size) = (next, left, smaller)
                }
                _ if has_stalled => break,
                _ => (has_stalled, self.effort.fallbacks) = (true, self.effort.fallbacks + 1),
            }
        }
        Err(Error::Failed(format!(
            "no solver reaches the tolerance {tolerance:.1e} for a pseudofermion"
        )))
    }
}
