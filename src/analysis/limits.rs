//! Continuum limits, from the points on each lattice to their entry in the ledger.

use std::collections::BTreeMap;
use std::ops::{Mul, Sub};

use super::ledger::{Ledger, Origin, Quantity};
use crate::hqet::Outcome;
use crate::hqet::continuum::{self, Limit, Natural, Point};
use crate::input::analysis::Fits;
use crate::stats::Estimate;

/// A continuum limit at one value of u or z, with all its points, fitted or not.
pub struct Extrapolation {
    pub at: f64,
    pub origin: Origin,
    /// As they are fitted, so less any control variate and free-field cutoff effect.
    pub points: Vec<Point>,
    pub limit: Option<Limit>,
}

impl Extrapolation {
    /// The continuum values that exist.
    pub fn values(all: &[Self]) -> Vec<(f64, Estimate)> {
        all.iter().filter_map(|one| Some((one.at, one.limit.as_ref()?.value.clone()))).collect()
    }
}

/// How a limit is taken.
#[derive(Clone)]
pub struct Recipe {
    pub min_l: usize,
    pub power: i32,
    /// `None` for a printed table, which keeps its authors' fit.
    pub natural: Option<Natural>,
    pub subtraction: Subtraction,
}

impl Recipe {
    /// Linear in a², through all points as they are.
    pub fn new(natural: Natural) -> Self {
        Self { min_l: 0, power: 2, natural: Some(natural), subtraction: Subtraction::default() }
    }
}

/// A control variate's excess over its continuum value, on each lattice.
///
/// The error of that value is common to all lattices, and would only blur the fit's weights. So it
/// is kept apart, and added to the limit.
#[derive(Clone, Default)]
pub struct Subtraction {
    by_resolution: BTreeMap<usize, Estimate>,
    common: Option<Estimate>,
    of_logarithm: bool,
}

impl Subtraction {
    pub fn new(values: &BTreeMap<usize, Estimate>, continuum: &Estimate) -> Self {
        let by_resolution = values.iter().map(|(&l, it)| (l, it - continuum.value())).collect();
        Self { by_resolution, common: Some(continuum.value() - continuum), of_logarithm: false }
    }

    /// The same, taken from the logarithm of a quantity.
    pub fn of_logarithm(self) -> Self {
        Self { of_logarithm: true, ..self }
    }

    /// Subtracts any amount in the same way.
    pub fn take(&self, value: &Estimate, amount: Option<&Estimate>) -> Estimate {
        match amount {
            None => value.clone(),
            Some(amount) if self.of_logarithm => value / amount.exp(),
            Some(amount) => value - amount,
        }
    }

    fn apply(&self, points: &[Point]) -> Vec<Point> {
        let taken = |it: &Point| self.take(&it.value, self.by_resolution.get(&it.l));
        points.iter().map(|point| Point { value: taken(point), ..point.clone() }).collect()
    }
}

impl Mul<Subtraction> for f64 {
    type Output = Subtraction;

    fn mul(self, mut other: Subtraction) -> Subtraction {
        other.by_resolution.values_mut().chain(&mut other.common).for_each(|it| *it = self * &*it);
        other
    }
}

impl Sub for Subtraction {
    type Output = Self;

    fn sub(mut self, other: Self) -> Self {
        let less = |own: Option<Estimate>, other| own.unwrap_or(Estimate::exact(0.0)) - other;
        for (l, amount) in other.by_resolution {
            let own = self.by_resolution.remove(&l);
            self.by_resolution.insert(l, less(own, amount));
        }
        if let Some(amount) = other.common {
            self.common = Some(less(self.common, amount));
        }
        self
    }
}

impl Ledger {
    /// The limit that the chosen static actions share, and that of each alone, as their
    /// agreement tests the extrapolation.
    pub(super) fn extrapolate_actions(
        &mut self,
        name: &str,
        at: f64,
        points: &[Point],
        fits: &Fits,
        recipe: &Recipe,
    ) -> Extrapolation {
        let chosen = fits.chosen(points);
        let shared = self.extrapolate(name, at, &chosen, recipe);
        let slopes = shared.limit.as_ref().map_or(&[][..], |limit| &limit.slopes);
        for (action, _) in slopes.iter().filter(|_| slopes.len() > 1) {
            let own = chosen.iter().filter(|point| point.discretisation == *action);
            self.extrapolate(
                &format!("{name}/{action}"),
                at,
                &Vec::from_iter(own.cloned()),
                recipe,
            );
        }
        Extrapolation { points: recipe.subtraction.apply(points), ..shared }
    }

    /// Takes a continuum limit and enters it.
    pub(super) fn extrapolate(
        &mut self,
        name: &str,
        at: f64,
        points: &[Point],
        recipe: &Recipe,
    ) -> Extrapolation {
        let origin = if recipe.natural.is_some() { Origin::Measured } else { Origin::Literature };
        let limit = self.limit(name, points, recipe);
        let limit = self.check(name, limit);
        let quality = limit.as_ref().ok().and_then(|limit| limit.quality);
        self.judge(name, quality);
        self.quantities.push(Quantity {
            name: name.into(),
            origin,
            outcome: limit.clone().map(|limit| limit.value),
            resolutions: limit.as_ref().map_or(Vec::new(), |limit| limit.resolutions.clone()),
            quality,
        });
        Extrapolation { at, origin, points: recipe.subtraction.apply(points), limit: limit.ok() }
    }

    /// The next power of one quantity moves its limits at all u or z together.
    pub(super) fn limit(&mut self, name: &str, points: &[Point], how: &Recipe) -> Outcome<Limit> {
        let points = how.subtraction.apply(points);
        let mut limit = continuum::limit(&points, how.min_l, how.power)?;
        if let Some(natural) = how.natural {
            let quantity = name.split('/').next().unwrap_or(name);
            limit = continuum::with_next_power(&points, &limit, natural, |action| {
                let key = (quantity.to_owned(), action.map(str::to_owned));
                let new = || Estimate::prior("continuum fit", 1.0);
                self.next_powers.entry(key).or_insert_with(new).clone()
            })?;
        }
        limit.value = how.subtraction.take(&limit.value, how.subtraction.common.as_ref());
        Ok(limit)
    }
}

impl Fits {
    /// The points of the static actions that share a limit.
    pub(super) fn chosen(&self, points: &[Point]) -> Vec<Point> {
        let is_chosen = |point: &&Point| {
            let chosen = self.static_actions.as_ref().filter(|_| !point.discretisation.is_empty());
            chosen.is_none_or(|all| all.iter().any(|it| it.name() == point.discretisation))
        };
        points.iter().filter(is_chosen).cloned().collect()
    }
}
