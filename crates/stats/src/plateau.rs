//! The constant that a series approaches, and its dependence on the window.
//!
//! The automatic windows end before the error first rises above [`NOISE`], and all their starts are
//! averaged over. Each is weighted by how much flatter the data are from there on than their errors
//! expect. That lets through a drift of the size of the errors, so each window then starts a
//! quarter later. No covariance matrix is inverted, as a few dozen measurements cannot give one.

use super::estimate::Estimate;
use super::fit::{Weights, fit};

/// Relative to the point's value.
const NOISE: f64 = 0.2;
/// The standard deviations by which two means may differ by chance.
const CHANCE: f64 = 2.0;
/// Fewer points cannot show that a series is flat.
const FEWEST_POINTS: usize = 3;

#[derive(Clone, Debug)]
pub struct Plateau {
    /// The series by time, without gaps, as far as it exists.
    pub points: Vec<(usize, Estimate)>,
    /// The first and the last time of the window with the largest weight.
    pub window: [usize; 2],
    pub mean: Estimate,
    /// The spread of the windows' means. For a single window or a drift, at least the change when the
    /// start moves a quarter earlier, or a quarter later if that is more even beyond its noise.
    pub variation: f64,
    /// The data contradict a constant, or are too few to test one.
    pub doubtful: bool,
    /// The weight of each start.
    starts: Vec<(usize, f64)>,
}

impl Plateau {
    pub fn of(points: Vec<(usize, Estimate)>, window: Option<[usize; 2]>) -> Result<Self, String> {
        if let Some([from, to]) = window {
            return Self::averaged(points, vec![(from, 1.0)], to, false);
        }
        let series = Series::new(&points)?;
        let (first, end) = (series.first, series.last_clear_time());
        let latest = (end + 1).saturating_sub(FEWEST_POINTS).max(first);
        let criteria: Option<Vec<_>> = (first..=latest).map(|t| series.criterion(t, end)).collect();
        let later = |start: usize| (start + start.div_ceil(4)).min(end - 1).max(first);
        let starts = match criteria {
            Some(criteria) => (first..).map(later).zip(weights(&criteria)).collect(),
            None => vec![(later(latest), 1.0)],
        };
        // A noisy first point could hide a drift, so the next start must pass too.
        let is_flat = |start: usize| series.is_flat(start.min(latest), end);
        let doubtful = !(first..=latest).any(|start| is_flat(start) && is_flat(start + 1));
        Ok(Self { doubtful, ..Self::averaged(points, starts, end, doubtful)? })
    }

    /// Another series over the same windows.
    pub fn like(&self, points: Vec<(usize, Estimate)>) -> Result<Self, String> {
        Self::averaged(points, self.starts.clone(), self.window[1], self.doubtful)
    }

    fn averaged(
        points: Vec<(usize, Estimate)>,
        starts: Vec<(usize, f64)>,
        end: usize,
        drifts: bool,
    ) -> Result<Self, String> {
        let series = Series::new(&points)?;
        let (from, first, last) = (starts[0].0, series.first, series.first + points.len() - 1);
        if from < first || end > last {
            return Err(format!("the window {from} to {end} leaves the data, {first} to {last}"));
        }
        let means = starts.iter().map(|&(start, weight)| Ok((weight, series.mean(start, end)?)));
        let means = means.collect::<Result<Vec<_>, String>>()?;
        let mean = Estimate::weighted_sum(means.iter().map(|(weight, mean)| (*weight, mean)));
        let start = starts.iter().max_by(|a, b| a.1.total_cmp(&b.1)).map_or(from, |it| it.0);
        let square = |(weight, own): &(f64, Estimate)| weight * (own - &mean).value().powi(2);
        let mut variation = means.iter().map(square).sum::<f64>().sqrt();
        // A drift gives all the weight to the last window, and so leaves no spread.
        if drifts || starts.iter().all(|it| it.0 == start) {
            variation = variation.max(series.variation(start, end)?);
        }
        let doubtful = !series.is_flat(start, end);
        Ok(Self { points, window: [start, end], mean, variation, doubtful, starts })
    }
}

/// exp(−criterion/2), with the sum 1.
fn weights(criteria: &[f64]) -> Vec<f64> {
    let least = criteria.iter().copied().fold(f64::INFINITY, f64::min);
    let weights = criteria.iter().map(|criterion| (0.5 * (least - criterion)).exp());
    let sum: f64 = weights.clone().sum();
    weights.map(|weight| weight / sum).collect()
}

struct Series<'a> {
    points: &'a [(usize, Estimate)],
    first: usize,
}

