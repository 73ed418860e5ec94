//! The control variates in a campaign's boxes.
//!
//! Boxes of each size in the chain occur twice: on costly lattices, as the matching box or a
//! doubled one, and on cheap ones, where the next step starts. The cheap ones give a variate's
//! continuum value, and every box has the variate's excess over that value subtracted. Each limit
//! so keeps its meaning, and the continuum value cancels in M_b and F_Bs.

use std::collections::BTreeMap;

use super::boxes::Samples;
use super::context::Context;
use super::inputs::Ladder;
use super::ledger::Ledger;
use super::limits::{Recipe, Subtraction};
use super::steps::distinct;
use crate::hqet::Outcome;
use crate::hqet::continuum::{Natural, Point};
use crate::hqet::coupling::doublings;
use crate::hqet::step_scaling::default_min_l;
use crate::hqet::variates::{self, Variate, vector_renormalisation};
use crate::input::analysis::Order;
use crate::stats::Estimate;

/// Two boxes are of one size if they differ by less than this share of a doubling.
const NEAR: f64 = 0.25;
/// The relative error of a variate's slope, which is a secant over a whole doubling.
const SLOPE_ERROR: f64 = 0.3;
/// What a doubling may change, where no second size gives a slope.
const UNKNOWN_SLOPE: f64 = 0.15;

/// The lattices of one box at all resolutions.
#[derive(Clone, Copy, PartialEq)]
pub enum Boxes {
    Matching,
    /// Of the step at this coupling.
    Small(f64),
    Doubled(f64),
    /// Where the steps end.
    Last,
}

/// All variates. One that is switched off or cannot be had subtracts nothing.
#[derive(Default)]
pub struct Controls {
    pub energy: Control,
    pub current: Control,
    /// For Φ3 and those after it.
    pub higher: Vec<Control>,
}

/// For each box that has a variate's continuum value, what it subtracts.
#[derive(Default)]
pub struct Control(Vec<(Boxes, Subtraction)>);

impl Control {
    pub fn of(&self, boxes: Boxes) -> Subtraction {
        self.0.iter().find(|it| it.0 == boxes).map(|it| it.1.clone()).unwrap_or_default()
    }
}

impl Controls {
    pub(super) fn of(context: &Context, ladder: &Outcome<Ladder>, ledger: &mut Ledger) -> Self {
        let is_wanted = context.analysis.settings.fits.control_variates != Some(false);
        let Some(ladder) = ladder.as_ref().ok().filter(|_| is_wanted) else {
            return Self::default();
        };
        let all = boxes(context, ladder);
        let mut control = |variate, is_wanted: &dyn Fn(&Placed) -> bool| {
            let wanted: Vec<_> = all.iter().filter(|it| is_wanted(it)).collect();
            Control::new(variate, &wanted, context, ledger)
        };
        let is_first = |it: &Placed| it.size.value().abs() < NEAR;
        let higher = variates::HIGHER.iter().filter(|_| context.analysis.order == Order::First);
        Self {
            energy: control(&variates::ENERGY, &|_| true),
            current: control(&variates::CURRENT, &|_| true),
            higher: higher.map(|variate| control(variate, &is_first)).collect(),
        }
    }

    /// For the observable with this index among those of order 1/m.
    pub fn higher(&self, index: usize, boxes: Boxes) -> Subtraction {
        self.higher.get(index).map(|control| control.of(boxes)).unwrap_or_default()
    }
}

/// A box with its size, as doublings of L0, and its lattices by the resolution that names them.
struct Placed<'a> {
    boxes: Boxes,
    size: Estimate,
    lattices: Vec<(usize, Samples<'a>)>,
}

impl Placed<'_> {
    fn is_cheap(&self) -> bool {
        matches!(self.boxes, Boxes::Small(_) | Boxes::Last)
    }

    fn distance(&self, other: &Self) -> f64 {
        (self.size.value() - other.size.value()).abs()
    }
}

