//! How the thermalisation finds the steps of the outermost level.
//!
//! Rejections fall with the integrator's order only between two limits. Below some number of steps
//! the integrator is unstable, and a stalled solve or a nearly singular field spoils a trajectory
//! with any number. So each number is judged by the trials near it, and there is a ceiling.

use serde::{Deserialize, Serialize};

use super::Settings;

const MOST_STEPS: f64 = 1000.0;
/// The factor by which the steps can change from one trajectory to the next.
const STRIDE: f64 = 1.5;
/// A trial counts with this power of the ratio between its steps and those that are judged.
const NEARNESS: i32 = 8;
/// It also counts with this power of its place in the chain, whose start is out of equilibrium.
const RECENCY: i32 = 3;
const MOST_TRIALS: usize = 400;
/// So many trials in a row with rejection rates under a half show that their steps are stable.
const STABLE_RUN: usize = 3;
/// The ceiling lies this far above the steps that the order then asks for at worst.
const HEADROOM: f64 = 1.5;
/// This multiple of the first guess is taken to be stable without proof.
const SURELY_STABLE: f64 = 8.0;
/// Above this rejection rate a trajectory is wild, and the next is half as long.
const WILD: f64 = 0.99;
const MOST_HALVINGS: u32 = 4;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Tuning {
    /// The steps, as the aim for the rejection rate times steps^order. They are rounded up.
    roughness: Option<f64>,
    /// The steps and the rejection rates of the latest trajectories.
    trials: Vec<(usize, f64)>,
    /// The fewest steps that have proved stable.
    stable: Option<usize>,
    /// Short trajectories lead away from a nearly singular start at little cost.
    halvings: u32,
}

/// In equilibrium its mean is the rejection rate, with far less noise than counting has.
pub fn rejection(change: f64) -> f64 {
    libm::tanh(0.5 * change.abs())
}

fn first_guess(settings: &Settings) -> f64 {
    8.0 * settings.trajectory_length / settings.levels[0].integrator.stages() as f64
}

/// The steps for which the order predicts the aim, from a rejection rate times steps^order.
fn needed(settings: &Settings, roughness: f64) -> f64 {
    let order = f64::from(settings.levels[0].integrator.order());
    libm::pow(roughness / (1.0 - settings.acceptance), order.recip())
}

/// `powi` may round differently from one machine to the next.
fn power(base: f64, exponent: i32) -> f64 {
    (0..exponent).map(|_| base).product()
}

impl Tuning {
    /// For a whole trajectory.
    pub fn steps(&self, settings: &Settings) -> usize {
        let steps = self.roughness.map_or(first_guess(settings), |it| needed(settings, it));
        settings.levels[0].steps.unwrap_or(steps.clamp(1.0, MOST_STEPS).ceil() as usize)
    }

    /// The steps of the next trajectory, and the share of the whole length that they cover.
    pub fn next(&self, settings: &Settings) -> (usize, f64) {
        let whole = self.steps(settings);
        let steps = whole.div_ceil(1 << self.halvings);
        (steps, steps as f64 / whole as f64)
    }

    /// Takes in ΔH of trajectory `index` of the `count` that tune.
    pub fn learn(&mut self, settings: &Settings, change: f64, index: usize, count: usize) {
        if settings.levels[0].steps.is_some() {
            return;
        }
        let (steps, rate) = (self.steps(settings), rejection(change));
        self.trials.push((steps, rate));
        self.trials.drain(..self.trials.len().saturating_sub(MOST_TRIALS));
        if let Some(run) = self.trials.last_chunk::<STABLE_RUN>()
            && run.iter().all(|trial| trial.1 < 0.5)
            && self.halvings == 0
        {
            let most = run.iter().map(|trial| trial.0).max();
            self.stable = self.stable.into_iter().chain(most).min();
        }
        self.halvings = match rate > WILD {
            _ if 2 * (index + 1) >= count => 0,
            true => (self.halvings + 1).min(MOST_HALVINGS),
            false => self.halvings.saturating_sub(1),
        };
        // In the last quarter, too few trajectories are left to try fewer steps.
        let fewest = if 4 * (index + 1) < 3 * count { steps as f64 / STRIDE } else { steps as f64 };
        let most = (STRIDE * steps as f64).min(self.ceiling(settings));
        let aim = 1.0 - settings.acceptance;
        let is_enough = |steps: &usize| self.expected(settings, *steps) <= aim;
        let [fewest, most] = [fewest.max(1.0).floor(), most.ceil()].map(|it| it as usize);
        let chosen = match is_enough(&steps) {
            true => (fewest..=steps).rev().take_while(is_enough).last(),
            false => (steps..=most).find(is_enough),
        };
        let order = settings.levels[0].integrator.order();
        self.roughness = Some(aim * power(chosen.unwrap_or(most).min(most) as f64 - 0.5, order));
        if index + 1 == count {
            self.trials.clear();
        }
    }

    /// What is still rejected with more steps is not the integrator's fault.
    fn ceiling(&self, settings: &Settings) -> f64 {
        let stable = self.stable.map_or(f64::INFINITY, |it| it as f64);
        let stable = stable.min(SURELY_STABLE * first_guess(settings));
        (HEADROOM * stable * needed(settings, 1.0)).min(MOST_STEPS)
    }

    /// The rejection rate with so many steps.
    fn expected(&self, settings: &Settings, steps: usize) -> f64 {
        let (order, mut sum, mut total) = (settings.levels[0].integrator.order(), 0.0, 0.0);
        for (place, &(tried, rate)) in (1..).zip(&self.trials) {
            let ratio = tried as f64 / steps as f64;
            let weight = power(ratio.min(ratio.recip()), NEARNESS) * power(place.into(), RECENCY);
            sum += weight * (rate * power(ratio, order)).min(1.0);
            total += weight;
        }
        sum / total
    }
}
