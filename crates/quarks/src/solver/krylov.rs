//! What the Krylov methods share: their view of an operator, and when they stop.

use std::array::from_fn;

use num_complex::Complex64;

use super::linear::Products;
use crate::algebra::PerSource;
use crate::dirac::{EvenOdd, Inspect, QuarkField};
use crate::parallel::Group;
use crate::simd::Packed;

pub trait Operator<T: Packed<N>, const N: usize>
where
    f64: Packed<N>,
{
    /// The ranks over which scalar products are summed.
    fn group(&self) -> Group;

    /// output = M input, with the scalar products that `inspect` takes on the way.
    fn apply<const P: usize>(
        &mut self,
        output: &mut QuarkField<T, N>,
        input: &mut QuarkField<T, N>,
        inspect: &Inspect<T, N, Products<P, N>>,
    ) -> [PerSource<f64, N>; P];
}

impl<T: Packed<N>, const N: usize> Operator<T, N> for EvenOdd<'_, T, N>
where
    f64: Packed<N>,
{
    fn group(&self) -> Group {
        self.lattice().group().clone()
    }

    fn apply<const P: usize>(
        &mut self,
        output: &mut QuarkField<T, N>,
        input: &mut QuarkField<T, N>,
        inspect: &Inspect<T, N, Products<P, N>>,
    ) -> [PerSource<f64, N>; P] {
        EvenOdd::apply(self, output, input, inspect).total(self.lattice().group())
    }
}

/// Solves M x = r until each residual has fallen by its factor. Returns x and the iterations.
pub type Method<'a, T, const N: usize> = dyn FnMut(&mut EvenOdd<T, N>, &mut QuarkField<T, N>, PerSource<f64, N>) -> (QuarkField<T, N>, usize)
    + 'a;

/// After how many iterations without gain a cycle ends.
pub struct Patience {
    pub at_first: usize,
    /// Once every residual has fallen a hundredfold.
    pub later: usize,
}

/// Follows the iterated residuals of the sources, each of which has its own recurrence.
pub struct Progress<const N: usize> {
    start: PerSource<f64, N>,
    goal: PerSource<f64, N>,
    best: PerSource<f64, N>,
    active: PerSource<bool, N>,
    patience: Patience,
    last_gain: usize,
    pub iterations: usize,
}

impl<const N: usize> Progress<N> {
    /// Aims to reduce the norms, whose `squares` are given, by the factors `reduction`.
    pub fn new(
        squares: PerSource<f64, N>,
        reduction: PerSource<f64, N>,
        patience: Patience,
    ) -> Self {
        let goal = from_fn(|j| squares[j] * reduction[j].powi(2));
        let active = from_fn(|j| squares[j] > goal[j]);
        Self { start: squares, goal, best: squares, active, patience, last_gain: 0, iterations: 0 }
    }

    pub fn continues(&self) -> bool {
        let has_fallen = (0..N).all(|j| !self.active[j] || self.best[j] < 1e-4 * self.start[j]);
        let patience = if has_fallen { self.patience.later } else { self.patience.at_first };
        self.active.contains(&true) && self.iterations < self.last_gain + patience
    }

    /// Ends an iteration, given the squared norms of its residuals.
    pub fn record(&mut self, squares: PerSource<f64, N>) {
        self.iterations += 1;
        for (j, square) in squares.into_iter().enumerate() {
            self.active[j] &= square > self.goal[j];
            if self.active[j] && square < 0.9 * self.best[j] {
                (self.best[j], self.last_gain) = (square, self.iterations);
            }
        }
    }

    /// A coefficient of the recurrence. It is zero for a source that is done or has broken down,
    /// which then rests until the next restart.
    pub fn coefficient(&mut self, formula: impl Fn(usize) -> Complex64) -> PerSource<Complex64, N> {
        let mut values = [Complex64::ZERO; N];
        for (j, value) in values.iter_mut().enumerate() {
            // Larger factors would overflow single precision.
            self.active[j] &= formula(j).norm_sqr() < 1e24;
            if self.active[j] {
                *value = formula(j);
            }
        }
        values
    }
}
