//! The quarks as a measurement.

use serde::Deserialize;
use serde_json::{Value, json};

use super::keys::Keys;
use super::settings::{Improvement, Quarks};
use super::{cost, ground_state, mesons, observables, parts, periodic, plots, point, sf, warnings};
use crate::error::Result;
use crate::input::Checked;
use crate::measurements::configuration::Configuration;
use crate::measurements::contract::{Measurement, Prices, Setting};
use crate::measurements::observations::Observations;
use crate::measurements::part::{Demand, Part};
use crate::measurements::role::Role;
use crate::plot::Plot;

/// The analysis alone reads these, and they are stored beside the request.
const BESIDE: [&str; 2] = ["improvement", "heavy"];

impl Measurement for Quarks {
    type Keys = Keys;

    fn resolve(keys: &Keys, setting: &Setting) -> Checked<Option<Self>> {
        keys.resolve(setting)
    }

    fn parts(&self) -> Vec<Part> {
        [parts::parts(self), point::parts(self)].concat()
    }

    fn seconds(&self, prices: &dyn Prices, demand: &Demand) -> f64 {
        cost::seconds(self, prices, demand)
    }

    fn bytes_per_site(&self) -> f64 {
        // A large volume's second quark is light, and should find room for its deflation.
        if self.two_point.is_some() && self.choices.kappa2.is_some() { 14336.0 } else { 8192.0 }
    }

    fn measure(&self, configuration: &mut Configuration) -> Result<()> {
        match &self.two_point {
            Some(settings) => periodic::measure(self, settings, configuration)?,
            None => sf::measure(self, configuration)?,
        }
        point::measure(self, configuration)
    }

    fn observe(&self, found: &mut Observations) {
        if self.two_point.is_none() && found.role != Role::Flat {
            observables::add(self, found);
        }
        if found.role == Role::Large {
            let excited = ground_state::excited(self, found);
            ground_state::add(self, &excited, found);
            mesons::add(self, &excited, found);
        }
    }

    fn warnings(&self, found: &Observations) -> Vec<String> {
        warnings::of(self, found)
    }

    fn plots(&self, found: &Observations) -> Vec<Plot> {
        plots::of(self, found)
    }

    fn store(own: Option<&Self>, name: &str, ensemble: &mut Value) {
        let mut settings = json!(own);
        for (key, blank) in BESIDE.into_iter().zip([json!(Improvement::default()), json!([])]) {
            ensemble[key] =
                settings.as_object_mut().and_then(|it| it.shift_remove(key)).unwrap_or(blank);
        }
        ensemble["request"][name] = settings;
    }

    fn load(name: &str, ensemble: &Value) -> serde_json::Result<Option<Self>> {
        let mut settings = ensemble["request"][name].clone();
        if let Value::Object(settings) = &mut settings {
            settings.extend(BESIDE.map(|key| (key.into(), ensemble[key].clone())));
        }
        Option::deserialize(settings)
    }
}
