//! The named results on the way to M_b, each with its origin or the reason that it is missing.

use std::collections::BTreeMap;

use crate::correlators::StaticAction;
use crate::hqet::Outcome;
use crate::hqet::continuum::LatticeValue;
use crate::measurements::quarks::Samples;
use crate::stats::{Estimate, Quality};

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

#[derive(Default)]
pub struct Ledger {
    pub quantities: Vec<Quantity>,
    pub warnings: Vec<String>,
    /// The unknown coefficients in the continuum limits, by quantity and static action.
    pub(super) next_powers: BTreeMap<(String, Option<String>), Estimate>,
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
        lattice: Samples,
        value: impl Fn(StaticAction) -> Outcome<Estimate>,
    ) -> Vec<LatticeValue> {
        let point = |action: StaticAction| {
            let (value, action) = (value(action), action.name());
            self.enter(&format!("{name}/L={l}/{action}"), origin, value.clone());
            Some(LatticeValue { l, discretisation: action.into(), value: value.ok()? })
        };
        lattice.static_actions().filter_map(point).collect()
    }

    /// Reports a failure under the name of its quantity.
    pub(super) fn check<T>(&mut self, name: &str, outcome: Outcome<T>) -> Outcome<T> {
        let named = outcome.map_err(|reason| format!("{name}: {reason}"));
        named.inspect_err(|message| self.warnings.push(message.clone()))
    }

    pub(super) fn judge(&mut self, name: &str, quality: Option<Quality>) {
        if let Some(bad @ Quality { chi2, dof }) = quality.filter(|found| found.is_bad()) {
            self.warnings.push(format!(
                "{name}: a bad fit, with χ²/dof = {chi2:.1}/{dof} and p = {:.1e}: \
                 its points' errors were widened until it fits",
                bad.p_value()
            ));
        }
    }
}
