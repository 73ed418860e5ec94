//! A stored ensemble's values in place of the defaults, for the keys that an input leaves out.
//!
//! Values on which other defaults or checks depend go into the keys, before those are resolved.
//! The others replace the defaults afterwards. `grid` and `chain.keep` belong to a job, and are not kept.

use std::path::Path;

use serde::Deserialize;
use serde_json::{Value, json};

use super::section::Section;
use crate::coefficients::Coefficient;
use crate::ensemble::{Chain, ChainKeys, Ensemble, Source};
use crate::hmc;
use crate::input::{Checked, Place};
use crate::lattice::Boundary;
use crate::measurements::quarks::{HeavyKeys, Quarks};
use crate::measurements::{Measurements, Role};
use crate::study::{EnsembleKeys, Study};

/// The coefficients that turn a heavy quark's z into its κ.
const MASS_FACTORS: [&str; 6] = ["h", "Z", "Z_A", "Z_P", "b_m", "kappa_c"];

pub struct Stored<'a> {
    pub study: &'a Study,
    pub section: Section<'a>,
}

impl Stored<'_> {
    pub fn resolve(&self, keys: &EnsembleKeys, place: &Place, folder: &Path) -> Checked<Study> {
        let mut keys = keys.clone();
        self.fill_lattice(&mut keys);
        self.fill_coefficients(&mut keys);
        self.fill_chain(&mut keys);
        self.study.quarks().into_iter().for_each(|stored| self.fill_quarks(&mut keys, stored));
        keys.tau_exp = keys.tau_exp.or(self.study.tau_exp);

        let mut own = keys.resolve(place, folder)?;
        self.restore(&mut own, &keys).map_err(|reason| place.problem(reason))?;
        Ok(own)
    }

    /// Whether `own` has the same fields and the same light quark.
    pub fn has_lattice_of(&self, own: &Study) -> bool {
        let lattice = |it: &Ensemble| (it.shape, it.background, it.action, it.chain().is_some());
        let light = |it: &Study| it.quarks().map(|it| (it.light.kappa, it.light.parameters));
        lattice(&own.ensemble) == lattice(&self.study.ensemble)
            && light(self.study).is_none_or(|stored| Some(stored) == light(own))
    }

    fn fill_lattice(&self, keys: &mut EnsembleKeys) {
        let Ensemble { shape, background, action, .. } = self.study.ensemble;
        if self.section.is_of_campaign {
            // A campaign chooses the lattices itself, but for the size of its large volumes.
            if keys.role == Some(Role::Large) && self.section.leaves_out(&["size", "T"]) {
                (keys.l, keys.t) = (Some(shape.l()), Some(shape.t));
            }
            return;
        }
        keys.extents = keys.extents.or(keys.l.is_none().then_some(shape.space));
        keys.t.get_or_insert(shape.t);
        keys.boundary.get_or_insert(shape.boundary);
        keys.background.get_or_insert(background);
        keys.action.get_or_insert(action.gauge.kind);
        keys.flavours.get_or_insert(action.flavours());
        if let Some(sea) = action.sea {
            keys.kappa_sea.get_or_insert(sea.kappa);
            keys.kappa_sea_strange = keys.kappa_sea_strange.or(sea.kappa_strange);
            keys.theta.get_or_insert(sea.parameters.theta);
        }
        if let Some(Quarks { light, .. }) = self.study.quarks() {
            keys.kappa.get_or_insert(light.kappa);
            keys.theta.get_or_insert(light.parameters.theta);
        }
    }

    fn fill_coefficients(&self, keys: &mut EnsembleKeys) {
        let (Ensemble { shape, action, .. }, quarks) = (&self.study.ensemble, self.study.quarks());
        let parameters =
            quarks.map(|it| it.light.parameters).or(action.sea.map(|it| it.parameters));
        let has_boundary = shape.boundary != Boundary::Periodic;
        let current = |name| quarks.and_then(|it| it.current_coefficient(name));
        let given = keys.coefficients.clone();
        let today = given.at(keys.beta, (action.flavours(), action.gauge.kind), Place::default());
        for (name, default, stored) in [
            (Coefficient::Ct, today.ct(), shape.is_sf().then_some(action.gauge.ct)),
            (Coefficient::Csw, today.csw(), parameters.map(|it| it.csw)),
            (
                Coefficient::CtTilde,
                if shape.is_sf() { today.ct_tilde() } else { Ok(1.0) },
                parameters.filter(|_| has_boundary).map(|it| it.ct_tilde),
            ),
            (Coefficient::CA, today.c_a(), current(Coefficient::CA)),
            (Coefficient::CV, today.c_v(), current(Coefficient::CV)),
        ] {
            // A coefficient that has its default stays a default, as some checks hold only then.
            if let Some(stored) = stored.filter(|&stored| default.ok() != Some(stored)) {
                keys.coefficients = std::mem::take(&mut keys.coefficients).with(name, &[stored]);
            }
        }
    }

    fn fill_chain(&self, keys: &mut EnsembleKeys) {
        let stored = self.study.ensemble.chain().filter(|_| keys.configurations.is_none());
        let Some(stored) = stored else { return };
        let chain = keys.chain.get_or_insert_default();
        chain.measurements.get_or_insert(stored.measurements);
        chain.updates.thermalisation.get_or_insert(stored.thermalisation);
        chain.updates.separation.get_or_insert(stored.separation);
        let start = self.study.ensemble.start.as_ref().map(|it| it.path.clone());
        keys.start = keys.start.take().or(start);
    }

    fn fill_quarks(&self, keys: &mut EnsembleKeys, stored: &Quarks) {
        keys.solver.algorithm.get_or_insert(stored.light.solver.algorithm);
        keys.solver.tolerance.get_or_insert(stored.light.solver.tolerance);
        let (own, before) = (&mut keys.measure.quarks, &stored.choices);
        let leaves_out = |key| self.section.leaves_out(&[key]);
        if leaves_out("static") {
            own.choices.static_actions.clone_from(&before.static_actions);
        }
        if leaves_out("both_boundaries") {
            own.choices.both_boundaries = before.both_boundaries;
        }
        if leaves_out("wave") {
            own.choices.wave = before.wave;
        }
        own.choices.kappa2 = own.choices.kappa2.or(before.kappa2);
        own.choices.theta2 = own.choices.theta2.or(before.theta2);
        if !self.section.is_of_campaign {
            own.choices.theta2_every = own.choices.theta2_every.or(before.theta2_every);
        }
        own.point = own.point.or(stored.point.map(|it| it.site));
        let z: Option<Vec<f64>> = stored.heavy.iter().map(|it| it.z).collect();
        if !stored.heavy.is_empty() && self.section.leaves_out(&["heavy", "am_q"]) {
            own.heavy = match z {
                Some(z) => own.heavy.take().or(Some(HeavyKeys { z: Some(z), kappa: None })),
                None => Some(HeavyKeys { z: None, kappa: Some(stored.heavy_kappas.clone()) }),
            };
        }
        if let Some(two_point) = &stored.two_point {
            own.sources.get_or_insert(two_point.sources);
            own.margin = own.margin.or(two_point.margin);
            // The first partner of the light quark brings the smearings.
            if !(before.static_actions.is_empty() && stored.heavy.is_empty()) {
                own.smearings.get_or_insert_with(|| two_point.smearings.clone());
            }
        }
        // A second θ can change what a box is for.
        if own.choices.theta2.is_some() == before.theta2.is_some() {
            keys.role.get_or_insert(self.study.role);
        }
    }

    fn restore(&self, own: &mut Study, keys: &EnsembleKeys) -> serde_json::Result<()> {
        let Ensemble { shape, source, action, .. } = &mut own.ensemble;
        let gives_c_g = !self.section.leaves_out(&["cG"]) || self.section.gives_coefficient("cG");
        if shape.boundary == Boundary::Open && !gives_c_g {
            action.gauge.ct = self.study.ensemble.action.gauge.ct;
        }
        if let (Source::Chain(own), Some(stored), Some(keys)) =
            (source, self.study.ensemble.chain(), &keys.chain)
            && (own.hmc.is_some() == stored.hmc.is_some()
                || !self.section.gives_for_chain("algorithm"))
        {
            *own = self.chain(own, stored, keys)?;
        }
        if let Some((own, stored)) = own.measurements.quarks.as_mut().zip(self.study.quarks()) {
            self.restore_quarks(own, stored);
        }
        own.measurements = self.measurements(&own.measurements)?;
        Ok(())
    }

    /// The precision that an input gives is the one with which a chain begins, so it is always kept.
    fn chain(&self, own: &Chain, stored: &Chain, keys: &ChainKeys) -> serde_json::Result<Chain> {
        let is_given = |key: &str| self.section.gives_for_chain(key);
        let mut chain = Chain {
            measurements: own.measurements,
            precision: stored.precision,
            keep: own.keep,
            ..Chain::deserialize(overlaid(json!(stored), &json!(own), is_given))?
        };
        if keys.updates.replicas.is_some() {
            (chain.replicas, chain.fill) = (own.replicas, own.fill);
        }
        if let Some((own, stored)) = own.hmc.as_ref().zip(stored.hmc.as_ref()) {
            let mut hmc =
                hmc::Settings::deserialize(overlaid(json!(stored), &json!(own), is_given))?;
            if ["hasenbusch", "steps", "levels"].into_iter().any(is_given) {
                hmc.chooses_shifts = own.chooses_shifts;
            }
            if hmc.hasenbusch != stored.hasenbusch {
                hmc.levels.clone_from(&own.levels);
            }
            hmc.levels[0].steps = own.levels[0].steps.or(stored.levels[0].steps);
            chain.hmc = Some(hmc);
        }
        Ok(chain)
    }

    fn restore_quarks(&self, own: &mut Quarks, stored: &Quarks) {
        let given = &self.section.get("coefficients")["cA_stat"];
        for (action, value) in &mut own.improvement.c_a_stat {
            let kept = stored.improvement.c_a_stat.get(action);
            *value = *kept.filter(|_| given[action.name()].is_null()).unwrap_or(value);
        }
        if MASS_FACTORS.iter().any(|name| self.section.gives_coefficient(name)) {
            return;
        }
        for (heavy, kappa) in own.heavy.iter().zip(&mut own.heavy_kappas) {
            let same = stored.heavy.iter().position(|it| it == heavy && it.z.is_some());
            *kappa = same.map_or(*kappa, |index| stored.heavy_kappas[index]);
        }
    }

    /// Each measurement but the quarks has one key, under which it is stored.
    fn measurements(&self, own: &Measurements) -> serde_json::Result<Measurements> {
        let [mut merged, stored] = [own, &self.study.measurements].map(|measurements| {
            let mut value = json!({});
            measurements.store(&mut value);
            value
        });
        let names = [&merged, &stored].map(|it| it["request"].as_object().cloned());
        for (name, _) in names.into_iter().flatten().flatten().filter(|it| it.0 != "quarks") {
            let (own, stored) = (&mut merged["request"][&name], stored["request"][&name].clone());
            match self.section.get(&name) {
                Value::Null => *own = stored,
                given if own.is_object() && stored.is_object() => {
                    *own = overlaid(stored, own, |key| !given[key].is_null());
                }
                _ => {}
            }
        }
        Measurements::load(&merged)
    }
}

/// The object `stored`, with those members of `own` that the input gives.
fn overlaid(mut stored: Value, own: &Value, is_given: impl Fn(&str) -> bool) -> Value {
    stored.as_object_mut().into_iter().for_each(|members| members.retain(|key, _| !is_given(key)));
    for (key, value) in own.as_object().into_iter().flatten().filter(|it| is_given(it.0)) {
        stored[key] = value.clone();
    }
    stored
}

impl Quarks {
    /// c_A or c_V, if a measured correlator needs it and it has a value.
    pub fn current_coefficient(&self, name: Coefficient) -> Option<f64> {
        let (is_sf, has_heavy) = (self.two_point.is_none(), !self.heavy.is_empty());
        let (value, is_needed) = match name {
            Coefficient::CA => (self.improvement.c_a, is_sf || has_heavy),
            _ => (self.improvement.c_v, is_sf && has_heavy),
        };
        let is_known = !self.improvement.unknown.iter().any(|it| it == name.key());
        (is_needed && is_known).then_some(value)
    }
}
