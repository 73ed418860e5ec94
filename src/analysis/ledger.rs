//! The named results on the way to M_b, each with its origin or the reason that it is missing.

use std::collections::BTreeMap;

use super::ensemble::EnsembleFindings;
use crate::hqet::Outcome;
use crate::hqet::continuum::{self, Limit, Point};
use crate::input::analysis::Fits;
use crate::measure::StaticAction;
use crate::stats::{Estimate, Quality};

/// A fit less likely than this is reported.
const BAD_FIT: f64 = 0.01;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Origin {
    Measured,
    Literature,
    /// Built from both.
    Mixed,
}

impl Origin {
    /// The name in `results.json`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Measured => "measured",
            Self::Literature => "literature",
            Self::Mixed => "mixed",
        }
    }

    pub fn and(self, other: Self) -> Self {
        if self == other { self } else { Self::Mixed }
    }
}

pub struct Quantity {
    pub name: String,
    pub origin: Origin,
    pub outcome: Outcome<Estimate>,
    /// For a continuum limit, the L/a behind it.
    pub resolutions: Vec<usize>,
    pub quality: Option<Quality>,
}

/// A continuum limit at one value of u or z, with all its points, fitted or not.
pub struct Extrapolation {
    pub at: f64,
    pub origin: Origin,
    pub points: Vec<Point>,
    pub limit: Option<Limit>,
}

impl Extrapolation {
    /// The continuum values that exist.
    pub fn values(all: &[Self]) -> Vec<(f64, Estimate)> {
        all.iter().filter_map(|one| Some((one.at, one.limit.as_ref()?.value.clone()))).collect()
    }
}

#[derive(Default)]
pub struct Ledger {
    pub quantities: Vec<Quantity>,
    pub warnings: Vec<String>,
    /// The choice of fit for each quantity, which moves its limits at all u or z together.
    choices: BTreeMap<String, Estimate>,
}

impl Ledger {
    pub fn find(&self, name: &str) -> Option<&Quantity> {
        self.quantities.iter().find(|quantity| quantity.name == name)
    }

    pub fn get(&self, name: &str) -> Outcome<Estimate> {
        self.find(name)
            .map_or(Err(format!("{name} is not computed")), |found| found.outcome.clone())
    }

    /// Enters a result. A failure is one that was already reported, perhaps under another name.
    pub(super) fn enter(&mut self, name: &str, origin: Origin, outcome: Outcome<Estimate>) {
        let name = name.into();
        self.quantities.push(Quantity {
            name,
            origin,
            outcome,
            resolutions: vec![],
            quality: None,
        });
    }

    /// Keeps a result as `name_static`, and enters its `correction` as `name_1m` and their sum.
    pub(super) fn correct(&mut self, name: &str, correction: Outcome<Estimate>) {
        let total = self.get(name).and_then(|value| Ok(value + correction.clone()?));
        self.quantities.iter_mut().filter(|it| it.name == name).for_each(|it| it.name += "_static");
        self.enter(&format!("{name}_1m"), Origin::Mixed, correction);
        self.enter(name, Origin::Mixed, total);
    }

    /// Enters `name/L=<l>/<action>` for each static action of a lattice, and gives those that exist.
    pub(super) fn enter_actions(
        &mut self,
        name: &str,
        origin: Origin,
        l: usize,
        lattice: &EnsembleFindings,
        value: impl Fn(StaticAction) -> Outcome<Estimate>,
    ) -> Vec<Point> {
        let point = |action: StaticAction| {
            let (value, action) = (value(action), action.name());
            self.enter(&format!("{name}/L={l}/{action}"), origin, value.clone());
            Some(Point { l, discretisation: action.into(), value: value.ok()? })
        };
        lattice.static_actions().filter_map(point).collect()
    }

    /// Reports a failure under the name of its quantity.
    pub(super) fn check<T>(&mut self, name: &str, outcome: Outcome<T>) -> Outcome<T> {
        let named = outcome.map_err(|reason| format!("{name}: {reason}"));
        named.inspect_err(|message| self.warnings.push(message.clone()))
    }

    pub(super) fn judge(&mut self, name: &str, quality: Option<Quality>) {
        if let Some(bad @ Quality { chi2, dof }) = quality.filter(|found| found.p_value() < BAD_FIT)
        {
            self.warnings.push(format!(
                "{name}: a bad fit, with χ²/dof = {chi2:.1}/{dof} and p = {:.1e}: \
                 its error does not cover this",
                bad.p_value()
            ));
        }
    }

    /// The limit that the chosen static actions share, and that of each alone, as their
    /// agreement tests the extrapolation.
    pub(super) fn extrapolate_actions(
        &mut self,
        name: &str,
        points: &[Point],
        fits: &Fits,
        min_l: impl Fn(&[Point]) -> usize,
        power: i32,
    ) -> Option<Limit> {
        let is_chosen = |point: &&Point| {
            let chosen = fits.static_actions.as_ref();
            point.discretisation.is_empty()
                || chosen.is_none_or(|all| {
                    all.iter().any(|action| action.name() == point.discretisation)
                })
        };
        let chosen: Vec<_> = points.iter().filter(is_chosen).cloned().collect();
        let min_l = min_l(&chosen);
        let limit = self.extrapolate(name, Origin::Measured, &chosen, min_l, power)?;
        for (action, _) in limit.slopes.iter().filter(|_| limit.slopes.len() > 1) {
            let own = chosen.iter().filter(|point| point.discretisation == *action);
            let own: Vec<_> = own.cloned().collect();
            self.extrapolate(&format!("{name}/{action}"), Origin::Measured, &own, min_l, power);
        }
        Some(limit)
    }

    /// Takes a continuum limit and enters it. A printed table keeps its authors' choice of fit.
    pub(super) fn extrapolate(
        &mut self,
        name: &str,
        origin: Origin,
        points: &[Point],
        min_l: usize,
        power: i32,
    ) -> Option<Limit> {
        let limit = continuum::limit(points, min_l, power).and_then(|mut limit| {
            if origin == Origin::Measured {
                let choice = self.choices.entry(name.split('/').take(1).collect());
                let choice = choice.or_insert_with(|| Estimate::systematic("continuum fit", 1.0));
                limit.value = &limit.value + continuum::variation(points, &limit)? * &*choice;
            }
            Ok(limit)
        });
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
        limit.ok()
    }
}
