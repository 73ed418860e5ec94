//! The flow as a measurement.

use serde_json::json;

use super::observables;
use super::settings::{COUPLING, Flow, Keys};
use crate::error::Result;
use crate::gauge::{self, Densities, Stepping};
use crate::input::Checked;
use crate::measurements::configuration::Configuration;
use crate::measurements::contract::{Measurement, Prices, Rate, Setting};
use crate::measurements::observations::Observations;
use crate::measurements::part::{Demand, Part};
use crate::plot::Plot;
use crate::records::Key;

/// Of an adaptive step. It leaves errors far below those of any ensemble.
const TOLERANCE: f64 = 2e-3;
const STEP: Rate = Rate([1.5, 3.0]);
const DENSITIES: Rate = Rate([0.5, 0.8]);
pub const BYTES_PER_SITE: f64 = 4096.0;

/// The modelled time of a flow with so many steps, and stops at which the densities are measured.
pub fn seconds(prices: &dyn Prices, steps: f64, stops: usize) -> f64 {
    steps * (prices.sweep(STEP) + 4.0 * prices.sum()) + stops as f64 * prices.sweep(DENSITIES)
}

impl Flow {
    /// The time of each stop is a part, so that more can be added later.
    fn keys(&self, index: Option<usize>) -> Vec<Key> {
        index.map_or(vec![COUPLING], |index| vec![self.energy(index), self.charge(index)])
    }
}

impl Measurement for Flow {
    type Keys = Keys;

    fn resolve(keys: &Keys, setting: &Setting) -> Checked<Option<Self>> {
        keys.flow.as_ref().map(|flow| flow.resolve(setting)).transpose()
    }

    fn parts(&self) -> Vec<Part> {
        let part = |(time, index): (f64, Option<usize>)| {
            let (name, own) = match index {
                Some(_) => (format!("the flow at t = {time}"), ("measure.flow.times", json!(time))),
                None => ("the flow's coupling".into(), ("measure.flow", json!(true))),
            };
            let step = self.step.map_or(json!("adaptive"), |step| json!(step));
            Part::new(name, vec![("measure.flow.step", step), own], self.keys(index))
        };
        self.stops().into_iter().map(part).collect()
    }

    fn seconds(&self, prices: &dyn Prices, demand: &Demand) -> f64 {
        let stops = self.stops();
        let shares =
            stops.iter().map(|stop| demand.share(stop.1.map_or(COUPLING, |it| self.charge(it))));
        let share = shares.fold(0.0, f64::max);
        let last = stops.last().map_or(0.0, |stop| stop.0);
        let steps =
            self.step.map_or(6.0 + last / 0.13, |step| last / step) + 0.5 * stops.len() as f64;
        share * seconds(prices, steps, stops.len())
    }

    fn bytes_per_site(&self) -> f64 {
        BYTES_PER_SITE
    }

    fn measure(&self, configuration: &mut Configuration) -> Result<()> {
        let stepping = self.step.map_or(Stepping::Adaptive(TOLERANCE), Stepping::Fixed);
        let mut flow = gauge::Flow::new(configuration.field, stepping);
        for (time, index) in self.stops() {
            let Densities { energy, magnetic, charge } = Densities::of(flow.at(time));
            let values = if index.is_some() {
                vec![energy, vec![charge]]
            } else {
                vec![vec![magnetic[magnetic.len() / 2], charge]]
            };
            self.keys(index)
                .into_iter()
                .zip(values)
                .for_each(|(key, values)| configuration.record(key, values));
        }
        Ok(())
    }

    fn observe(&self, found: &mut Observations) {
        observables::add(self, found);
    }

    fn frozen_time(&self, found: &Observations) -> Option<f64> {
        observables::frozen_time(self, found)
    }

    fn plots(&self, found: &Observations) -> Vec<Plot> {
        observables::plots(self, found)
    }
}
