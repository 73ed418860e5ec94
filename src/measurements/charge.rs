//! The topological charge after a short flow, which shows whether a chain samples its sectors.
//!
//! It has no part: it is recorded on a field's first visit, and no field is visited again for it.

use serde::{Deserialize, Serialize};

use super::configuration::Configuration;
use super::contract::{Measurement, Prices, Setting};
use super::observations::Observations;
use super::part::{Demand, Part};
use super::{flow, plaquette};
use crate::error::Result;
use crate::gauge::{Densities, Flow, Stepping};
use crate::input::Checked;
use crate::plot::{Ink, Plot, add_trace, traces};
use crate::records::{Axis, Key};
use crate::stats::History;

const CHARGE: Key = Key::new("charge", Axis::Single);
/// Ten of the longest stable steps smooth a field enough to tell its sector.
const STEP: f64 = 0.15;
const STEPS: usize = 10;
/// From this extent over r0 on, a lattice often has a charge.
const LARGE: f64 = 2.0;
/// With sea quarks and no known scale, a lattice of this extent is taken to be large.
const LARGE_EXTENT: usize = 16;
/// In fewer measurements, a charge may stay put by chance.
const LONG_ENOUGH: usize = 10;
/// A flowed charge is no integer, but within one sector it varies by less than this.
const SECTOR_WIDTH: f64 = 0.7;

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
        frozen_time(&found.measured(&CHARGE, 0)?.history(), self.is_large)
    }

    fn plots(&self, found: &Observations) -> Vec<Plot> {
        Vec::from_iter(
            found.measured(&CHARGE, 0).map(|it| plot("short_flow_charge", &it.history())),
        )
    }
}

/// Half the measurements of the longest replica that keeps one sector, as a least τ_int of the charge.
/// In a small box the charge rightly stays at zero.
pub(super) fn frozen_time(charge: &History, is_large: bool) -> Option<f64> {
    let stays = |replica: &&Vec<f64>| {
        let [low, high] = [f64::min, f64::max].map(|of| replica.iter().copied().fold(f64::NAN, of));
        let is_empty = (0.5 * (low + high)).abs() < 0.5;
        replica.len() >= LONG_ENOUGH && high - low < SECTOR_WIDTH && (is_large || !is_empty)
    };
    charge.replicas().iter().filter(stays).map(Vec::len).max().map(|length| 0.5 * length as f64)
}

pub(super) fn plot(name: &str, charge: &History) -> Plot {
    let mut plot =
        Plot::new(name, "The topological charge", "measurement, replica after replica", "Q");
    add_trace(&mut plot, Ink::Own(0), "", traces(charge).concat());
    plot
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_charge_is_frozen_if_it_keeps_a_sector_that_it_should_leave() {
        let near =
            |sector: f64, length| (0..length).map(move |i| sector + 0.2 * f64::from(i).sin());
        let time =
            |charges: Vec<f64>, is_large| frozen_time(&History::new(vec![charges]), is_large);
        assert_eq!(time(near(0.0, 40).collect(), false), None);
        assert_eq!(time(near(0.0, 40).collect(), true), Some(20.0));
        // A short flow leaves Q = 3 at about 2.5.
        assert_eq!(time(near(2.5, 40).collect(), false), Some(20.0));
        assert_eq!(time(near(2.5, 9).collect(), true), None);
        assert_eq!(time(near(0.0, 20).chain(near(0.9, 20)).collect(), true), None);
    }
}
