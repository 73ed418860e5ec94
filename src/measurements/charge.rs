//! The topological charge after a short flow, which shows whether a chain samples its sectors.
//!
//! It has no part: it is recorded on a field's first visit, and no field is visited again for it.

use serde::{Deserialize, Serialize};

use super::configuration::Configuration;
use super::contract::{Measurement, Prices, Setting};
use super::observations::Observations;
use super::part::{Demand, Part};
use super::{flow, plaquette, sectors};
use crate::error::Result;
use crate::gauge::{Densities, Flow, Stepping};
use crate::input::Checked;
use crate::plot::Plot;
use crate::records::{Axis, Key};

const CHARGE: Key = Key::new("charge", Axis::Single);
/// Ten of the longest stable steps smooth a field enough to tell its sector.
const STEP: f64 = 0.15;
const STEPS: usize = 10;
/// From this extent over r0 on, a lattice often has a charge.
const LARGE: f64 = 2.0;
/// With sea quarks and no known scale, a lattice of this extent is taken to be large.
const LARGE_EXTENT: usize = 16;

#[derive(Clone, Default, Deserialize, schemars::JsonSchema)]
pub struct Keys {
    /// The topological charge after a short flow. By default true for a chain with a `kappa` on a
    /// periodic or open lattice.
    charge: Option<bool>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Charge {
    /// Whether Q = 0 throughout would be a sign of freezing.
    is_large: bool,
}

impl Measurement for Charge {
    type Keys = Keys;

    fn resolve(keys: &Keys, setting: &Setting) -> Checked<Option<Self>> {
        let (ensemble, shape) = (setting.ensemble, setting.ensemble.shape);
        let is_usual = !shape.is_sf() && setting.light.is_some() && ensemble.chain().is_some();
        let extent = (0..4).map(|mu| shape.extent(mu)).fold(usize::MAX, usize::min);
        let is_large = match setting.coefficients.sommer_scale() {
            Some(r0) => extent as f64 >= LARGE * r0,
            None => ensemble.action.sea.is_some() && extent >= LARGE_EXTENT,
        };
        Ok(keys.charge.unwrap_or(is_usual).then_some(Self { is_large: is_large && !shape.is_sf() }))
    }

    fn parts(&self) -> Vec<Part> {
        Vec::new()
    }

    fn seconds(&self, prices: &dyn Prices, demand: &Demand) -> f64 {
        demand.share(plaquette::MEAN) * flow::seconds(prices, STEPS as f64, 1)
    }

    fn bytes_per_site(&self) -> f64 {
        flow::BYTES_PER_SITE
    }

    fn measure(&self, configuration: &mut Configuration) -> Result<()> {
        let mut flow = Flow::new(configuration.field, Stepping::Fixed(STEP));
        let Densities { charge, .. } = Densities::of(flow.at(STEP * STEPS as f64));
        configuration.record.insert(CHARGE.name().into(), vec![charge]);
        Ok(())
    }

    fn observe(&self, _: &mut Observations) {}

    fn frozen_time(&self, found: &Observations) -> Option<f64> {
        sectors::frozen_time(&found.measured(&CHARGE, 0)?.history(), self.is_large)
    }

    fn plots(&self, found: &Observations) -> Vec<Plot> {
        Vec::from_iter(
            found.measured(&CHARGE, 0).map(|it| sectors::plot("short_flow_charge", &it.history())),
        )
    }
}
