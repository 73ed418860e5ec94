//! The solver for propagators: which methods it tries, and what they share.

use std::cell::{Cell, RefCell};

use super::bicgstab::bicgstab;
use super::cg::cg;
use super::preconditioner::Choice;
use super::refinement::Outcome;
use super::system::Equation;
use super::{Algorithm, Settings, deflation};
use crate::algebra::SOURCES;
use crate::dirac::{Dirac, EvenOdd, Inverse, Mass, Propagator, SiteLinks, Source};
use crate::error::{Error, Result};

/// What an iteration costs in applications of the operator: with the preconditioner, and without.
const APPLICATIONS: [f64; 2] = [3.4, 2.4];

/// Solves for any mass on one gauge field.
pub struct Solver<'a> {
    dirac: Dirac<'a>,
    links: [Vec<SiteLinks<f32>>; 2],
    /// The last κ with its A⁻¹. To keep those of all masses would cost 336 bytes a site for each.
    inverse: RefCell<Option<(f64, Inverse<f32>)>>,
    preconditioner: RefCell<Choice<SOURCES>>,
    deflation: RefCell<deflation::Choice>,
    settings: Settings,
    fallbacks: Cell<usize>,
}

pub struct Solution {
    pub propagator: Propagator,
    pub iterations: usize,
    /// The largest true relative residual of the six sources, as a whole or on a time slice.
    pub residual: f64,
}

impl<'a> Solver<'a> {
    pub fn new(dirac: Dirac<'a>, settings: Settings) -> Self {
        let (inverse, preconditioner, deflation, fallbacks) = Default::default();
        Self {
            preconditioner,
            deflation,
            links: dirac.links(),
            dirac,
            inverse,
            settings,
            fallbacks,
        }
    }

    /// In how many solves so far CG had to take over.
    pub fn fallbacks(&self) -> usize {
        self.fallbacks.get()
    }

    /// Solves D ψ = source, to the tolerance on every time slice. If the chosen method stalls, CG
    /// takes over in double precision.
    pub fn solve(
        &self,
        mass: Mass,
        source: &Source,
        guess: Option<Propagator>,
    ) -> Result<Solution> {
        let (dirac, tolerance) = (&self.dirac, self.settings.tolerance);
        let mut equation = Equation::new(dirac, source, guess, tolerance);
        let first = self.in_single_precision(&mut equation, mass);
        if first.residual <= tolerance {
            let Outcome { iterations, residual } = first;
            return Ok(Solution { propagator: equation.solution, iterations, residual });
        }
        self.fallbacks.update(|count| count + 1);
        if dirac.lattice().group().rank() == 0 {
            log::warn!(
                "the solver stalled at a residual of {:.1e} for κ = {}: trying CG in double precision",
                first.residual,
                mass.kappa
            );
        }
        self.inverse.take();
        let links = dirac.links();
        let mut exact = EvenOdd::<f64>::new(dirac, &links, dirac.inverse(mass), mass);
        let second = equation.solve(&mut exact, &mut |m, r, goal| cg(m, r, goal));
        if second.residual <= tolerance {
            let (iterations, residual) = (first.iterations + second.iterations, second.residual);
            return Ok(Solution { propagator: equation.solution, iterations, residual });
        }
        Err(Error::Failed(format!(
            "no solver reaches the tolerance {tolerance:.1e} for κ = {}: the residual stays at {:.1e}",
            mass.kappa, second.residual
        )))
    }

    /// The chosen method, with deflation or the preconditioner where they pay and for as long as they gain.
    fn in_single_precision(&self, equation: &mut Equation, mass: Mass) -> Outcome {
        let mut operator = EvenOdd::new(&self.dirac, &self.links, self.inverse(mass), mass);
        if self.settings.algorithm == Algorithm::Cg {
            return equation.solve(&mut operator, &mut |m, r, goal| cg(m, r, goal));
        }
        let (mut deflation, mut lost) = (self.deflation.borrow_mut(), 0);
        if let Some(deflated) = deflation.for_quark(&self.dirac, &mut operator) {
            let outcome = equation.solve(&mut operator, &mut |m, r, goal| deflated.gcr(m, r, goal));
            if outcome.residual <= self.settings.tolerance {
                return outcome;
            }
            log::debug!("the deflation stalled for κ = {}", mass.kappa);
            deflation.give_up();
            lost = outcome.iterations;
        }
        let (outcome, applications) = self.by_bicgstab(equation, &mut operator);
        // The bound on each slice takes about one digit more.
        deflation.observe(mass, applications, 1.0 - self.settings.tolerance.log10());
        Outcome { iterations: lost + outcome.iterations, ..outcome }
    }

    /// With its cost in applications of the operator.
    fn by_bicgstab(&self, equation: &mut Equation, operator: &mut EvenOdd<f32>) -> (Outcome, f64) {
        let (mut choice, mut lost) = (self.preconditioner.borrow_mut(), 0);
        if let Some(free) = choice.for_quark(&self.dirac, operator) {
            let outcome = equation.solve(operator, &mut |m, r, goal| free.bicgstab(m, r, goal));
            if outcome.residual <= self.settings.tolerance {
                return (outcome, APPLICATIONS[0] * outcome.iterations as f64);
            }
            log::debug!("the preconditioner stalled for κ = {}", operator.mass().kappa);
            choice.give_up();
            lost = outcome.iterations;
        }
        let outcome = equation.solve(operator, &mut |m, r, goal| bicgstab(m, r, goal));
        (
            Outcome { iterations: lost + outcome.iterations, ..outcome },
            APPLICATIONS[1] * outcome.iterations as f64,
        )
    }

    fn inverse(&self, mass: Mass) -> Inverse<f32> {
        let mut last = self.inverse.borrow_mut();
        last.take_if(|(kappa, _)| *kappa != mass.kappa);
        last.get_or_insert_with(|| (mass.kappa, self.dirac.inverse(mass))).1.clone()
    }
}
