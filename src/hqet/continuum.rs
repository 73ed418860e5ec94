//! Continuum limits, linear in (a/L)², or in a/L for the terms of order 1/m.

use std::collections::BTreeSet;

use super::Outcome;
use crate::stats::{Estimate, Quality, Weights, fit};

/// A quantity at one resolution.
#[derive(Clone, Debug)]
pub struct Point {
    /// L/a.
    pub l: usize,
    /// Points with different discretisations share their limit but not their slope.
    pub discretisation: String,
    pub value: Estimate,
}

#[derive(Clone, Debug)]
pub struct Limit {
    pub value: Estimate,
    /// Of a/L in the fit.
    pub power: i32,
    /// For each discretisation in the fit, the coefficient of that power.
    pub slopes: Vec<(String, Estimate)>,
    /// The L/a in the fit, rising.
    pub resolutions: Vec<usize>,
    pub quality: Option<Quality>,
}

/// (a/L)^power
pub fn spacing(l: usize, power: i32) -> f64 {
    (l as f64).powi(-power)
}

/// The distinct L/a among some points, rising.
pub fn resolutions<'a>(points: impl IntoIterator<Item = &'a Point>) -> Vec<usize> {
    points.into_iter().map(|point| point.l).collect::<BTreeSet<_>>().into_iter().collect()
}

/// How far another fit moves a limit: that without the coarsest resolution, or, if only two are
/// there, that in the next power.
pub fn variation(points: &[Point], found: &Limit) -> Outcome<f64> {
    let finer = limit(points, found.resolutions[0] + 1, found.power);
    let other = finer.or_else(|_| limit(points, found.resolutions[0], found.power + 1))?;
    Ok(other.value.value() - found.value.value())
}

/// Fits value = limit + slope (a/L)^power to the points with L/a ≥ `min_l`.
pub fn limit(points: &[Point], min_l: usize, power: i32) -> Outcome<Limit> {
    let fine: Vec<_> = points.iter().filter(|point| point.l >= min_l).collect();
    let mut kinds: Vec<_> = fine.iter().map(|point| &point.discretisation).collect();
    kinds.sort();
    kinds.dedup();
    // A lone point would fix its own slope and say nothing about the limit.
    kinds.retain(|&kind| {
        resolutions(fine.iter().copied().filter(|point| point.discretisation == *kind)).len() > 1
    });
    if kinds.is_empty() {
        let found = resolutions(fine);
        return Err(format!("too few points: a continuum limit needs two L/a, and has {found:?}"));
    }
    let used: Vec<_> = fine.into_iter().filter(|p| kinds.contains(&&p.discretisation)).collect();
    let row = |point: &&Point| {
        let own = |kind: &&String| f64::from(**kind == point.discretisation);
        let slopes = kinds.iter().map(|kind| own(kind) * spacing(point.l, power));
        std::iter::once(1.0).chain(slopes).collect()
    };
    let design: Vec<_> = used.iter().map(row).collect();
    let data: Vec<_> = used.iter().map(|point| point.value.clone()).collect();
    let mut found = fit(&design, &data, Weights::Correlated)?;
    Ok(Limit {
        value: found.parameters.remove(0),
        power,
        slopes: kinds.into_iter().cloned().zip(found.parameters).collect(),
        resolutions: resolutions(used),
        quality: found.quality,
    })
}
