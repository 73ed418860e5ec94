//! The settings that change results but no stored number. Runs that add up can differ in them.

use std::collections::BTreeMap;

use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

use super::resolved::Plan;
use crate::campaign::Analysis;
use crate::coefficients::Coefficient;
use crate::study::Study;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Setting {
    /// None for a setting of the whole input.
    pub ensemble: Option<String>,
    /// As in the input.
    pub key: String,
}

/// It is shown each setting with its value, and may replace that.
struct Visitor<F>(F);

impl<F: FnMut(Setting, Value) -> Option<Value>> Visitor<F> {
    fn offer<T: Serialize + DeserializeOwned>(
        &mut self,
        ensemble: Option<&String>,
        key: &str,
        place: &mut T,
    ) {
        let setting = Setting { ensemble: ensemble.cloned(), key: key.into() };
        if let Some(Ok(value)) = self.0(setting, json!(place)).map(serde_json::from_value) {
            *place = value;
        }
    }

    fn study(&mut self, Study { ensemble, measurements, role, tau_exp, .. }: &mut Study) {
        let name = Some(&ensemble.name);
        self.offer(name, "tau_exp", tau_exp);
        let Some(quarks) = &mut measurements.quarks else { return };
        // A short box gets its role only with the second θ.
        if quarks.choices.theta2.is_some() || ensemble.shape.t >= ensemble.shape.l() {
            self.offer(name, "role", role);
        }
        for coefficient in [Coefficient::CA, Coefficient::CV] {
            let mut value = quarks.current_coefficient(coefficient);
            self.offer(name, &format!("coefficients.{}", coefficient.key()), &mut value);
            if let Some(value) = value {
                let own = &mut quarks.improvement;
                *(if coefficient == Coefficient::CA { &mut own.c_a } else { &mut own.c_v }) = value;
                own.unknown.retain(|it| it != coefficient.key());
            }
        }
        for (action, value) in &mut quarks.improvement.c_a_stat {
            self.offer(name, &format!("coefficients.cA_stat.{}", action.name()), value);
        }
    }

    fn analysis(&mut self, analysis: &mut Analysis) {
        self.offer(None, "physical", &mut analysis.physical);
        self.offer(None, "analysis", &mut analysis.settings);
        for lattice in &mut analysis.matching {
            let name = Some(&lattice.ensemble);
            self.offer(name, "coefficients.b_m", &mut lattice.b_m);
            for (key, value) in ["coefficients.Z_A", "coefficients.b_A"]
                .into_iter()
                .zip(lattice.axial.iter_mut().flatten())
            {
                self.offer(name, key, value);
            }
        }
        for lattices in &mut analysis.large_volume {
            let name = Some(&lattices.periodic);
            self.offer(name, "coefficients.b_A_stat", &mut lattices.b_a_stat);
            self.offer(name, "coefficients.b_A", &mut lattices.b_a);
            self.offer(name, "u", &mut lattices.u);
        }
        for spacing in &mut analysis.spacings {
            self.offer(Some(&spacing.name), "coefficients.b_A_stat", &mut spacing.b_a_stat);
        }
    }
}

impl Plan {
    fn visit(&mut self, visitor: impl FnMut(Setting, Value) -> Option<Value>) {
        let mut visitor = Visitor(visitor);
        self.ensembles.iter_mut().for_each(|study| visitor.study(study));
        self.analysis.iter_mut().for_each(|analysis| visitor.analysis(analysis));
    }

    /// Those that have a value, as they would be within the plan `whole`.
    pub fn settings(&self, whole: &Self) -> BTreeMap<Setting, Value> {
        let (mut plan, mut all) = (self.clone(), BTreeMap::new());
        if whole.analysis.as_ref().is_some_and(|it| it.measures_sigma) {
            plan.analysis
                .iter_mut()
                .filter(|it| !it.measures_sigma)
                .for_each(Analysis::measure_sigma);
        }
        plan.visit(|setting, value| {
            all.extend((!value.is_null()).then_some((setting, value)));
            None
        });
        all
    }

    pub fn set(&mut self, values: &BTreeMap<Setting, Value>) {
        self.visit(|setting, _| values.get(&setting).cloned());
    }
}
