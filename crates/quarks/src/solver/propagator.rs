//! The solver for propagators: which methods it tries, and what they share.

use std::cell::{Cell, RefCell};

use super::bicgstab::bicgstab;
use super::cg::cg;
use super::refinement::Outcome;
use super::system::Equation;
use super::{Algorithm, Settings};
use crate::dirac::{Dirac, EvenOdd, Inverse, Mass, Propagator, SiteLinks, Source};
use crate::error::{Error, Result};

/// Solves for any mass on one gauge field.
pub struct Solver<'a> {
    dirac: Dirac<'a>,
    links: [Vec<SiteLinks<f32>>; 2],
    /// The last κ with its A⁻¹. To keep those of all masses would cost 336 bytes a site for each.
    inverse: RefCell<Option<(f64, Inverse<f32>)>>,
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
        let (inverse, fallbacks) = Default::default();
        Self { links: dirac.links(), dirac, inverse, settings, fallbacks }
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
        let (dirac, Settings { algorithm, tolerance }) = (&self.dirac, self.settings);
        let mut equation = Equation::new(dirac, source, guess, tolerance);
        let mut fast = EvenOdd::new(dirac, &self.links, self.inverse(mass), mass);
        let first = equation.solve(&mut fast, &mut |operator, r, reduction| match algorithm {
            Algorithm::Bicgstab => bicgstab(operator, r, reduction),
            Algorithm::Cg => cg(operator, r, reduction),
        });
        drop(fast);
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
        let second = equation.solve(&mut exact, &mut |operator, r, goal| cg(operator, r, goal));
        if second.residual <= tolerance {
            let (iterations, residual) = (first.iterations + second.iterations, second.residual);
            return Ok(Solution { propagator: equation.solution, iterations, residual });
        }
        Err(Error::Failed(format!(
            "no solver reaches the tolerance {tolerance:.1e} for κ = {}: the residual stays at {:.1e}",
            mass.kappa, second.residual
        )))
    }

    fn inverse(&self, mass: Mass) -> Inverse<f32> {
        let mut last = self.inverse.borrow_mut();
        last.take_if(|(kappa, _)| *kappa != mass.kappa);
        last.get_or_insert_with(|| (mass.kappa, self.dirac.inverse(mass))).1.clone()
    }
}
