//! The control variates in a campaign's boxes.
//!
//! Boxes of each size in the chain occur twice: on costly lattices, as the matching box or a
//! doubled one, and on cheap ones, where the next step starts. The cheap ones give a variate's
//! continuum value, and every box has the variate's excess over that value subtracted. Each limit
//! so keeps its meaning, and the continuum value cancels in M_b and F_Bs.

use std::collections::BTreeMap;

use super::context::Context;
use super::inputs::Ladder;
use super::ledger::Ledger;
use super::limits::{Recipe, distinct};
use super::subtraction::{Boxes, Control, Controls, Subtraction};
use crate::campaign::Order;
use crate::hqet::Outcome;
use crate::hqet::continuum::{LatticeValue, Limit, Natural};
use crate::hqet::coupling::doublings;
use crate::hqet::step_scaling::default_min_l;
use crate::hqet::variates::{self, Variate, vector_renormalisation};
use crate::measurements::quarks::Samples;
use crate::stats::Estimate;

/// Two boxes are of one size if they differ by less than this share of a doubling.
const NEAR: f64 = 0.25;
/// The relative error of a variate's slope, which is a secant over a whole doubling.
const SLOPE_ERROR: f64 = 0.3;
/// What a doubling may change, where no second size gives a slope.
const UNKNOWN_SLOPE: f64 = 0.15;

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

type Values = BTreeMap<usize, Estimate>;

/// A cheap box with the variate's continuum limit there.
type Anchor<'a> = (&'a Placed<'a>, Limit);

impl Control {
    fn new<'a>(
        variate: &Variate,
        all: &[&'a Placed],
        context: &Context,
        ledger: &mut Ledger,
    ) -> Self {
        let measured: Vec<_> =
            all.iter().filter_map(|&it| Some((it, values(variate, it, context)?))).collect();
        let cheap = measured.iter().filter(|it| it.0.is_cheap());
        let anchor = |(it, values): &(&'a Placed, Values)| {
            let min_l =
                context.analysis.settings.fits.sigma_m_min_l.filter(|_| it.boxes != Boxes::Last);
            Some((*it, limit(variate, values, min_l, ledger)?))
        };
        let anchors: Vec<Anchor> = cheap.filter_map(anchor).collect();
        let (slope_error, mut subtractions) = (Estimate::systematic("mistuning", 1.0), Vec::new());
        for anchor @ (cheap, limit) in &anchors {
            let is_partner = |it: &Placed| {
                let nearest = anchors.iter().map(|other| it.distance(other.0)).reduce(f64::min);
                !it.is_cheap() && Some(it.distance(cheap)) == nearest.filter(|d| *d < NEAR)
            };
            if !measured.iter().any(|it| is_partner(it.0)) {
                continue;
            }
            ledger.judge(&format!("the control variate {}", variate.name), limit.quality);
            let slope = slope(anchor, &anchors, &slope_error);
            for (placed, values) in
                measured.iter().filter(|it| is_partner(it.0) || it.0.boxes == cheap.boxes)
            {
                let continuum = &limit.value + &slope * (&placed.size - &cheap.size);
                subtractions.push((
                    placed.boxes,
                    variate.coefficient * Subtraction::new(values, &continuum),
                ));
            }
        }
        Self(subtractions)
    }
}

fn limit(
    variate: &Variate,
    values: &Values,
    min_l: Option<usize>,
    ledger: &mut Ledger,
) -> Option<Limit> {
    let point = |(&l, value): (&usize, &Estimate)| LatticeValue {
        l,
        discretisation: String::new(),
        value: value.clone(),
    };
    let points: Vec<_> = values.iter().map(point).collect();
    let min_l = min_l.unwrap_or_else(|| default_min_l(&points));
    let recipe = Recipe { min_l, ..Recipe::new(Natural::ABSOLUTE) };
    ledger.limit(variate.name, &points, &recipe).ok()
}

/// What a doubling of the box adds to the variate, from the nearest anchor of another size.
fn slope((own, limit): &Anchor, all: &[Anchor], error: &Estimate) -> Estimate {
    let others = all.iter().filter(|other| other.0.distance(own) > NEAR);
    let nearest = others.min_by(|a, b| a.0.distance(own).total_cmp(&b.0.distance(own)));
    let secant =
        nearest.map(|(other, its)| (&its.value - &limit.value) / (&other.size - &own.size));
    secant.map_or(UNKNOWN_SLOPE * error, |secant| secant.value() * (1.0 + SLOPE_ERROR * error))
}

/// The variate on each lattice that should have it. `None` if one of them cannot give it.
fn values(variate: &Variate, of: &Placed, context: &Context) -> Option<Values> {
    let errors = context.truncation;
    let value = |&(l, samples): &(usize, Samples)| {
        let beta = samples.beta();
        let z_v = vector_renormalisation(beta)
            .filter(|_| context.analysis.flavours == 0 && context.analysis.action.is_wilson());
        let ln_z_v = z_v.map(|z_v| errors.z_v(z_v, beta).ln());
        Some((l, (variate.formula)(&samples.light(), ln_z_v.as_ref()).ok()?))
    };
    let has_data = |it: &&(usize, Samples)| it.1.has_measurements(variate.needs_two_theta);
    of.lattices.iter().filter(has_data).map(value).collect()
}
