//! The constant that a series approaches, and its dependence on the window.
//!
//! The automatic window ends before the first point with an error above [`NOISE`]. It starts a
//! quarter later than the earliest start from which a constant fits, as a χ² lets through a
//! drift of the size of the errors.

use super::estimate::Estimate;
use super::fit::{Fit, Weights, fit};

/// Relative to the point's value.
const NOISE: f64 = 0.2;
/// A constant fits if its χ² is at least this likely.
const LIKELY: f64 = 0.05;
/// In standard deviations. A shorter window moves the mean by chance, which its error has already.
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
            None => points.iter().take_while(is_clear).last().map_or(first, |point| point.0),
        };
        let constant = |start: usize| {
            let data = points[start - first..=end - first].iter().map(|point| point.1.clone());
            fit(&vec![vec![1.0]; end + 1 - start], &data.collect::<Vec<_>>(), Weights::Diagonal)
        };
        let fits = |fit: Fit| fit.quality.is_some_and(|quality| quality.p_value() >= LIKELY);
        let is_flat = |&start: &usize| constant(start).is_ok_and(fits);
        let (start, doubtful) = match window {
            Some([from, _]) => (from, !is_flat(&from)),
            None => {
                let latest = (end + 1).saturating_sub(FEWEST_POINTS);
                let earliest = (first..=latest).find(is_flat);
                let start = earliest.unwrap_or(latest);
                ((start + start.div_ceil(4)).min(end - 1).max(first), earliest.is_none())
            }
        };
        let mean = constant(start)?.parameters.remove(0);
        let change = |moved: usize| {
            Ok::<_, String>(&constant(moved.clamp(first, end))?.parameters[0] - &mean)
        };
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