fn boxes<'a>(context: &Context<'a>, ladder: &Ladder) -> Vec<Placed<'a>> {
    let analysis = context.analysis;
    let doublings = |from: &Estimate, u: f64| doublings(analysis.flavours, from, u);
    // From the nearest coupling of the ladder, whose size is known.
    let size = |u: f64| {
        let rungs = (-1..).zip(std::iter::once(&ladder.half).chain(&ladder.couplings));
        let offsets = rungs.map(|(k, rung)| (f64::from(k), doublings(rung, u)));
        let nearest = offsets.min_by(|a, b| a.1.value().abs().total_cmp(&b.1.value().abs()));
        nearest.map_or(Estimate::exact(f64::NAN), |(k, offset)| k + offset)
    };
    let placed = |boxes, size, names: Vec<&String>| {
        let samples = names.into_iter().filter_map(|name| context.samples(name).ok());
        let divisor = if matches!(boxes, Boxes::Doubled(_)) { 2 } else { 1 };
        Placed { boxes, size, lattices: samples.map(|it| (it.extent() / divisor, it)).collect() }
    };
    let mut all = Vec::new();
    if let Some(first) = analysis.matching.first() {
        let names = analysis.matching.iter().map(|it| &it.ensemble).collect();
        all.push(placed(Boxes::Matching, size(first.u) + 1.0, names));
    }
    for u in distinct(analysis.steps.iter().map(|pair| pair.u)) {
        let pairs = || analysis.steps.iter().filter(|pair| pair.u == u);
        all.push(placed(Boxes::Small(u), size(u), pairs().map(|it| &it.small).collect()));
        all.push(placed(Boxes::Doubled(u), size(u) + 1.0, pairs().map(|it| &it.doubled).collect()));
    }
    let last = &analysis.large_volume;
    let offset =
        last.first().filter(|first| last.iter().all(|it| it.u == first.u)).and_then(|it| {
            it.u.map_or(Some(Estimate::exact(0.0)), |u| {
                Some(doublings(ladder.end.as_ref().ok()?, u))
            })
        });
    if let Some(offset) = offset {
        let names = last.iter().map(|it| &it.small).collect();
        all.push(placed(Boxes::Last, analysis.steps() as f64 + offset, names));
    }
    all
}

impl Control {
    fn new(variate: &Variate, all: &[&Placed], context: &Context, ledger: &mut Ledger) -> Self {
        let measured: Vec<_> = all.iter().map(|&it| (it, values(variate, it, context))).collect();
        let mut known = Vec::new();
        for (placed, values) in measured.iter().filter(|it| it.0.is_cheap()) {
            let Some(values) = values else { continue };
            let point = |(&l, value): (&usize, &Estimate)| Point {
                l,
                discretisation: String::new(),
                value: value.clone(),
            };
            let points: Vec<_> = values.iter().map(point).collect();
            let recipe = Recipe { min_l: default_min_l(&points), ..Recipe::new(Natural::ABSOLUTE) };
            let limit = ledger.limit(variate.name, &points, &recipe);
            known.extend(limit.ok().map(|limit| (*placed, limit)));
        }
        let slope_error = Estimate::systematic("mistuning", 1.0);
        let mut subtractions = Vec::new();
        for (cheap, limit) in &known {
            let is_partner = |it: &&(&Placed, _)| {
                let nearest = known.iter().map(|other| it.0.distance(other.0)).reduce(f64::min);
                !it.0.is_cheap() && Some(it.0.distance(cheap)) == nearest.filter(|d| *d < NEAR)
            };
            let partners: Vec<_> = measured.iter().filter(is_partner).collect();
            if partners.iter().all(|it| it.1.is_none()) {
                continue;
            }
            ledger.judge(&format!("the control variate {}", variate.name), limit.quality);
            let others = known.iter().filter(|other| other.0.distance(cheap) > NEAR);
            let slope = others
                .min_by(|a, b| a.0.distance(cheap).total_cmp(&b.0.distance(cheap)))
                .map(|(other, its)| (&its.value - &limit.value) / (&other.size - &cheap.size))
                .map_or(UNKNOWN_SLOPE * &slope_error, |secant| {
                    secant.value() * (1.0 + SLOPE_ERROR * &slope_error)
                });
            let own = measured.iter().filter(|it| it.0.boxes == cheap.boxes);
            for (placed, values) in partners.into_iter().chain(own) {
                let Some(values) = values else { continue };
                let continuum = &limit.value + &slope * (&placed.size - &cheap.size);
                let subtraction = variate.coefficient * Subtraction::new(values, &continuum);
                subtractions.push((placed.boxes, subtraction));
            }
        }
        Self(subtractions)
    }
}

/// The variate on each lattice that should have it. `None` if one of them cannot give it.
fn values(variate: &Variate, of: &Placed, context: &Context) -> Option<BTreeMap<usize, Estimate>> {
    let errors = context.truncation;
    let value = |&(l, samples): &(usize, Samples)| {
        let beta = samples.main.plan.request.beta;
        let z_v = vector_renormalisation(beta).filter(|_| context.analysis.flavours == 0);
        let ln_z_v = z_v.map(|z_v| errors.z_v(z_v, beta).ln());
        Some((l, (variate.formula)(&samples.light(errors), ln_z_v.as_ref()).ok()?))
    };
    let has_data = |it: &&(usize, Samples)| it.1.has_measurements(variate.needs_two_theta);
    of.lattices.iter().filter(has_data).map(value).collect()
}