impl<'a> Series<'a> {
    fn new(points: &'a [(usize, Estimate)]) -> Result<Self, String> {
        let first = points.first().ok_or("no effective value exists: the signal is lost")?.0;
        Ok(Self { points, first })
    }

    fn last_clear_time(&self) -> usize {
        let is_clear = |(_, y): &&(usize, Estimate)| {
            y.statistical_error().is_none_or(|error| error <= NOISE * y.value().abs())
        };
        let clear = self.points.iter().skip_while(|it| !is_clear(it)).take_while(is_clear);
        clear.last().map_or(self.first, |point| point.0)
    }

    fn values(&self, from: usize, to: usize) -> impl Iterator<Item = &Estimate> {
        self.points[from - self.first..=to - self.first].iter().map(|point| &point.1)
    }

    fn mean(&self, from: usize, to: usize) -> Result<Estimate, String> {
        let data: Vec<_> = self.values(from, to).cloned().collect();
        let found = fit(&vec![vec![1.0]; data.len()], &data, Weights::Diagonal);
        found.map(|mut fit| fit.parameters.remove(0))
    }

    /// χ² − 2⟨χ²⟩ of a constant with diagonal weights: Akaike's criterion for correlated data.
    fn criterion(&self, from: usize, to: usize) -> Option<f64> {
        let mean = self.mean(from, to).ok()?;
        let term = |y: &Estimate| {
            let residual = y - &mean;
            let expected = residual.statistical_error().unwrap_or(0.0).powi(2);
            Some((residual.value().powi(2) - 2.0 * expected) / y.statistical_error()?.powi(2))
        };
        self.values(from, to).map(term).sum()
    }

    /// The first third of the window against the rest.
    fn is_flat(&self, from: usize, to: usize) -> bool {
        let split = from + (to + 1 - from) / FEWEST_POINTS;
        let drift = || Some(self.mean(from, split - 1).ok()? - self.mean(split, to).ok()?);
        (split > from).then(drift).flatten().is_some_and(|drift| {
            drift.statistical_error().is_some_and(|error| drift.value().abs() <= CHANCE * error)
        })
    }

    fn variation(&self, from: usize, to: usize) -> Result<f64, String> {
        let (mean, shift) = (self.mean(from, to)?, from.div_ceil(4));
        let change = |start: usize| self.mean(start.clamp(self.first, to), to).map(|it| it - &mean);
        let (earlier, later) = (change(from - shift)?, change(from + shift)?);
        let beyond_chance = later.value().abs() - CHANCE * later.statistical_error().unwrap_or(0.0);
        Ok(earlier.value().abs().max(beyond_chance))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::History;
    use crate::synthetic::{Noise, assert_close, rms};

    /// It approaches 1, with an error that grows from 0.003 and passes a fifth near t = 18.
    fn series(seed: u64, excited: impl Fn(f64) -> f64) -> Vec<(usize, Estimate)> {
        let mut noise = Noise::new(seed);
        let point = |t: usize| {
            let (centre, spread) = (1.0 + excited(t as f64), 0.025 * (0.25 * t as f64).exp());
            let values = (0..100).map(|_| centre + spread * noise.normal()).collect();
            (t, Estimate::measured("e", History::new(vec![values])))
        };
        (1..=24).map(point).collect()
    }

    #[test]
    fn the_window_leaves_out_excited_states_and_noise() {
        let pull = |seed| {
            let found = Plateau::of(series(seed, |t| 0.5 * (-0.6 * t).exp()), None).unwrap();
            assert!(found.window[0] >= 5 && found.window[1] <= 21, "{:?}", found.window);
            (found.mean.value() - 1.0) / found.mean.error().unwrap().hypot(found.variation)
        };
        assert_close(rms((0..40).map(pull)), 0.9, 0.4);
    }

    #[test]
    fn a_drift_to_the_last_point_shows_in_the_variation() {
        let mut points = series(1, |t| 8.0 * (-0.3 * t).exp());
        points.truncate(8);
        let found = Plateau::of(points, None).unwrap();
        assert!(
            found.doubtful && found.variation > 0.2 * (found.mean.value() - 1.0),
            "{}",
            found.variation
        );
    }

    #[test]
    fn a_given_window_is_kept_and_judged() {
        let given = |window| Plateau::of(series(1, |t| 0.5 / t), Some(window));
        let early = given([2, 6]).unwrap();
        assert!(early.window == [2, 6] && early.doubtful && early.variation > 0.05);
        assert!(given([2, 25]).unwrap_err().contains("leaves the data"));
        assert!(Plateau::of(Vec::new(), None).is_err());
    }
}
