//! Fits of correlators to the ground state and three excited states.
//!
//! ```text
//! C_k(t) = exp(α_k) [exp(−E t) + Σ_n r_kn exp(−(E + Δ_n) t)]
//! ```
//!
//! E and the α_k are free. The gaps Δ_n and the amplitudes r_kn have priors, so the error of the
//! ground state holds all excited states that the data allow, whether or not they resolve them.

use std::array::from_fn;

use super::Outcome;
use super::decays::{Decays, InTime};
use super::gap::Gap;
use super::parameter::INSERTIONS;
use crate::stats::{Curve, Estimate, Optimum, Prior, Quality, jacobian};

/// The line of a budget for the excited states.
pub const EXCITED: &str = "plateau";

const STATES: usize = 3;
/// Each further level lies Δ_1 higher, with this width of the logarithm.
const SPACING: f64 = 0.5;
/// The widths of the amplitudes among which the data choose.
const AMPLITUDES: [f64; 5] = [0.5, 1.5, 4.5, 13.5, 40.5];
/// The same for the centres of positive amplitudes, whose logarithms have the width [`SPREAD`].
const POSITIVE: [f64; 3] = [1.0, 3.0, 9.0];
const SPREAD: f64 = 1.2;
/// The odds against a negative amplitude where positive ones are expected, as 2 ln of them.
const ODDS: f64 = 6.0;
/// The ground state's least share of a correlator at the end of a fit with positive amplitudes.
const LEAST_SHARE: f64 = 0.25;
/// The share of a meson's unknowns that it has in common with similar ones on the same lattice.
const RELATED: f64 = 0.9;
/// A fit ends before a correlator's relative error passes this.
const NOISE: f64 = 0.2;
/// A longer window is thinned, as few configurations cannot weigh more correlated points.
const MOST_TIMES: usize = 16;

/// Zero, with an error of one in the budget's line for the excited states.
pub fn unit() -> Estimate {
    Estimate::prior(EXCITED, 1.0)
}

/// One unknown for each parameter. Fits that share them see the same excited states.
#[derive(Clone)]
pub struct Unknowns([Estimate; 1 + STATES + 2 * (1 + STATES)]);

impl Unknowns {
    fn new() -> Self {
        Self(from_fn(|_| unit()))
    }

    /// Those of a similar meson, whose excited states are largely the same.
    pub fn related(&self) -> Self {
        let own = (1.0 - RELATED * RELATED).sqrt();
        Self(from_fn(|k| RELATED * &self.0[k] + own * unit()))
    }

    /// For a meson's gap, where that is not measured.
    pub fn of_gap(&self) -> &Estimate {
        &self.0[1]
    }
}

/// What the ensembles at one lattice spacing have in common.
#[derive(Clone)]
pub struct Excited {
    /// That of the static meson.
    pub gap: Gap,
    pub of_pion: Unknowns,
    /// With a static or a relativistic heavy quark.
    pub of_meson: Unknowns,
    pub of_splitting: Unknowns,
    pub of_insertions: [Unknowns; INSERTIONS.len()],
}

