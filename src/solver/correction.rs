//! The outer loop: corrections in low precision, judged on the true residual.

use std::array::from_fn;

use super::bicgstab::bicgstab;
use super::cg::cg;
use super::{Algorithm, Settings};
use crate::algebra::{PerSource, SOURCES};
use crate::dirac::{Dirac, EvenOdd, Mass, Propagator, QuarkField, SiteLinks, Source};
use crate::error::{Error, Result};
use crate::lattice::{EVEN, ODD};
use crate::simd::{Packed, Real};

/// The true residual and the iterated one differ a little, so a cycle aims a little lower.
const MARGIN: f64 = 0.7;

/// Solves for any mass on one gauge field.
pub struct Solver<'a> {
    dirac: Dirac<'a>,
    pub(super) links: [Vec<SiteLinks<f32>>; 2],
    settings: Settings,
}

pub struct Solution {
    pub propagator: Propagator,
    pub iterations: usize,
    /// The largest true relative residual of the six sources.
    pub residual: f64,
}

impl<'a> Solver<'a> {
    pub fn new(dirac: Dirac<'a>, settings: Settings) -> Self {
        Self { links: dirac.links(), dirac, settings }
    }

    /// Solves D ψ = source. If the chosen method stalls, CG takes over in double precision.
    pub fn solve(
        &self,
        mass: Mass,
        source: &Source,
        guess: Option<Propagator>,
    ) -> Result<Solution> {
        let (lattice, tolerance) = (self.dirac.lattice(), self.settings.tolerance);
        let first = self.correct(&self.links, self.settings.algorithm, mass, source, guess);
        if first.residual <= tolerance {
            return Ok(first);
        }
        if lattice.group().rank() == 0 {
            log::warn!(
                "the solver stalled at a residual of {:.1e} for κ = {}: trying CG in double precision",
                first.residual,
                mass.kappa
            );
        }
        let guess = (first.residual < 1.0).then_some(first.propagator);
        let second = self.correct(&self.dirac.links::<f64>(), Algorithm::Cg, mass, source, guess);
        if second.residual <= tolerance {
            return Ok(Solution { iterations: first.iterations + second.iterations, ..second });
        }
        Err(Error::Failed(format!(
            "no solver reaches the tolerance {tolerance:.1e} for κ = {}: the residual stays at {:.1e}",
            mass.kappa, second.residual
        )))
    }

    /// Adds corrections of precision `T` until the tolerance is met or a cycle gains too little.
    pub(super) fn correct<T: Packed<SOURCES>>(
        &self,
        links: &[Vec<SiteLinks<T>>; 2],
        algorithm: Algorithm,
        mass: Mass,
        source: &Source,
        guess: Option<Propagator>,
    ) -> Solution {
        let (dirac, board) = (&self.dirac, self.dirac.lattice().board());
        let mut operator = EvenOdd::new(dirac, links, mass);
        let mut residual = [EVEN, ODD].map(|parity| QuarkField::zero(board, parity));
        let sizes = source.norms(dirac.lattice().group());
        let goal = sizes.map(|size| size * self.settings.tolerance);
        let mut is_zero = guess.is_none();
        let propagator = guess.unwrap_or_else(|| Propagator::zero(board));
        let mut solution = Solution { propagator, iterations: 0, residual: f64::INFINITY };
        solution.propagator.clear(sizes.map(|size| size == 0.0));
        // Residuals are stored in units of their expected size, to stay in the range of `T`.
        let mut unit = sizes.map(|size| if size > 0.0 { size } else { 1.0 });
        loop {
            let psi = (!is_zero).then_some(&mut solution.propagator);
            let norms = dirac.residual(mass, source, psi, unit.map(f64::recip), &mut residual);
            let previous = std::mem::replace(&mut solution.residual, worst(norms, sizes));
            let is_gaining = solution.residual < 0.5 * previous;
            if solution.residual <= self.settings.tolerance || !is_gaining {
                return solution;
            }
            let reduction = from_fn(|j| cycle_reduction::<T>(goal[j] / norms[j]));
            operator.reduce(&mut residual);
            let [even, odd] = &mut residual;
            let (mut correction, iterations) = match algorithm {
                Algorithm::Bicgstab => bicgstab(&mut operator, even, reduction),
                Algorithm::Cg => cg(&mut operator, even, reduction),
            };
            operator.complete(&mut correction, odd);
            for (part, correction) in solution.propagator.parts.iter_mut().zip([&correction, odd]) {
                part.add_scaled(unit, correction);
            }
            for j in (0..SOURCES).filter(|&j| norms[j] > 0.0) {
                unit[j] = norms[j] * reduction[j];
            }
            (is_zero, solution.iterations) = (false, solution.iterations + iterations);
        }
    }
}

/// The largest relative residual, or infinity if one is not a number.
fn worst(norms: PerSource<f64>, sizes: PerSource<f64>) -> f64 {
    let relative = |j: usize| if norms[j] == 0.0 { 0.0 } else { norms[j] / sizes[j] };
    (0..SOURCES)
        .map(relative)
        .fold(0.0, |worst, r| if r.is_nan() { f64::INFINITY } else { worst.max(r) })
}

/// Divides the reduction that is `needed` evenly among as few cycles as precision `T` allows.
pub(super) fn cycle_reduction<T: Real>(needed: f64) -> f64 {
    if needed < 1.0 {
        // Aiming just below a near miss could gain too little to tell from a stall.
        let aim = (MARGIN * needed).min(0.2);
        aim.powf((aim.ln() / T::REACH.ln()).ceil().recip())
    } else {
        1.0
    }
}
