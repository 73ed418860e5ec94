//! Continuum limits, from the points on each lattice to their entry in the ledger.

use super::ledger::{Ledger, Origin, Quantity};
use super::subtraction::Subtraction;
use crate::campaign::Fits;
use crate::correlators::StaticAction;
use crate::hqet::Outcome;
use crate::hqet::continuum::{self, LatticeValue, Limit, Natural};
use crate::stats::Estimate;

/// A continuum limit at one value of u or z, with all its points, fitted or not.
pub struct Extrapolation {
    pub at: f64,
    pub origin: Origin,
    /// As they are fitted, so less any control variate and free-field cutoff effect.
    pub points: Vec<LatticeValue>,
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

    fn origin(&self) -> Origin {
        if self.natural.is_some() { Origin::Measured } else { Origin::Literature }
    }
}

impl Ledger {
    /// The limit that the chosen static actions share, and that of each alone, as their
    /// agreement tests the extrapolation.
    pub(super) fn extrapolate_actions(
        &mut self,
        name: &str,
        at: f64,
        points: &[LatticeValue],
        fits: &Fits,
        recipe: &Recipe,
    ) -> Extrapolation {
        let points = recipe.subtraction.apply(points);
        let chosen = fits.chosen(&points);
        let limit = self.enter_limit(name, &chosen, recipe);
        let slopes = limit.as_ref().map_or(&[][..], |limit| &limit.slopes);
        for (action, _) in slopes.iter().filter(|_| slopes.len() > 1) {
            let own = Vec::from_iter(
                chosen.iter().filter(|point| point.discretisation == *action).cloned(),
            );
            self.enter_limit(&format!("{name}/{action}"), &own, recipe);
        }
        Extrapolation { at, origin: recipe.origin(), points, limit }
    }

    /// Takes a continuum limit and enters it.
    pub(super) fn extrapolate(
        &mut self,
        name: &str,
        at: f64,
        points: &[LatticeValue],
        recipe: &Recipe,
    ) -> Extrapolation {
        let points = recipe.subtraction.apply(points);
        let limit = self.enter_limit(name, &points, recipe);
        Extrapolation { at, origin: recipe.origin(), points, limit }
    }

    fn enter_limit(
        &mut self,
        name: &str,
        points: &[LatticeValue],
        recipe: &Recipe,
    ) -> Option<Limit> {
        let limit = self.limit(name, points, recipe);
        let limit = self.check(name, limit);
        let quality = limit.as_ref().ok().and_then(|limit| limit.quality);
        self.judge(name, quality);
        self.quantities.push(Quantity {
            name: name.into(),
            origin: recipe.origin(),
            outcome: limit.clone().map(|limit| limit.value),
            resolutions: limit.as_ref().map_or(Vec::new(), |limit| limit.resolutions.clone()),
            quality,
        });
        limit.ok()
    }

    /// The `points` have had their subtraction. The next power of one quantity moves its limits at all u or z together.
    pub(super) fn limit(
        &mut self,
        name: &str,
        points: &[LatticeValue],
        how: &Recipe,
    ) -> Outcome<Limit> {
        let mut limit = continuum::limit(points, how.min_l, how.power)?;
        if let Some(natural) = how.natural {
            let quantity = name.split('/').next().unwrap_or(name);
            limit = continuum::with_next_power(points, &limit, natural, |action| {
                let key = (quantity.to_owned(), action.map(str::to_owned));
                let new = || Estimate::prior("continuum fit", 1.0);
                self.next_powers.entry(key).or_insert_with(new).clone()
            })?;
        }
        limit.value = how.subtraction.complete(&limit.value);
        Ok(limit)
    }
}

impl Fits {
    pub(super) fn uses(&self, action: StaticAction) -> bool {
        self.static_actions.as_ref().is_none_or(|all| all.contains(&action))
    }

    /// The points of the static actions that share a limit.
    pub(super) fn chosen(&self, points: &[LatticeValue]) -> Vec<LatticeValue> {
        let is_chosen = |point: &&LatticeValue| {
            let chosen = self.static_actions.as_ref().filter(|_| !point.discretisation.is_empty());
            chosen.is_none_or(|all| all.iter().any(|it| it.name() == point.discretisation))
        };
        points.iter().filter(is_chosen).cloned().collect()
    }
}

pub(super) fn distinct(values: impl Iterator<Item = f64>) -> Vec<f64> {
    let mut values: Vec<_> = values.collect();
    values.sort_by(f64::total_cmp);
    values.dedup();
    values
}
