//! D ψ = b for six sources, as the outer loop sees it: judged and corrected slice by slice.

use std::array::from_fn;

use super::accuracy::{Accuracy, Verdict};
use super::krylov::Method;
use super::refinement::{Outcome, Standing, System, refine};
use crate::algebra::{PerSource, SOURCES};
use crate::dirac::{BySlice, Dirac, EvenOdd, Propagator, QuarkField, Source};
use crate::lattice::{EVEN, ODD};
use crate::simd::Packed;

/// The equation with its solution so far.
pub struct Equation<'a> {
    dirac: &'a Dirac<'a>,
    source: &'a Source,
    /// The norms of the sources.
    sizes: PerSource<f64>,
    tolerance: f64,
    pub solution: Propagator,
    is_zero: bool,
}

impl<'a> Equation<'a> {
    pub fn new(
        dirac: &'a Dirac<'a>,
        source: &'a Source,
        guess: Option<Propagator>,
        tolerance: f64,
    ) -> Self {
        let (lattice, is_zero) = (dirac.lattice(), guess.is_none());
        let mut solution = guess.unwrap_or_else(|| Propagator::zero(lattice.board()));
        let sizes = source.norms(lattice.group());
        solution.clear(sizes.map(|size| size == 0.0));
        Self { dirac, source, sizes, tolerance, solution, is_zero }
    }

    /// Improves the solution as far as `method` can. One that is worse than none is dropped.
    pub fn solve<T: Packed<SOURCES>>(
        &mut self,
        operator: &mut EvenOdd<T>,
        method: &mut Method<T, SOURCES>,
    ) -> Outcome {
        let (lattice, tolerance) = (self.dirac.lattice(), self.tolerance);
        let accuracy = self.sizes.map(|size| Accuracy::new(tolerance, operator.mass(), size));
        let units: BySlice = from_fn(|j| accuracy[j].first_units(lattice.shape().slices()));
        let residual = [EVEN, ODD].map(|parity| QuarkField::zero(lattice.board(), parity));
        let next_units = units.clone();
        let mut cycles =
            Cycles { equation: self, operator, method, accuracy, residual, units, next_units };
        let outcome = refine::<T, SOURCES>(&mut cycles, tolerance);
        if outcome.residual > tolerance && !outcome.is_a_start() {
            self.solution.clear([true; SOURCES]);
            self.is_zero = true;
        }
        outcome
    }
}

struct Cycles<'a, 'e, 'o, 'm, T: Packed<SOURCES>> {
    equation: &'a mut Equation<'e>,
    operator: &'a mut EvenOdd<'o, T>,
    method: &'a mut Method<'m, T, SOURCES>,
    accuracy: PerSource<Accuracy>,
    residual: [QuarkField<T>; 2],
    /// Those of `residual`, and those in which it has the norm 1.
    units: BySlice,
    next_units: BySlice,
}

impl<T: Packed<SOURCES>> System<SOURCES> for Cycles<'_, '_, '_, '_, T> {
    fn judge(&mut self) -> PerSource<Standing> {
        let Equation { dirac, source, solution, is_zero, .. } = self.equation;
        let (mass, psi) = (self.operator.mass(), (!*is_zero).then_some(solution));
        let norms = dirac.residual(mass, source, psi, &self.units, &mut self.residual);
        from_fn(|j| {
            let Verdict { residual, units } = self.accuracy[j].judge(&norms[j], &self.units[j]);
            self.next_units[j] = units;
            Standing { residual, left: norms[j].total() }
        })
    }

    fn correct(&mut self, reduction: PerSource<f64>) -> usize {
        let Self { equation, operator, units, next_units, .. } = self;
        // A source that is done gets no residual, and so stays as it is.
        let change = |j: usize| {
            let pairs = units[j].iter().zip(&next_units[j]);
            pairs.map(|(old, new)| if reduction[j] < 1.0 { old / new } else { 0.0 }).collect()
        };
        equation.dirac.rescale(&mut self.residual, &from_fn(change));
        std::mem::swap(units, next_units);
        operator.set_units(units);
        operator.reduce(&mut self.residual);
        let [even, odd] = &mut self.residual;
        let (mut correction, iterations) = (self.method)(operator, even, reduction);
        operator.complete(&mut correction, odd);
        equation.dirac.add_correction(&mut equation.solution, [&correction, odd], units);
        equation.is_zero = false;
        iterations
    }
}