impl Excited {
    pub fn new(gap: Gap) -> Self {
        let [of_pion, of_meson, of_splitting] = from_fn(|_| Unknowns::new());
        Self { gap, of_pion, of_meson, of_splitting, of_insertions: from_fn(|_| Unknowns::new()) }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Operator {
    /// Made for the ground state, so that the amplitudes are small and of either sign.
    Improved,
    /// Local or narrow, so that they are large and positive.
    Plain,
}

impl Operator {
    /// Δ_1 t at the start of a fit. Before it, more states matter than the fit has.
    fn start(self) -> f64 {
        if self == Self::Plain { 1.2 } else { 0.75 }
    }
}

/// The times of a fit. Its parameters are E, ln Δ_1, the logarithms of the further spacings in units
/// of Δ_1, and for each correlator α and the amplitudes.
#[derive(Clone)]
struct Model {
    times: Vec<Vec<usize>>,
    period: Option<usize>,
    /// Whether the parameters hold the amplitudes' logarithms.
    positive: bool,
}

/// Where a correlator's α stands among the parameters.
fn norm(correlator: usize) -> usize {
    (1 + STATES) * (1 + correlator)
}

impl Model {
    fn logarithm(&self, p: &[f64], correlator: usize, t: usize) -> f64 {
        // Relative to the ground state's forward part, which could underflow.
        let fall = |energy: f64| {
            let over = |distance: usize| (p[0] * t as f64 - energy * distance as f64).exp();
            over(t) + self.period.map_or(0.0, |period| over(period - t))
        };
        let (mut energy, mut sum) = (p[0], fall(p[0]));
        for (n, &amplitude) in p[norm(correlator) + 1..][..STATES].iter().enumerate() {
            energy += (p[1] + if n > 0 { p[1 + n] } else { 0.0 }).exp();
            sum += if self.positive { amplitude.exp() } else { amplitude } * fall(energy);
        }
        p[norm(correlator)] - p[0] * t as f64 + sum.ln()
    }

    /// Each correlator's first value and then its steps, which are far less correlated than values.
    fn steps<T: Clone + std::ops::Sub<Output = T>>(&self, f: impl Fn(usize, usize) -> T) -> Vec<T> {
        let of = |(k, times): (usize, &Vec<usize>)| {
            let values: Vec<_> = times.iter().map(|&t| f(k, t)).collect();
            let steps = values.windows(2).map(|pair| pair[1].clone() - pair[0].clone());
            values.first().cloned().into_iter().chain(steps).collect::<Vec<_>>()
        };
        self.times.iter().enumerate().flat_map(of).collect()
    }

    /// Whether the ground state is a fair part of the first correlator on its last slice. Otherwise a fit
    /// could take the one state that the data show for an excited one.
    fn shows_ground_state(&self, p: &[f64]) -> bool {
        let (t, mut alone) = (self.times[0][self.times[0].len() - 1], p.to_vec());
        alone[norm(0) + 1..][..STATES].fill(0.0);
        let ground = Self { positive: false, ..self.clone() }.logarithm(&alone, 0, t);
        (ground - self.logarithm(p, 0, t)).exp() > LEAST_SHARE
    }

    fn predicted(&self, p: &[f64]) -> Vec<f64> {
        self.steps(|k, t| self.logarithm(p, k, t))
    }

    /// The `decays` must have all its times.
    fn data(&self, decays: &Decays) -> Curve {
        let logarithms = &decays.logarithms;
        Curve::new(self.steps(|k, t| logarithms[k][t - logarithms[k][0].0].1.clone()))
    }
}

/// The ground state of a fit, or its change under an insertion.
pub struct GroundState {
    pub energy: Estimate,
    /// ln 𝓜, if there are two correlators.
    pub ln_element: Estimate,
    /// The first and the last time.
    pub window: [usize; 2],
    /// The fitted logarithms on every slice of the window.
    pub fitted: Decays,
    pub quality: Quality,
    /// Δ_1, as the fit leaves it.
    pub gap: f64,
}

pub struct States {
    pub ground: GroundState,
    model: Model,
    values: Vec<f64>,
    /// The width of the amplitudes' prior.
    width: f64,
}

impl States {
    /// The `window` holds the first and the last time, if they are not to be chosen here.
    pub fn fit(
        decays: &Decays,
        operator: Operator,
        (gap, unknowns): (&Gap, &Unknowns),
        window: Option<[usize; 2]>,
    ) -> Outcome<Self> {
        let window = self::window(decays, window, operator.start() / gap.value())?;
        let signed = Model { times: times(decays, window), period: decays.period, positive: false };
        let (curve, count) = (signed.data(decays), norm(decays.logarithms.len()));
        let attempt = |width: f64, positive: bool| {
            let prior = |k: usize| {
                let (centre, width) = match k {
                    _ if k.is_multiple_of(norm(0)) => return None,
                    1 => return Some(gap.0.clone()),
                    _ if k < norm(0) => (0.0, SPACING),
                    _ if positive => (width.ln(), SPREAD),
                    _ => (0.0, width),
                };
                Some(Prior { centre, width, unit: unknowns.0[k].clone() })
            };
            let (model, priors) =
                (Model { positive, ..signed.clone() }, Vec::from_iter((0..count).map(prior)));
            let start = first_guess(&model, decays, &priors);
            let mut optimum = curve.fit(|p| model.predicted(p), start, &priors)?;
            optimum.surprise += ODDS * f64::from(operator == Operator::Plain && !positive);
            (!positive || model.shows_ground_state(&optimum.values))
                .then_some((optimum, (model, width)))
        };
        let positive = POSITIVE.iter().filter(|_| operator == Operator::Plain);
        let fits = [
            likeliest(AMPLITUDES.iter().filter_map(|&width| attempt(width, false))),
            likeliest(positive.filter_map(|&width| attempt(width, true))),
        ];
        let (optimum, (model, width)) = likeliest(fits.into_iter().flatten()).ok_or(NO_FIT)?;
        let values = optimum.values.clone();
        let fitted = |k, t| model.logarithm(&values, k, t);
        let ground = ground_state(&curve, &optimum, (&model, window), values[1].exp(), fitted);
        Ok(Self { ground, model, values, width })
    }

    /// The first-order change of the ground state, given that of the logarithms. The excited levels
    /// may move by `size` more than it does. With `is_current`, just the current's correlator changes.
    pub fn response(
        &self,
        changes: &Decays,
        (size, is_current): (f64, bool),
        unknowns: &Unknowns,
    ) -> Outcome<GroundState> {
        let (mut model, gap) = (self.model.clone(), self.ground.gap);
        for (k, (times, own)) in model.times.iter_mut().zip(&changes.logarithms).enumerate() {
            times.retain(|t| own.iter().any(|it| it.0 == *t) && !(is_current && k == 0));
        }
        let (curve, slopes) = (model.data(changes), jacobian(|p| model.predicted(p), &self.values));
        let linear = |change: &[f64]| -> Vec<f64> {
            let row = |i: usize| slopes.iter().zip(change).map(|(own, it)| own[i] * it).sum();
            (0..slopes[0].len()).map(row).collect()
        };
        let attempt = |widening: f64| {
            let prior = |k: usize| {
                let width = match k {
                    _ if is_current && k < norm(1) => FROZEN,
                    _ if k.is_multiple_of(norm(0)) => return None,
                    _ if k < norm(0) => size / gap,
                    _ => widening * self.width * size / gap,
                };
                Some(Prior { centre: 0.0, width, unit: unknowns.0[k].clone() })
            };
            let priors = Vec::from_iter((0..self.values.len()).map(prior));
            Some((curve.fit(linear, vec![0.0; priors.len()], &priors)?, ()))
        };
        let widenings = AMPLITUDES.iter().map(|width| width / AMPLITUDES[0]);
        let (optimum, ()) = likeliest(widenings.filter_map(attempt)).ok_or(NO_FIT)?;
        let fitted = |k, t| {
            let slopes = jacobian(|p| vec![model.logarithm(p, k, t)], &self.values);
            slopes.iter().zip(&optimum.values).map(|(slope, change)| slope[0] * change).sum()
        };
        Ok(ground_state(&curve, &optimum, (&self.model, self.ground.window), gap, fitted))
    }
}

const NO_FIT: &str = "the correlators do not determine a ground state: the signal is lost";
/// The width of a parameter that cannot change.
const FROZEN: f64 = 1e-12;

/// The last before the data become less likely again.
fn likeliest<T>(mut fits: impl Iterator<Item = (Optimum, T)>) -> Option<(Optimum, T)> {
    let mut best = fits.next()?;
    while let Some(next) = fits.next().filter(|next| next.0.surprise < best.0.surprise) {
        best = next;
    }
    Some(best)
}

fn ground_state(
    curve: &Curve,
    optimum: &Optimum,
    (model, window @ [from, to]): (&Model, [usize; 2]),
    gap: f64,
    fitted: impl Fn(usize, usize) -> f64,
) -> GroundState {
    let parameters = curve.parameters(optimum);
    let on_slices = |(k, times): (usize, &Vec<usize>)| {
        let times = if times.len() == 1 { times[0]..=times[0] } else { from..=to };
        times.map(|t| (t, Estimate::exact(fitted(k, t)))).collect()
    };
    let logarithms = model.times.iter().enumerate().map(on_slices).collect();
    GroundState {
        ln_element: &parameters[norm(model.times.len() - 1)] - 0.5 * &parameters[norm(0)],
        energy: parameters[0].clone(),
        window,
        fitted: Decays { logarithms, period: model.period },
        quality: optimum.quality,
        gap,
    }
}

/// From about `start` on, while every correlator stands clear of its noise.
fn window(decays: &Decays, given: Option<[usize; 2]>, start: f64) -> Outcome<[usize; 2]> {
    if decays.logarithms.iter().any(Vec::is_empty) {
        return Err("a correlator is nowhere positive: the signal is lost".into());
    }
    let series = || decays.logarithms.iter().filter(|own| own.len() > 1);
    let first = series().map(|own| own[0].0).max().unwrap_or(0);
    let last = series().map(|own| own[own.len() - 1].0).min().unwrap_or(0);
    if first >= last {
        return Err("the correlators exist on too few slices for an energy".into());
    }
    if let Some([from, to]) = given {
        // The input counts effective energies, each of which takes the next slice too.
        let text = || format!("the window {from} to {to} leaves the data, {first} to {}", last - 1);
        return (first <= from && to < last).then_some([from, to + 1]).ok_or_else(text);
    }
    let start = (start.round() as usize).clamp(first, last - 1);
    let is_noisy = |own: &InTime<Estimate>, t: usize| {
        own[t - own[0].0].1.statistical_error().is_some_and(|error| error > NOISE)
    };
    let noisy = (start..=last).find(|&t| series().any(|own| is_noisy(own, t)));
    let end = noisy.map_or(last, |t| (t - 1).max(first + 1));
    Ok([start.min(end.saturating_sub(2)).max(first), end])
}

/// Those of each correlator. A box has its first at one distance, wherever the window lies.
fn times(decays: &Decays, [from, to]: [usize; 2]) -> Vec<Vec<usize>> {
    let stride = (to + 1 - from).div_ceil(MOST_TIMES);
    let of = |own: &InTime<Estimate>| match own[..] {
        [(t, _)] => vec![t],
        _ => (from..=to).step_by(stride).collect(),
    };
    decays.logarithms.iter().map(of).collect()
}

/// The priors' centres, the mean fall as the energy, and the norms that meet the last slice.
fn first_guess(model: &Model, decays: &Decays, priors: &[Option<Prior>]) -> Vec<f64> {
    let mut guess = Vec::from_iter(priors.iter().map(|it| it.as_ref().map_or(0.0, |it| it.centre)));
    let value = |k: usize, t: usize| decays.logarithms[k][t - decays.logarithms[k][0].0].1.value();
    let (k, times) = (model.times.len() - 1, &model.times[model.times.len() - 1]);
    let (from, to) = (times[0], times[times.len() - 1]);
    guess[0] = (value(k, from) - value(k, to)) / (to - from) as f64;
    for (k, times) in model.times.iter().enumerate() {
        let t = times[times.len() - 1];
        guess[norm(k)] = value(k, t) - model.logarithm(&guess, k, t);
    }
    guess
}
