//! The quarks' spectra on a field, and the range of the rational function that follows the third's.

use super::action::{Sea, mass};
use super::pseudofermion::gaussian;
use super::single_flavour::{approximation, reweighting_factor};
use crate::dirac::Dirac;
use crate::error::Result;
use crate::gauge::GaugeField;
use crate::lattice::Streams;
use crate::solver::LoneSolver;

/// A range reaches from these multiples of the lowest and of the highest singular value so far.
const MARGINS: [f64; 2] = [0.5, 1.15];
/// The factors by which its ends may move inwards in a trajectory, to forget the start.
const FORGETTING: [f64; 2] = [1.05, 0.99];

impl Sea {
    /// The pair's lowest singular value, as a running geometric mean that forgets the start.
    pub(super) fn lowest(
        &self,
        before: Option<f64>,
        field: &GaugeField,
        noise: &Streams,
    ) -> Option<f64> {
        let (dirac, noise) = (Dirac::new(field, self.parameters), gaussian(field.lattice(), noise));
        let [now, _] = LoneSolver::with(&dirac, mass(self.kappa), |solver| solver.spectrum(&noise));
        let mean = before.map_or(now, |before| before * libm::pow(now / before, 0.25));
        mean.is_normal().then_some(mean).or(before)
    }

    /// Lends `work` the third flavour's solver, if there is one.
    fn with_strange<R>(
        &self,
        field: &GaugeField,
        work: impl FnOnce(&mut LoneSolver) -> R,
    ) -> Option<R> {
        let kappa = self.kappa_strange?;
        Some(LoneSolver::with(&Dirac::new(field, self.parameters), mass(kappa), work))
    }

    /// The range `before`, moved to enclose the spectrum on this field.
    pub(super) fn adapted_range(
        &self,
        before: Option<[f64; 2]>,
        field: &GaugeField,
        noise: &Streams,
    ) -> Option<[f64; 2]> {
        let [low, high] =
            self.with_strange(field, |solver| solver.spectrum(&gaussian(field.lattice(), noise)))?;
        let [low, high] = [MARGINS[0] * low, MARGINS[1] * high];
        Some(before.map_or([low, high], |[a, b]| {
            [low.min(FORGETTING[0] * a), high.max(FORGETTING[1] * b)]
        }))
    }

    /// The ends of the spectrum, and the reweighting factor of the approximation on `range`, unless
    /// the spectrum lies too far outside.
    pub(super) fn inspect(
        &self,
        range: [f64; 2],
        field: &GaugeField,
        noise: &Streams,
    ) -> Option<Result<([f64; 2], Option<f64>)>> {
        let (lattice, rational) = (field.lattice(), approximation(range, field.lattice().shape()));
        self.with_strange(field, |solver| {
            let spectrum = solver.spectrum(&gaussian(lattice, &noise.child(0)));
            Ok((spectrum, reweighting_factor(solver, &rational, &noise.child(1))?))
        })
    }
}
