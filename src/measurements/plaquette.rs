//! The plaquette and the gauge action. They are always measured, and tell a field from any other.

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::configuration::Configuration;
use super::contract::{Measurement, Prices, Rate, Setting};
use super::observations::{Label, Observations};
use super::part::{Demand, Part};
use crate::error::{Error, Result};
use crate::gauge::Plaquettes;
use crate::input::Checked;
use crate::records::{Axis, Key};

pub const MEAN: Key = Key::new("plaquette", Axis::Single);
const ACTION: Key = Key::new("action", Axis::Single);
pub const PLAQUETTE: Label = Label::main("plaquette");
const RATE: Rate = Rate([0.2, 0.3]);

#[derive(Clone, Default, Deserialize, schemars::JsonSchema)]
pub struct Keys {}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Plaquette;

impl Measurement for Plaquette {
    type Keys = Keys;

    fn resolve(_: &Keys, _: &Setting) -> Checked<Option<Self>> {
        Ok(Some(Self))
    }

    fn parts(&self) -> Vec<Part> {
        vec![Part::new("the plaquette", Vec::new(), vec![MEAN, ACTION])]
    }

    fn seconds(&self, prices: &dyn Prices, _: &Demand) -> f64 {
        prices.sweep(RATE) + prices.sum()
    }

    fn measure(&self, configuration: &mut Configuration) -> Result<()> {
        let plaquettes = Plaquettes::of(configuration.field);
        if !plaquettes.mean().is_finite() {
            return Err(Error::Failed("the gauge field holds a number that is not finite".into()));
        }
        configuration.record(ACTION, [configuration.action.gauge.value(&plaquettes)]);
        configuration.record(MEAN, [plaquettes.mean()]);
        Ok(())
    }

    fn observe(&self, found: &mut Observations) {
        found.add(PLAQUETTE, found.mean(MEAN, 0));
    }

    fn store(_: Option<&Self>, _: &str, _: &mut Value) {}

    fn load(_: &str, _: &Value) -> serde_json::Result<Option<Self>> {
        Ok(Some(Self))
    }
}
