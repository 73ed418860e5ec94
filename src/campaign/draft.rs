//! A campaign while it is being expanded.

use std::path::Path;

use schemars::JsonSchema;
use serde::Deserialize;

use super::known::Known;
use super::roles::{Analysis, Order};
use crate::ensemble::defaults;
use crate::hqet::theory::THETAS;
use crate::input::{Checked, Place};
use crate::measurements::Role;
use crate::measurements::quarks::HeavyKeys;
use crate::study::{EnsembleKeys, Study};

/// T = L/2 gets this many times the measurements: it costs a quarter, and its spin term is noisy.
const FLAT_BOX: usize = 4;

/// How the bare parameters are found where no table has them.
#[derive(Default, Deserialize, JsonSchema)]
#[schemars(deny_unknown_fields)]
pub struct TuningKeys {
    /// With false, no tabulated β, κ, Z, Z_P, b_m or h is used, and all are measured.
    pub tables: Option<bool>,
    /// The relative error to which ḡ² is tuned. By default 0.005.
    #[schemars(range(min = 1e-4, max = 0.2))]
    pub coupling_error: Option<f64>,
    /// The error to which L m is tuned to zero. By default 0.01.
    #[schemars(range(min = 1e-4, max = 1))]
    pub mass_error: Option<f64>,
    /// The relative error to which the strange quark's m_PS is tuned. By default 0.02.
    #[schemars(range(min = 1e-4, max = 0.2))]
    pub strange_error: Option<f64>,
    /// Of the first pilot for the mass. That for the coupling has four times as many, that for Z,
    /// Z_P and b_m twice, and that for the strange quark a quarter. By default 40.
    #[schemars(range(min = 5, max = 1_000_000))]
    measurements: Option<usize>,
}

impl TuningKeys {
    pub fn measurements(&self) -> usize {
        self.measurements.unwrap_or(40)
    }
}

/// What an ensemble's parameters wait for.
#[derive(Clone, Copy, PartialEq)]
pub enum Wait {
    Nothing,
    /// No tuned lattice starts until all are tuned, so that no pilot queues behind a long run.
    Lines,
    /// The factors of the heavy masses, or the strange quark's κ.
    Masses,
}

pub struct Draft<'a> {
    /// The ensembles' roles are entered here.
    pub analysis: &'a mut Analysis,
    pub tuning: &'a TuningKeys,
    pub known: &'a Known,
    /// That of the input file.
    pub folder: &'a Path,
    pub ensembles: Vec<(Study, Wait)>,
}

impl Draft<'_> {
    pub fn add(&mut self, keys: &EnsembleKeys, wait: Wait, place: &Place) -> Checked {
        let study = self.known.resolve(keys, place, self.folder).map_err(|mut problem| {
            // A campaign has these keys at a higher level than an ensemble.
            problem.path = problem.path.replace(".measure.heavy.", ".").replace(".measure.", ".");
            problem
        })?;
        if let Some(name) = study.quarks().and_then(|it| it.improvement.unknown.first()) {
            return Err(place
                .key("coefficients")
                .key(name)
                .problem("no default holds for this action at this β: give a value or a formula"));
        }
        self.ensembles.push((study, wait));
        Ok(())
    }

    /// Adds a box. Order 1/m measures the second θ on its fields, and adds a lattice with T = L/2.
    /// Any `heavy` quarks replace those of the `plain` keys on the box's own fields.
    pub fn add_box(
        &mut self,
        plain: EnsembleKeys,
        heavy: Option<HeavyKeys>,
        measurements_1m: Option<usize>,
        wait: Wait,
        place: &Place,
    ) -> Checked {
        let mut keys = plain.clone();
        keys.measure.quarks.heavy = heavy.or(keys.measure.quarks.heavy);
        if self.analysis.order == Order::Static || measurements_1m == Some(0) {
            return self.add(&keys, wait, place);
        }
        place.key("L").require(keys.l >= Some(6), "order 1/m needs T = L/2 of at least 3")?;
        let names = self.analysis.add_two_theta(keys.name.as_deref().unwrap_or_default()).clone();
        let stored = self.known.continued.get(&names.main).and_then(|it| it.ensemble.chain());
        let own = keys.chain.as_ref().and_then(|it| it.measurements);
        let own = own.or(stored.map(|it| it.measurements)).unwrap_or(defaults::MEASUREMENTS);
        let count = measurements_1m.unwrap_or(own);
        let with_both = |keys: &EnsembleKeys, name: &String, count| {
            let mut keys = EnsembleKeys { name: Some(name.clone()), ..keys.clone() };
            keys.measure.quarks.choices.theta2 = Some(THETAS[1]);
            keys.chain.iter_mut().for_each(|chain| chain.measurements = Some(count));
            keys
        };
        let flat = with_both(&plain, &names.half, FLAT_BOX * count);
        keys = with_both(&keys, &names.main, own.max(count));
        keys.measure.quarks.choices.theta2_every = Some(own / count).filter(|&every| every > 1);
        self.add(&keys, wait, place)?;
        self.add(
            &EnsembleKeys { t: keys.l.map(|l| l / 2), role: Some(Role::Flat), ..flat },
            wait,
            place,
        )
    }
}
