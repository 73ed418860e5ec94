//! The observables of one ensemble, under the names of `results.json`.

use std::cell::RefCell;
use std::collections::btree_map::{BTreeMap, Entry};

use super::diagnosis;
use super::systematics::Truncation;
use crate::gauge::Background;
use crate::hqet::Outcome;
use crate::hqet::correlator::Correlator;
use crate::hqet::coupling::coupling;
use crate::hqet::matching::subtracted_mass;
use crate::hqet::observables::{
    amplitude, energy, pcac_mass, pseudoscalar_renormalisation, spin_average,
};
use crate::hqet::renormalisation::NonDegenerate;
use crate::input::Ensemble;
use crate::input::analysis::Window;
use crate::measure::{Quarks, StaticAction};
use crate::stats::{Autocorrelation, Estimate, History, Plateau};
use crate::store::{EnsembleData, Replica};

pub struct EnsembleFindings<'a> {
    pub plan: &'a Ensemble,
    pub data: &'a EnsembleData,
    pub observables: Vec<Observable>,
    /// The improved correlators behind the energies, each under its energy's name.
    pub improved: Vec<(String, Correlator)>,
    pub warnings: Vec<String>,
    /// Each mean is one source of error however often it is used, so that it can cancel exactly.
    means: RefCell<BTreeMap<(String, usize), Estimate>>,
}

pub struct Observable {
    pub name: String,
    pub outcome: Outcome<Estimate>,
    /// `None` where the error is unknown.
    pub autocorrelation: Option<Autocorrelation>,
    /// For the mean of a plateau.
    pub plateau: Option<Plateau>,
}

impl Observable {
    pub fn value(&self) -> Option<f64> {
        self.outcome.as_ref().ok().map(Estimate::value)
    }

    pub fn error(&self) -> Option<f64> {
        self.autocorrelation.as_ref().map(|found| found.error)
    }

    pub fn tau_int(&self) -> Option<f64> {
        self.autocorrelation.as_ref().map(|found| found.tau_int)
    }
}

/// One entry of a stored list on every configuration, if all replicas have it.
pub fn history(data: &EnsembleData, name: &str, entry: usize) -> Option<History> {
    let series = |replica: &Replica| {
        let column = replica.columns.get(name).filter(|column| entry < column.width)?;
        Some(column.series(entry).collect())
    };
    let history = History::new(data.replicas.iter().map(series).collect::<Option<_>>()?);
    (history.count() > 0).then_some(history)
}

impl<'a> EnsembleFindings<'a> {
    pub(super) fn of(
        plan: &'a Ensemble,
        data: &'a EnsembleData,
        truncation: &Truncation,
        windows: &[Window],
    ) -> Self {
        let (observables, improved, warnings, means) = Default::default();
        let mut found = Self { plan, data, observables, improved, warnings, means };
        if data.measurements() == 0 {
            return found;
        }
        found.add("plaquette".into(), found.mean("plaquette", 0));
        let is_hmc = history(data, "hmc/acceptance", 0).is_some();
        for name in ["acceptance", "exp_minus_dH"].into_iter().filter(|_| is_hmc) {
            found.add(name.into(), found.mean(&format!("hmc/{name}"), 0));
        }
        if plan.request.coupling {
            found.add(
                "gbar2".into(),
                found.mean("dS_deta", 0).map(|mean| coupling(plan.shape.l(), &mean)),
            );
        }
        if let Some(quarks) = &plan.request.quarks {
            // A flat box with two θ serves for f1 and k1 alone.
            if plan.shape.is_sf() && (quarks.theta2.is_none() || plan.shape.t >= plan.shape.l()) {
                found.add_light(quarks);
                quarks.kappa2.into_iter().for_each(|it| found.add_mass_factors(quarks.kappa, it));
                quarks.static_actions.iter().for_each(|&it| found.add_static(it, truncation));
                (0..quarks.heavy_kappas.len()).for_each(|it| found.add_heavy(it, truncation));
            }
            let window = windows.iter().find(|window| window.ensemble == plan.name);
            found.add_ground_states(quarks, truncation, window.map(|it| [it.from, it.to]));
        }
        found.warnings = diagnosis::warnings(&found);
        found
    }

    pub fn observable(&self, name: &str) -> Option<&Observable> {
        self.observables.iter().find(|observable| observable.name == name)
    }

    /// An observable, or why it is missing.
    pub(super) fn get(&self, name: &str) -> Outcome<Estimate> {
        let reason = match self.observable(name).map(|observable| &observable.outcome) {
            Some(Ok(estimate)) => return Ok(estimate.clone()),
            Some(Err(reason)) => reason,
            None => "not measured",
        };
        Err(format!("{name} of {}: {reason}", self.plan.name))
    }

