//! The modelled time of the quarks' solves and contractions.

use super::names::{Light, Pair};
use super::periodic::{heavy_key, static_key};
use super::point;
use super::settings::Quarks;
use crate::correlators::{Periodic, StaticAction, TwoPoint};
use crate::ensemble::Ensemble;
use crate::gauge::Background;
use crate::measurements::contract::{LightQuark, Prices, Rate};
use crate::measurements::part::Demand;
use crate::solver::{Algorithm, is_preconditioned};

/// The clover term and the single-precision links.
const OPERATOR: Rate = Rate([0.8, 1.2]);
/// What each mass needs besides its iterations: inverse, true residuals and contractions.
const MASS: Rate = Rate([1.8, 2.8]);
const STATIC_ACTION: Rate = Rate([0.9, 1.4]);
const SMEARING: Rate = Rate([2.0, 2.6]);
/// One term of a Gaussian smearing, and the static quark of one action and smearing.
const GAUSSIAN_TERM: Rate = Rate([0.1, 0.17]);
const STATIC_LINE: Rate = Rate([0.6, 1.0]);

/// The iterations of a large volume's second light quark over those of the first. The model does not know its mass.
const LIGHTER: f64 = 3.0;

/// The time of solves, in units of a BiCGStab iteration without the preconditioner.
struct Solves {
    set_up: f64,
    /// For each digit: a massless quark in a box, and a strange quark in a large volume.
    massless: f64,
    strange: f64,
    /// A heavy quark's over the light one's.
    heavy: f64,
}

impl Solves {
    fn of(prices: &dyn Prices, light: LightQuark) -> Self {
        let Ensemble { shape, background, .. } = prices.ensemble();
        // A strange quark in a volume of 1.4 fm gains a digit in 1.25 L iterations, whatever T.
        let (l, method) =
            (shape.l() as f64, if light.solver.algorithm == Algorithm::Cg { 3.0 } else { 1.0 });
        let (massless, strange) = (method * massless_iterations(shape.t), method * 1.25 * l);
        if method > 1.0
            || !is_preconditioned(*shape, 0.5 / light.kappa)
            || *background != Background::Zero
        {
            return Self { set_up: 0.0, massless, strange, heavy: 0.3 };
        }
        // The preconditioner makes an iteration cost more, and leaves 30% of the strange quark's.
        let iteration = 1.5 + prices.exchanges() / prices.iteration();
        Self {
            set_up: 2.5,
            massless: iteration * (1.3 + 0.09 * l),
            strange: 0.3 * iteration * strange,
            heavy: 0.6,
        }
    }
}

/// The times that all kinds of source share.
struct Times<'a> {
    quarks: &'a Quarks,
    prices: &'a dyn Prices,
    demand: &'a Demand,
    solves: Solves,
    digits: f64,
    set_up: f64,
    iteration: f64,
    /// What each solve needs besides its iterations.
    mass: f64,
}

pub fn seconds(quarks: &Quarks, prices: &dyn Prices, demand: &Demand) -> f64 {
    let (solves, iteration) = (Solves::of(prices, quarks.light), prices.iteration());
    let set_up = prices.sweep(OPERATOR) + solves.set_up * iteration;
    let (digits, mass) = (digits(quarks.light.solver.tolerance), prices.sweep(MASS));
    let times = Times { quarks, prices, demand, solves, digits, set_up, iteration, mass };
    let own = match &quarks.two_point {
        Some(settings) => {
            quarks.lights().map(|(light, ..)| times.large_volume(settings, light)).sum()
        }
        None => times.between_boundaries(0) + times.between_boundaries(1),
    };
    own + times.points()
}

