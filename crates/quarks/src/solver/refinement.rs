//! The outer loop of every solve: corrections in low precision, judged on the true residual.

use std::array::from_fn;

use crate::algebra::PerSource;
use crate::simd::Real;

/// The true residual and the iterated one differ a little, so a cycle aims a little lower.
const MARGIN: f64 = 0.7;
/// The units change between cycles, so gains alone do not prove that the loop ends. This is enough
/// for the deepest fall at the loosest tolerance.
const MOST_CYCLES: usize = 500;

/// A linear system of `N` sources, with its solution so far.
pub trait System<const N: usize> {
    /// Computes the true residual.
    fn judge(&mut self) -> PerSource<Standing, N>;
    /// Adds a correction that aims to reduce that residual by the given factors, where 1 leaves a
    /// source as it is. Returns the iterations.
    fn correct(&mut self, reduction: PerSource<f64, N>) -> usize;
}

#[derive(Clone, Copy)]
pub struct Standing {
    /// What the tolerance bounds. Infinite if it is not a number.
    pub residual: f64,
    /// The share of its residual that the last correction has left.
    pub left: f64,
}

#[derive(Clone, Copy)]
pub struct Outcome {
    pub iterations: usize,
    /// The largest of all sources.
    pub residual: f64,
}

impl Outcome {
    /// Whether another method should go on from this solution, and not from zero.
    pub fn is_a_start(self) -> bool {
        self.residual < 1.0
    }
}

/// Adds corrections of precision `T` until the tolerance is met or a cycle halves no residual.
pub fn refine<T: Real, const N: usize>(system: &mut impl System<N>, tolerance: f64) -> Outcome {
    let mut outcome = Outcome { iterations: 0, residual: f64::INFINITY };
    let mut is_open = [true; N];
    for cycle in 0..MOST_CYCLES {
        let standing = system.judge();
        outcome.residual = standing.iter().map(|it| it.residual).fold(0.0, f64::max);
        log::debug!("{:.1e} after {} iterations", outcome.residual, outcome.iterations);
        let has_gained = cycle == 0 || (0..N).any(|j| is_open[j] && standing[j].left < 0.5);
        is_open = standing.map(|it| it.residual > tolerance);
        if !(is_open.contains(&true) && has_gained && outcome.residual.is_finite()) {
            break;
        }
        let reduction = from_fn(|j| cycle_reduction::<T>(tolerance / standing[j].residual));
        outcome.iterations += system.correct(reduction);
    }
    outcome
}

/// Divides the reduction that is `needed` evenly among as few cycles as precision `T` allows.
fn cycle_reduction<T: Real>(needed: f64) -> f64 {
    if needed < 1.0 {
        // Aiming just below a near miss could gain too little to tell from a stall.
        let aim = (MARGIN * needed).min(0.2);
        aim.powf((aim.ln() / T::REACH.ln()).ceil().recip())
    } else {
        1.0
    }
}