    /// The stored lists with their lengths, bookkeeping included.
    pub fn columns(&self) -> impl Iterator<Item = (&'a str, usize)> + use<'a> {
        let columns = self.data.replicas.iter().take(1).flat_map(|replica| &replica.columns);
        columns.map(|(name, column)| (name.as_str(), column.width))
    }

    fn add_light(&mut self, quarks: &Quarks) {
        let f_p = self.correlator("fP");
        self.add("pcac_mass".into(), self.pcac_mass(""));
        if self.plan.background == Background::Zero && quarks.wave.is_constant() {
            let l = self.plan.shape.l();
            let z_p = || pseudoscalar_renormalisation(&f_p?, &self.mean("f1", 0)?, l, quarks.theta);
            self.add("Z_P".into(), z_p());
        }
    }

    /// Of the pair of quarks whose correlators end in `pair`.
    fn pcac_mass(&self, pair: &str) -> Outcome<Estimate> {
        let [f_a, f_p] = ["fA", "fP"].map(|name| self.correlator(&format!("{name}{pair}")));
        pcac_mass(&f_a?, &f_p?, self.plan.improvement.c_a)
    }

    fn add_mass_factors(&mut self, kappa: f64, kappa2: f64) {
        let [m11, m12, m22, m33] = ["", "/12", "/22", "/33"].map(|pair| self.pcac_mass(pair));
        let bare_difference = subtracted_mass(kappa, kappa2);
        let masses =
            (|| Ok(NonDegenerate { m11: m11?, m12: m12?, m22: m22?, m33: m33?, bare_difference }))(
            );
        let formulae = [NonDegenerate::b_m, NonDegenerate::z, NonDegenerate::b_a_minus_b_p];
        for (name, formula) in ["b_m", "Z", "b_A_minus_b_P"].into_iter().zip(formulae) {
            self.add(name.into(), masses.as_ref().map(formula).map_err(String::clone));
        }
    }

    pub(super) fn static_actions(&self) -> impl Iterator<Item = StaticAction> + use<'a> {
        self.plan.request.quarks.iter().flat_map(|quarks| quarks.static_actions.iter().copied())
    }

    pub(super) fn c_a_stat(&self, action: StaticAction, errors: &Truncation) -> Outcome<Estimate> {
        let value = self.plan.improvement.c_a_stat.get(&action).ok_or("cA_stat is unknown")?;
        Ok(errors.c_a_stat(action, *value, self.plan.request.beta))
    }

    /// The improved fA_stat.
    pub(super) fn f_a_stat(
        &self,
        action: StaticAction,
        errors: &Truncation,
    ) -> Outcome<Correlator> {
        let of = |name: &str| self.correlator(&format!("{name}/{}", action.name()));
        Ok(of("fA_stat")?.improved(&self.c_a_stat(action, errors)?, &of("fdA_stat")?))
    }

    fn add_static(&mut self, action: StaticAction, truncation: &Truncation) {
        let named = |name: &str| format!("{name}/{}", action.name());
        let f_a = self.f_a_stat(action, truncation);
        let x = || amplitude(&f_a.clone()?, &self.mean(&named("f1_stat"), 0)?);
        let x = x();
        self.add_energy(named("gamma_stat"), f_a);
        self.add(named("X"), x);
    }

    fn add_heavy(&mut self, index: usize, truncation: &Truncation) {
        let named = |name: &str| format!("{name}/heavy{index}");
        let improved = |current: &str, coefficient: Estimate, density: &str| {
            let counterterm = self.correlator(&named(density))?.derivative();
            Ok(self.correlator(&named(current))?.improved(&coefficient, &counterterm))
        };
        let c_v = truncation.c_v(self.plan.improvement.c_v, self.plan.request.beta);
        let f_a: Outcome<_> = improved("fA", Estimate::exact(self.plan.improvement.c_a), "fP");
        let k_v = improved("kV", c_v, "kT");
        let y = f_a.clone().and_then(|f_a| amplitude(&f_a, &self.mean(&named("f1"), 0)?));
        self.add_energy(named("gamma_ps"), f_a);
        self.add_energy(named("gamma_v"), k_v);
        let omega = || {
            let (gamma_ps, gamma_v) = (self.get(&named("gamma_ps"))?, self.get(&named("gamma_v"))?);
            Ok(spin_average(self.plan.shape.l(), &gamma_ps, &gamma_v))
        };
        self.add(named("omega"), omega());
        self.add(named("Y"), y);
    }

    fn add_energy(&mut self, name: String, improved: Outcome<Correlator>) {
        self.add(name.clone(), improved.as_ref().map_err(String::clone).and_then(energy));
        self.improved.extend(improved.map(|correlator| (name, correlator)));
    }

    fn add(&mut self, name: String, outcome: Outcome<Estimate>) {
        self.add_with(name, outcome, None);
    }

    pub(super) fn add_with(
        &mut self,
        name: String,
        outcome: Outcome<Estimate>,
        plateau: Option<Plateau>,
    ) {
        let estimate = outcome.as_ref().ok();
        let autocorrelation = estimate.and_then(|found| found.autocorrelation(&self.plan.name));
        self.observables.push(Observable { name, outcome, autocorrelation, plateau });
    }

    pub(super) fn mean(&self, name: &str, entry: usize) -> Outcome<Estimate> {
        let mean = match self.means.borrow_mut().entry((name.into(), entry)) {
            Entry::Occupied(known) => known.get().clone(),
            Entry::Vacant(place) => {
                let history = history(self.data, name, entry);
                let history = history.ok_or(format!("{name} was not measured"))?;
                place.insert(Estimate::measured(&self.plan.name, history)).clone()
            }
        };
        if mean.is_finite() {
            Ok(mean)
        } else {
            Err(format!("a measurement of {name} is not finite"))
        }
    }

    pub(super) fn correlator(&self, name: &str) -> Outcome<Correlator> {
        let means = (0..self.plan.shape.t - 1).map(|entry| self.mean(name, entry));
        Ok(Correlator(means.collect::<Outcome<_>>()?))
    }
}