impl Times<'_> {
    fn smearing(&self, action: StaticAction) -> f64 {
        f64::from(action != StaticAction::Eh) * self.prices.sweep(SMEARING)
    }

    /// Of a light quark whose far slices take about one digit more.
    fn falling(&self, per_digit: f64) -> f64 {
        (self.digits + 1.0) * per_digit * self.iteration + self.mass
    }

    /// It takes a further cycle or two to find the fall.
    fn heavy(&self, kappa: f64) -> f64 {
        let t = self.prices.ensemble().shape.t;
        periodic_iterations(self.quarks.light.kappa, kappa, t, self.digits) * self.iteration
            + 2.0 * self.mass
    }

    fn points(&self) -> f64 {
        let light = self.falling(if self.quarks.two_point.is_some() {
            self.solves.strange
        } else {
            self.solves.massless
        });
        let all = point::correlators(self.quarks).into_iter();
        total(
            self.set_up,
            all.map(|(key, kappa)| (self.demand.share(key), 2.0 * light.min(self.heavy(kappa)))),
        )
    }

    fn large_volume(&self, settings: &TwoPoint, light: Light) -> f64 {
        let (Self { quarks, prices, .. }, TwoPoint { sources, smearings, .. }) = (self, settings);
        let share = |correlator: Periodic| self.demand.share(light.key(correlator));
        let solve =
            self.falling(self.solves.strange * if light == Light::First { 1.0 } else { LIGHTER });
        let (rounds, terms) =
            ((sources / 2) as f64, 3.0 * (*smearings.last().unwrap_or(&0) as f64).sqrt());
        let lines = rounds * smearings.len().max(1) as f64 * prices.sweep(STATIC_LINE);
        let statics = quarks.choices.static_actions.iter();
        let statics =
            statics.map(|&it| (share(static_key(settings, it)), self.smearing(it) + lines));
        let heavy = quarks.heavy_kappas.iter().enumerate().map(|(index, &kappa)| {
            let solves = rounds * settings.source_operators().count() as f64;
            (share(heavy_key(settings, index)), solves * solve.min(self.heavy(kappa)))
        });
        let own = self.set_up + rounds * (solve + terms * prices.sweep(GAUSSIAN_TERM));
        total(own, statics.chain(heavy).chain([(share(Periodic::Pseudoscalar), 0.0)]))
    }

    fn between_boundaries(&self, theta: usize) -> f64 {
        let walls = 1.0 + f64::from(self.quarks.choices.both_boundaries);
        let solve = self.digits * self.solves.massless * self.iteration;
        let partner = |pair| match pair {
            Pair::Light => 0.0,
            Pair::Static(action) => {
                self.smearing(action) + walls * self.prices.sweep(STATIC_ACTION)
            }
            Pair::Heavy(_) => walls * (self.solves.heavy * solve + self.mass),
            _ => 2.0 * walls * (self.solves.heavy * solve + self.mass),
        };
        let partners =
            self.quarks.pairs().map(|pair| (self.demand.share(pair.key(theta)), partner(pair)));
        total(self.set_up + walls * (solve + self.mass), partners)
    }
}

/// Those of a heavy quark whose fall over T/2 the solver must find by itself.
fn periodic_iterations(light: f64, heavy: f64, t: usize, digits: f64) -> f64 {
    let m_q = (0.5 / heavy - 0.5 / light).max(1e-3);
    let fall = (m_q.ln_1p() + 0.2) * 0.5 * t as f64 / std::f64::consts::LN_10;
    (digits + fall) * (0.9 + 0.3 / m_q)
}

/// Each partner has its share and its time. The light quark is needed whenever one of them is.
fn total(light: f64, partners: impl Iterator<Item = (f64, f64)>) -> f64 {
    let add = |(most, sum): (f64, f64), (share, seconds): (f64, f64)| {
        (most.max(share), sum + share * seconds)
    };
    let (most, sum) = partners.fold((0.0, 0.0), add);
    most * light + sum
}

pub fn digits(tolerance: f64) -> f64 {
    0.6 - tolerance.log10().min(-1.0)
}

/// A massless quark gains a digit in about T iterations.
pub fn massless_iterations(time_extent: usize) -> f64 {
    (1.15 * time_extent as f64 - 2.0).max(2.0)
}
