//! The flow's keys, and the times and records that they stand for.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::coefficients::tables::R0_OVER_ROOT_T0;
use crate::gauge::Background;
use crate::hqet::flow::coupling_time;
use crate::input::Checked;
use crate::measurements::contract::Setting;
use crate::records::{Axis, Key};

/// The default times reach this multiple of the expected t0, which w0² stays below.
const REACH: f64 = 2.0;
/// Twice the t0/a² of a lattice with a = 0.035 fm.
const LATEST: f64 = 35.0;
const TIMES: u32 = 16;

/// E_mag(T/2) and Q at the coupling's flow time.
pub const COUPLING: Key = Key::new("flow_coupling", Axis::Labels(&["E_mag", "Q"]));

#[derive(Clone, Default, Deserialize, JsonSchema)]
pub struct Keys {
    pub flow: Option<FlowKeys>,
}

/// The gradient flow. A Schrödinger functional with T = L and the background "zero" gives its coupling too.
#[derive(Clone, Default, Deserialize, JsonSchema)]
#[schemars(deny_unknown_fields)]
pub struct FlowKeys {
    /// Rising flow times t/a². By default they reach t0 and w0², or else just the coupling's.
    #[schemars(length(min = 1, max = 1000), inner(range(min = 0, max = 10_000)))]
    times: Option<Vec<f64>>,
    /// The longest step of the integrator. By default the steps adapt to the field.
    #[schemars(range(min = 1e-4, max = 0.15))]
    step: Option<f64>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Flow {
    pub(super) times: Vec<f64>,
    pub(super) step: Option<f64>,
    /// The coupling's flow time, if the lattice defines one.
    pub(super) coupling: Option<f64>,
    /// Whether x0 = 0 is among the slices.
    is_periodic: bool,
}

impl FlowKeys {
    pub(super) fn resolve(
        &self,
        Setting { ensemble, coefficients, place, .. }: &Setting,
    ) -> Checked<Flow> {
        let shape = ensemble.shape;
        let is_box = shape.is_sf()
            && shape.is_cubic()
            && shape.t == shape.l()
            && ensemble.background == Background::Zero;
        let usual = || {
            // Without a known scale, until the smoothing radius √(8t) is half the lattice.
            let widest = ((shape.l() as f64 / 2.0).powi(2) / 8.0).clamp(2.0, LATEST);
            let last = coefficients
                .sommer_scale()
                .map_or(widest, |r0| REACH * (r0 / R0_OVER_ROOT_T0).powi(2));
            // The radii are evenly spaced.
            let radius =
                |i: u32| (100.0 * last * (f64::from(i) / f64::from(TIMES)).powi(2)).ceil() / 100.0;
            (1..=TIMES).filter(|_| !is_box).map(radius).collect()
        };
        let times: Vec<f64> = self.times.clone().unwrap_or_else(usual);
        place
            .key("measure.flow.times")
            .require(times.is_sorted_by(|a, b| a < b), "give rising numbers")?;
        let coupling = is_box.then(|| coupling_time(shape.l()));
        Ok(Flow { times, step: self.step, coupling, is_periodic: shape.wraps(0) })
    }
}

impl Flow {
    pub(super) fn energy(&self, index: usize) -> Key {
        Key::composed(
            format_args!("flow_E/time{index}"),
            if self.is_periodic { Axis::AllTimes } else { Axis::Time },
        )
    }

    pub(super) fn charge(&self, index: usize) -> Key {
        Key::composed(format_args!("flow_Q/time{index}"), Axis::Single)
    }

    /// Every time at which something is measured, rising, with its index or none for the coupling.
    pub(super) fn stops(&self) -> Vec<(f64, Option<usize>)> {
        let mut stops = Vec::from_iter(
            self.times
                .iter()
                .copied()
                .zip((0..).map(Some))
                .chain(self.coupling.map(|it| (it, None))),
        );
        stops.sort_by(|a, b| a.0.total_cmp(&b.0));
        stops
    }
}
