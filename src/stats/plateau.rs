//! The constant that a series approaches, and its dependence on the window.
//!
//! The automatic window ends before the error first rises above [`NOISE`]. It starts a quarter later
//! than the earliest start from which on nothing drifts, as that test lets through a drift of the size
//! of the errors. The test compares two means. A χ² would need the inverse of a covariance matrix,
//! which a few dozen measurements cannot give.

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
    /// The first and the last time in the mean.
    pub window: [usize; 2],
    pub mean: Estimate,
    /// The change of the mean when the start moves a quarter earlier. If a start that is a quarter
    /// later changes it by more, beyond the noise of that change, then that.
    pub variation: f64,
    /// The data contradict a constant, or are too few to test one.
    pub doubtful: bool,
}

impl Plateau {
    pub fn of(points: Vec<(usize, Estimate)>, window: Option<[usize; 2]>) -> Result<Self, String> {
        let is_clear = |(_, y): &&(usize, Estimate)| {
            y.statistical_error().is_none_or(|error| error <= NOISE * y.value().abs())
        };
        let (Some(&(first, _)), Some(&(last, _))) = (points.first(), points.last()) else {
            return Err("no effective value exists: the signal is lost".into());
        };
        let end = match window {
            Some([from, to]) if from < first || to > last => {
                return Err(format!(
                    "the window {from} to {to} leaves the data, {first} to {last}"
                ));
            }
            Some([_, to]) => to,
            None => points
                .iter()
                .skip_while(|it| !is_clear(it))
                .take_while(is_clear)
                .last()
                .map_or(first, |point| point.0),
        };
        let mean_of = |from: usize, to: usize| {
            let data: Vec<_> =
                points[from - first..=to - first].iter().map(|point| point.1.clone()).collect();
            fit(&vec![vec![1.0]; data.len()], &data, Weights::Diagonal)
                .map(|mut fit| fit.parameters.remove(0))
        };
        // The first third of the window against the rest.
        let is_flat = |start: usize| {
            let split = start + (end + 1 - start) / FEWEST_POINTS;
            let drift = (split > start)
                .then(|| Some(mean_of(start, split - 1).ok()? - mean_of(split, end).ok()?));
            drift.flatten().is_some_and(|drift| {
                drift.statistical_error().is_some_and(|error| drift.value().abs() <= CHANCE * error)
            })
        };
        let (start, doubtful) = match window {
            Some([from, _]) => (from, !is_flat(from)),
            None => {
                let latest = (end + 1).saturating_sub(FEWEST_POINTS);
                // A noisy first point could hide a drift, so the next start must pass too.
                let earliest = (first..=latest)
                    .find(|&start| is_flat(start) && is_flat((start + 1).min(latest)));
                let start = earliest.unwrap_or(latest);
                ((start + start.div_ceil(4)).min(end - 1).max(first), earliest.is_none())
            }
        };
        let mean = mean_of(start, end)?;
        let change = |moved: usize| Ok::<_, String>(mean_of(moved.clamp(first, end), end)? - &mean);
        let (earlier, later) =
            (change(start - start.div_ceil(4))?, change(start + start.div_ceil(4))?);
        let beyond_chance = later.value().abs() - CHANCE * later.statistical_error().unwrap_or(0.0);
        let variation = earlier.value().abs().max(beyond_chance);
        Ok(Self { points, window: [start, end], mean, variation, doubtful })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stats::History;
    use crate::stats::synthetic::{Noise, assert_close, rms};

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
    fn a_given_window_is_kept_and_judged() {
        let given = |window| Plateau::of(series(1, |t| 0.5 / t), Some(window));
        let early = given([2, 6]).unwrap();
        assert!(early.window == [2, 6] && early.doubtful && early.variation > 0.05);
        assert!(given([2, 25]).unwrap_err().contains("leaves the data"));
        assert!(Plateau::of(Vec::new(), None).is_err());
    }
}
