//! Continuum limits, linear in (a/L)², or in a/L for the terms of order 1/m.
//!
//! The next power is a parameter with a prior around zero. So a limit's error covers a term that
//! the data cannot resolve, without counting their noise a second time.

use std::collections::BTreeSet;

use super::Outcome;
use crate::stats::{Estimate, Posterior, Quality, Weights, fit};

/// L times the scale of the cutoff effects of massless quarks in a box.
pub const MASSLESS: f64 = 1.5;
/// On the coarsest lattice, the next power is expected to be up to this share of the first.
pub const CONVERGENCE: f64 = 0.5;

/// A quantity at one resolution.
#[derive(Clone, Debug)]
pub struct LatticeValue {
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
    /// For each of those, the fitted coefficient of the next power.
    next: Vec<f64>,
    posterior: Posterior,
    /// The L/a in the fit, rising.
    pub resolutions: Vec<usize>,
    pub quality: Option<Quality>,
}

impl Limit {
    /// The fitted function of the discretisation with this index, at (a/L)^power = `x`.
    pub fn at(&self, index: usize, x: f64) -> f64 {
        let next = self.next[index] * x.powf(1.0 + 1.0 / f64::from(self.power));
        self.value.value() + self.slopes[index].1.value() * x + next
    }
}

/// The natural size of a cutoff effect of order aⁿ, which is `unit` (`scale` a/L)ⁿ.
#[derive(Clone, Copy)]
pub struct Natural {
    pub scale: f64,
    /// Without one, the quantity's own size.
    pub unit: Option<f64>,
}

impl Natural {
    /// For L times an energy.
    pub const ABSOLUTE: Self = Self { scale: MASSLESS, unit: Some(1.0) };
    pub const RELATIVE: Self = Self { scale: MASSLESS, unit: None };

    /// The same with a heavy quark of mass z = L M.
    pub fn heavy(self, z: f64) -> Self {
        Self { scale: self.scale.max(0.5 * z), ..self }
    }
}

/// (a/L)^power
pub fn spacing(l: usize, power: i32) -> f64 {
    (l as f64).powi(-power)
}

/// The distinct L/a among some points, rising.
pub fn resolutions<'a>(points: impl IntoIterator<Item = &'a LatticeValue>) -> Vec<usize> {
    points.into_iter().map(|point| point.l).collect::<BTreeSet<_>>().into_iter().collect()
}

/// The points of `plain` fitted again with the next power.
///
/// `prior` gives a parameter of unit width for a discretisation, or for `None` the one that all
/// share. Without that, several discretisations would average the term away.
pub fn with_next_power(
    points: &[LatticeValue],
    plain: &Limit,
    natural: Natural,
    mut prior: impl FnMut(Option<&str>) -> Estimate,
) -> Outcome<Limit> {
    let (coarsest, power) = (plain.resolutions[0], plain.power);
    let on_coarsest = |slope: &Estimate| slope * spacing(coarsest, power);
    let own_size = || (&plain.value + on_coarsest(&plain.slopes[0].1)).value().abs();
    let least =
        natural.unit.unwrap_or_else(own_size) * (natural.scale / coarsest as f64).powi(power + 1);
    let width = |slope: &Estimate| least.hypot(CONVERGENCE * resolved(&on_coarsest(slope)));
    let widths: Vec<_> = plain.slopes.iter().map(|(name, slope)| (name, width(slope))).collect();
    let shared = widths.iter().map(|it| it.1).fold(f64::INFINITY, f64::min) * prior(None);
    let mut term = |kind: &str| {
        let own = widths.iter().find(|it| it.0 == kind && widths.len() > 1);
        let term = own.map_or(shared.clone(), |(name, width)| *width * prior(Some(name)) + &shared);
        term / spacing(coarsest, power + 1)
    };
    let widened = |point: &LatticeValue| {
        let next = spacing(point.l, power + 1) * term(&point.discretisation);
        LatticeValue { value: &point.value + next, ..point.clone() }
    };
    let found = limit(&points.iter().map(widened).collect::<Vec<_>>(), coarsest, power)?;
    let next = found.slopes.iter().map(|(kind, _)| found.posterior.of(&term(kind))).collect();
    Ok(Limit { next, ..found })
}

/// The size of a value that is not its noise.
pub fn resolved(value: &Estimate) -> f64 {
    (value.value().powi(2) - value.statistical_error().unwrap_or(0.0).powi(2)).max(0.0).sqrt()
}

/// Fits value = limit + slope (a/L)^power to the points with L/a ≥ `min_l`.
pub fn limit(points: &[LatticeValue], min_l: usize, power: i32) -> Outcome<Limit> {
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
    let row = |point: &&LatticeValue| {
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
        next: vec![0.0; kinds.len()],
        posterior: found.posterior,
        slopes: kinds.into_iter().cloned().zip(found.parameters).collect(),
        resolutions: resolutions(used),
        quality: found.quality,
    })
}
