//! The modelled time of the quarks' solves and contractions.

use super::names::Pair;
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
    fn of(Ensemble { shape, background, .. }: &Ensemble, light: LightQuark) -> Self {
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
        // An iteration with the preconditioner costs 1.5.
        Self { set_up: 2.5, massless: 1.5 * (1.3 + 0.09 * l), strange: 0.45 * strange, heavy: 0.6 }
    }
}

pub fn seconds(quarks: &Quarks, prices: &dyn Prices, demand: &Demand) -> f64 {
    let (solves, iteration) = (Solves::of(prices.ensemble(), quarks.light), prices.iteration());
    let set_up = prices.sweep(OPERATOR) + solves.set_up * iteration;
    let smearing = |action| f64::from(action != StaticAction::Eh) * prices.sweep(SMEARING);
    let (digits, mass) = (digits(quarks.light.solver.tolerance), prices.sweep(MASS));
    // It takes a further cycle or two to find the fall.
    let periodic_heavy = |kappa| {
        periodic_iterations(quarks.light.kappa, kappa, prices.ensemble().shape.t, digits)
            * iteration
            + 2.0 * mass
    };
    let per_digit = if quarks.two_point.is_some() { solves.strange } else { solves.massless };
    let points = point::correlators(quarks).into_iter().map(|(key, kappa)| {
        let light = (digits + 1.0) * per_digit * iteration + mass;
        (demand.share(key), 2.0 * light.min(periodic_heavy(kappa)))
    });
    let points = total(set_up, points);
    if let Some(settings @ TwoPoint { sources, smearings }) = &quarks.two_point {
        // The far slices take about one digit more.
        let solve = (digits + 1.0) * solves.strange * iteration + mass;
        let terms = 3.0 * (*smearings.last().unwrap_or(&0) as f64).sqrt();
        let rounds = (sources / 2) as f64;
        let lines = rounds * smearings.len().max(1) as f64 * prices.sweep(STATIC_LINE);
        let light = set_up + rounds * (solve + terms * prices.sweep(GAUSSIAN_TERM));
        let statics = quarks.choices.static_actions.iter();
        let statics =
            statics.map(|&it| (demand.share(static_key(settings, it)), smearing(it) + lines));
        let heavy = quarks.heavy_kappas.iter().enumerate().map(|(index, &kappa)| {
            let solves = rounds * settings.source_operators().count() as f64;
            (demand.share(heavy_key(settings, index)), solves * solve.min(periodic_heavy(kappa)))
        });
        return points
            + total(
                light,
                statics.chain(heavy).chain([(demand.share(Periodic::Pseudoscalar), 0.0)]),
            );
    }
    let (walls, solve) =
        (1.0 + f64::from(quarks.choices.both_boundaries), digits * solves.massless * iteration);
    let partner = |pair| match pair {
        Pair::Light => 0.0,
        Pair::Static(action) => smearing(action) + walls * prices.sweep(STATIC_ACTION),
        Pair::Heavy(_) => walls * (solves.heavy * solve + mass),
        _ => 2.0 * walls * (solves.heavy * solve + mass),
    };
    let light = set_up + walls * (solve + mass);
    let at = |theta| {
        total(light, quarks.pairs().map(|pair| (demand.share(pair.key(theta)), partner(pair))))
    };
    at(0) + at(1) + points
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
