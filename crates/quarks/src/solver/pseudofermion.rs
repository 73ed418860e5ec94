//! Solves with the even-odd operator itself, for the lone source that a pseudofermion is.
//!
//! Every solve starts from zero, so its result depends on the gauge field alone and molecular
//! dynamics stays reversible at any tolerance.

use bytemuck::Zeroable;

use super::Effort;
use super::bicgstab::bicgstab;
use super::cg::cg;
use super::preconditioner::Choice;
use super::refinement::{Standing, System, refine};
use crate::dirac::{Dirac, EvenOdd, Mass, QuarkField, SiteLinks, rounded};
use crate::error::{Error, Result};
use crate::lattice::EVEN;

/// One source on the sites of one parity.
pub type LoneField = QuarkField<f64, 1>;

pub struct LoneSolver<'a> {
    pub exact: EvenOdd<'a, f64, 1>,
    pub(super) fast: EvenOdd<'a, f32, 1>,
    dirac: &'a Dirac<'a>,
    links: Links<'a>,
    preconditioner: Choice<1>,
    /// Of all solves so far.
    pub effort: Effort,
}

/// In both precisions.
type Links<'a> = (&'a [Vec<SiteLinks<f64>>; 2], &'a [Vec<SiteLinks<f32>>; 2]);

fn operators<'a>(
    dirac: &Dirac<'a>,
    links: Links<'a>,
    mass: Mass,
) -> (EvenOdd<'a, f64, 1>, EvenOdd<'a, f32, 1>) {
    let exact = EvenOdd::new(dirac, links.0, dirac.inverse(mass), mass);
    let inverse = exact.inverse().each_ref().map(|sites| rounded::<f64, f32, _, _>(sites));
    (exact, EvenOdd::new(dirac, links.1, inverse.into(), mass))
}

impl LoneSolver<'_> {
    /// Lends `work` a solver, which cannot outlive its copies of the links.
    pub fn with<R>(dirac: &Dirac, mass: Mass, work: impl FnOnce(&mut LoneSolver) -> R) -> R {
        let long = dirac.links::<f64>();
        let short = long.each_ref().map(|links| rounded::<f64, f32, _, SiteLinks<f32>>(links));
        let (links, (preconditioner, effort)) = ((&long, &short), Default::default());
        let (exact, fast) = operators(dirac, links, mass);
        work(&mut LoneSolver { exact, fast, dirac, links, preconditioner, effort })
    }

    /// From now on it is for this quark.
    pub fn set_mass(&mut self, mass: Mass) {
        if mass.kappa != self.exact.mass().kappa {
            (self.exact, self.fast) = operators(self.dirac, self.links, mass);
        }
    }

    /// (M + `shift`) `input`
    pub fn apply(&mut self, shift: f64, input: &mut LoneField) -> LoneField {
        let mut output = input.zero_like();
        self.exact.set_shift(shift);
        self.exact.apply::<()>(&mut output, input, &|_, _, _, _| ());
        output
    }

    /// (M + `shift`)⁻¹ `source`, to a true relative residual of `tolerance`. If BiCGStab stalls in
    /// single precision, with the preconditioner and then without, CG takes over in double.
    pub fn solve(&mut self, shift: f64, source: &LoneField, tolerance: f64) -> Result<LoneField> {
        self.fast.set_shift(shift);
        self.exact.set_shift(shift);
        let is_preconditioned = self.preconditioner.for_quark(self.dirac, &self.fast).is_some();
        let mut cycles = Cycles::new(self, source);
        // No method mends a source that is not a number.
        let attempts = if cycles.size.is_finite() { 2 + usize::from(is_preconditioned) } else { 0 };
        for remaining in (0..attempts).rev() {
            cycles.is_exact = remaining == 0;
            let outcome = match cycles.is_exact {
                true => refine::<f64, 1>(&mut cycles, tolerance),
                false => refine::<f32, 1>(&mut cycles, tolerance),
            };
            let fallbacks = usize::from(cycles.is_exact);
            cycles.solver.effort += Effort { iterations: outcome.iterations, fallbacks };
            if outcome.residual <= tolerance {
                return Ok(cycles.solution.unwrap_or_else(|| source.zero_like()));
            }
            cycles.solution.take_if(|_| !outcome.is_a_start());
            cycles.solver.preconditioner.give_up();
        }
        Err(Error::Failed(format!(
            "no solver reaches the tolerance {tolerance:.1e} for a pseudofermion"
        )))
    }
}

/// (M + ρ) x = b, as the outer loop sees it.
struct Cycles<'a, 's> {
    solver: &'a mut LoneSolver<'s>,
    /// Whether corrections come from CG in double precision.
    is_exact: bool,
    source: &'a LoneField,
    size: f64,
    /// None stands for zero.
    solution: Option<LoneField>,
    residual: LoneField,
    norm: f64,
}

impl<'a, 's> Cycles<'a, 's> {
    fn new(solver: &'a mut LoneSolver<'s>, source: &'a LoneField) -> Self {
        let size = source.squares(solver.exact.lattice().group())[0].sqrt();
        let residual = source.zero_like();
        Self { solver, is_exact: false, source, size, solution: None, residual, norm: size }
    }
}

impl System<1> for Cycles<'_, '_> {
    fn judge(&mut self) -> [Standing; 1] {
        let (exact, before) = (&mut self.solver.exact, self.norm);
        // The residual is kept with the opposite sign, M x − b, which saves a field.
        match &mut self.solution {
            Some(x) => exact.apply(&mut self.residual, x, &|_, _, _, (): &mut ()| ()),
            None => self.residual.sites_mut().fill(Zeroable::zeroed()),
        }
        self.residual.add_scaled([-1.0], self.source);
        self.norm = self.residual.squares(exact.lattice().group())[0].sqrt();
        let relative = if self.norm == 0.0 { 0.0 } else { self.norm / self.size };
        let residual = if relative.is_nan() { f64::INFINITY } else { relative };
        [Standing { residual, left: self.norm / before }]
    }

    fn correct(&mut self, reduction: [f64; 1]) -> usize {
        let solution = self.solution.get_or_insert_with(|| self.source.zero_like());
        if self.is_exact {
            let (correction, iterations) =
                cg(&mut self.solver.exact, &mut self.residual, reduction);
            solution.add_scaled([-1.0], &correction);
            return iterations;
        }
        let mut unit = QuarkField::zero(self.solver.fast.lattice().board(), EVEN);
        unit.add_scaled([self.norm.recip()], &self.residual);
        let LoneSolver { fast, dirac, preconditioner, .. } = self.solver;
        let (correction, iterations) = match preconditioner.for_quark(dirac, fast) {
            Some(free) => free.bicgstab(fast, &mut unit, reduction),
            None => bicgstab(fast, &mut unit, reduction),
        };
        solution.add_scaled([-self.norm], &correction);
        iterations
    }
}
