//! The outer loop: corrections in low precision, judged on the true residual.

use std::array::from_fn;
use std::cell::{Cell, RefCell};

use super::accuracy::{Accuracy, Verdict};
use super::bicgstab::bicgstab;
use super::cg::cg;
use super::{Algorithm, Settings};
use crate::algebra::{PerSource, SOURCES};
use crate::dirac::{
    BySlice, Dirac, EvenOdd, Inverse, Mass, Propagator, QuarkField, SiteLinks, Source,
};
use crate::error::{Error, Result};
use crate::lattice::{EVEN, ODD};
use crate::simd::{Packed, Real};

/// The true residual and the iterated one differ a little, so a cycle aims a little lower.
const MARGIN: f64 = 0.7;
/// The units change between cycles, so gains alone do not prove that the loop ends. This is enough
/// for the deepest fall at the loosest tolerance.
const MOST_CYCLES: usize = 500;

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
        let fast = EvenOdd::new(dirac, &self.links, self.inverse(mass), mass);
        let first = self.correct(fast, algorithm, source, guess);
        if first.residual <= tolerance {
            return Ok(first);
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
        let (guess, links) = ((first.residual < 1.0).then_some(first.propagator), dirac.links());
        let exact = EvenOdd::<f64>::new(dirac, &links, dirac.inverse(mass), mass);
        let second = self.correct(exact, Algorithm::Cg, source, guess);
        if second.residual <= tolerance {
            return Ok(Solution { iterations: first.iterations + second.iterations, ..second });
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

    /// Adds corrections of precision `T` until the tolerance is met or a cycle gains too little.
    fn correct<T: Packed<SOURCES>>(
        &self,
        mut operator: EvenOdd<T>,
        algorithm: Algorithm,
        source: &Source,
        guess: Option<Propagator>,
    ) -> Solution {
        let (dirac, lattice, mass) = (&self.dirac, self.dirac.lattice(), operator.mass());
        let (tolerance, sizes) = (self.settings.tolerance, source.norms(lattice.group()));
        let accuracy = sizes.map(|size| Accuracy::new(tolerance, mass, size));
        let mut residual = [EVEN, ODD].map(|parity| QuarkField::zero(lattice.board(), parity));
        let has_guess = guess.is_some();
        let propagator = guess.unwrap_or_else(|| Propagator::zero(lattice.board()));
        let mut solution = Solution { propagator, iterations: 0, residual: f64::INFINITY };
        solution.propagator.clear(sizes.map(|size| size == 0.0));
        let mut units: BySlice = from_fn(|j| accuracy[j].first_units(lattice.shape().slices()));
        let mut is_open = [true; SOURCES];
        for cycle in 0..MOST_CYCLES {
            let psi = (has_guess || cycle > 0).then_some(&mut solution.propagator);
            let norms = dirac.residual(mass, source, psi, &units, &mut residual);
            let verdicts: PerSource<Verdict> = from_fn(|j| accuracy[j].judge(&norms[j], &units[j]));
            solution.residual = verdicts.iter().map(|it| it.residual).fold(0.0, f64::max);
            log::debug!(
                "κ = {}: {:.1e} after {} iterations",
                mass.kappa,
                solution.residual,
                solution.iterations
            );
            // Each cycle starts from residuals of norm 1 in its units.
            let has_gained =
                cycle == 0 || (0..SOURCES).any(|j| is_open[j] && norms[j].total() < 0.5);
            is_open = verdicts.each_ref().map(|it| it.residual > tolerance);
            if !(is_open.contains(&true) && has_gained && solution.residual.is_finite()) {
                break;
            }
            // A source that is done gets no residual, and so stays as it is.
            let change = |j: usize| {
                let pairs = units[j].iter().zip(&verdicts[j].units);
                pairs.map(|(old, new)| if is_open[j] { old / new } else { 0.0 }).collect()
            };
            dirac.rescale(&mut residual, &from_fn(change));
            let reduction = from_fn(|j| cycle_reduction::<T>(tolerance / verdicts[j].residual));
            units = verdicts.map(|it| it.units);
            operator.set_units(&units);
            operator.reduce(&mut residual);
            let [even, odd] = &mut residual;
            let (mut correction, iterations) = match algorithm {
                Algorithm::Bicgstab => bicgstab(&mut operator, even, reduction),
                Algorithm::Cg => cg(&mut operator, even, reduction),
            };
            operator.complete(&mut correction, odd);
            dirac.add_correction(&mut solution.propagator, [&correction, odd], &units);
            solution.iterations += iterations;
        }
        solution
    }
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
