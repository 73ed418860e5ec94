//! The scales and the coupling that the gradient flow defines.

use std::f64::consts::PI;

use super::Outcome;
use super::polynomial::polynomial;
use crate::stats::{Estimate, root, solve_linear};

/// What t² ⟨E⟩ is at t0, and its logarithmic derivative at w0².
pub const REFERENCE: f64 = 0.3;
/// The points of an interpolation.
const POINTS: usize = 4;
/// A crossing that the interpolation leaves less certain than this is no result.
const VAGUE: f64 = 0.25;

type Curve = [(f64, Estimate)];
/// What is to reach the reference, from t and from t² ⟨E⟩ with its slope.
type Level = fn(&Estimate, [Estimate; 2]) -> Estimate;

/// t0 and w0 from t² ⟨E⟩ at rising times. The error of the interpolation has the name `source`.
pub fn scales(curve: &Curve, source: &str) -> [Outcome<Estimate>; 2] {
    let find = |name: &str, level: Level| {
        // No polynomial follows the steep rise from t = 0, so that point is the last resort.
        let positive = &curve[curve.partition_point(|point| point.0 <= 0.0)..];
        let positive = if positive.len() > 2 { positive } else { curve };
        let (time, doubt) = crossing(positive, level).or_else(|| crossing(curve, level)).ok_or_else(|| {
            let (first, (last, value)) = (curve[0].0, &curve[curve.len() - 1]);
            format!(
                "the flow times from {first} to {last} do not enclose {name}: t² E is {:.3} at the last",
                value.value()
            )
        })?;
        let is_sharp = doubt < VAGUE * time.value();
        let vague = format!("the flow times are too far apart to find {name}");
        is_sharp.then(|| time + Estimate::systematic(source, doubt)).ok_or(vague)
    };
    [find("t0", |_, [value, _]| value), find("w0²", |t, [_, slope]| t * slope).map(|it| it.sqrt())]
}

/// The last time at which `level` rises through the reference, as the lattice can overshoot at the
/// shortest times. With it comes the shift that a polynomial of another degree would make.
fn crossing(curve: &Curve, level: Level) -> Option<(Estimate, f64)> {
    let around = |upper: usize| {
        let first = upper.saturating_sub(POINTS / 2).min(curve.len().saturating_sub(POINTS));
        first..curve.len().min(first + POINTS)
    };
    let excess = |points: &Curve, t: &Estimate| level(t, polynomial(points, t)) - REFERENCE;
    let at = |points: &Curve, t: f64| excess(points, &Estimate::exact(t)).value();
    let is_below = |upper: usize| at(&curve[around(upper)], curve[upper - 1].0) < 0.0;
    let within = |upper: usize| {
        // The slope may jump across the reference from one polynomial to the next, which then counts.
        let next = Some(upper + 1).filter(|&next| next < curve.len() && !is_below(next));
        [upper].into_iter().chain(next).map(around).find_map(|range| {
            let ends = [curve[upper - 1].0, curve[upper].0];
            Some((root(|t| excess(&curve[range.clone()], t), ends)?, range))
        })
    };
    let (time, range) = (1..curve.len()).rev().filter(|&upper| is_below(upper)).find_map(within)?;
    let (t, nearest) = (time.value(), &curve[range.clone()]);
    let distance = |index: usize| (curve[index].0 - t).abs();
    let further = range
        .start
        .checked_sub(1)
        .into_iter()
        .chain((range.end < curve.len()).then_some(range.end));
    let other = match further.min_by(|&a, &b| distance(a).total_cmp(&distance(b))) {
        Some(index) => &curve[range.start.min(index)..range.end.max(index + 1)],
        None if distance(range.start) > distance(range.end - 1) => &nearest[1..],
        None => &nearest[..nearest.len() - 1],
    };
    let rise = at(nearest, 1.01 * t) / (0.01 * t);
    // Two polynomials can agree at one time by chance.
    let upper = curve.partition_point(|point| point.0 < t).clamp(1, curve.len() - 1);
    let shifts =
        [curve[upper - 1].0, t, curve[upper].0].map(|t| (at(other, t) - at(nearest, t)) / rise);
    Some((time, shifts.into_iter().map(f64::abs).fold(0.0, f64::max)))
}

/// The t with √(8t) = 0.3 L.
pub fn coupling_time(l: usize) -> f64 {
    (0.3 * l as f64).powi(2) / 8.0
}

/// t² ⟨E_mag(T/2)⟩/g0² at tree level, for an action with the rectangles' share `c1`.
///
/// The spatial links are sums of sin(p0 x0), of which the odd ones are left at T/2.
pub fn normalisation(l: usize, c1: f64) -> f64 {
    let (time, extent) = (coupling_time(l), l as f64);
    let term = |p: [f64; 4]| {
        let hat = p.map(|p| 2.0 * (0.5 * p).sin());
        let exponent = 2.0 * time * hat.iter().map(|it| it * it).sum::<f64>();
        if exponent > 36.0 {
            return 0.0;
        }
        // The action's quadratic form, in Feynman gauge.
        let weight = |mu: usize, nu: usize| 1.0 - c1 * (hat[mu] * hat[mu] + hat[nu] * hat[nu]);
        let entry = |mu: usize, nu: usize| {
            let diagonal = (0..4).map(|rho| weight(mu, rho) * hat[rho] * hat[rho]).sum::<f64>();
            Estimate::exact(
                f64::from(mu == nu) * diagonal + (1.0 - weight(mu, nu)) * hat[mu] * hat[nu],
            )
        };
        let kernel = [0, 1, 2, 3].map(|mu| (0..4).map(|nu| entry(mu, nu)).collect());
        let clover =
            [0.0, -hat[2], hat[1], 0.0].map(|it| it * (0.5 * p[1]).cos() * (0.5 * p[2]).cos());
        let solution = solve_linear(&kernel, &clover.map(Estimate::exact)).unwrap_or_default();
        (-exponent).exp() * solution.iter().zip(clover).map(|(a, b)| a.value() * b).sum::<f64>()
    };
    let momentum = |n: usize| {
        let space = |digit: u32| 2.0 * PI * (n / l.pow(digit) % l) as f64 / extent;
        [PI * (2 * (n / l.pow(3)) + 1) as f64 / extent, space(0), space(1), space(2)]
    };
    // Three planes, eight colours, ½ from the trace and 2/T from the sines' norm.
    24.0 * time * time * (0..l.pow(4) / 2).map(momentum).map(term).sum::<f64>() / extent.powi(4)
}
