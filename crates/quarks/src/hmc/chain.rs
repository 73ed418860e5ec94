//! The Markov chain: the accept step, what the thermalisation chooses, and the chain's own records.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::trajectory::Trajectory;
use super::tuning::Tuning;
use super::{Action, Settings, Term};
use crate::error::Result;
use crate::gauge::{GaugeField, Heatbath};
use crate::lattice::Streams;

/// Quenched updates that take the first field away from unit links, where ΔH would be huge.
const WARM_UP: u64 = 20;
/// Three light flavours smooth the field like this much more β, which saves a box a long relaxation.
/// Without the box's gap, such a quenched field can have negative modes, which trap the chain. On a
/// rougher one the quarks are heavy, and the determinant keeps their modes positive as it relaxes.
const THREE_FLAVOURS_SHIFT: f64 = 0.5;

pub struct Hmc<'a> {
    pub action: Action,
    pub settings: &'a Settings,
    /// In trajectories: before the first measurement, and between measurements.
    pub thermalisation: usize,
    pub separation: usize,
    /// Whether the drifts, the gauge force and the clover term's staples are in single precision.
    pub is_single: bool,
}

/// What a checkpoint holds besides the field.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct State {
    #[serde(flatten)]
    tuning: Tuning,
    /// Of a third flavour's rational function, unless the settings give it.
    #[serde(skip_serializing_if = "Option::is_none")]
    range: Option<[f64; 2]>,
    /// The pair's lowest singular value, if Hasenbusch's shifts are chosen by it.
    #[serde(skip_serializing_if = "Option::is_none")]
    lowest: Option<f64>,
    /// Means over the trajectories since the last measurement, and the results of the last check.
    pub record: BTreeMap<String, Vec<f64>>,
}

impl State {
    fn count(&mut self, name: &str, more: usize) {
        if more > 0 {
            self.record.entry(name.into()).or_insert(vec![0.0])[0] += more as f64;
        }
    }
}

impl Hmc<'_> {
    /// A trajectory with a larger |ΔH|, or whose solver fails, is abandoned and gets this ΔH.
    pub const LARGEST_CHANGE: f64 = 100.0;
    /// Stands for the distance if a trajectory could not be taken there and back.
    pub const NO_RETURN: f64 = 1.0;
    /// The records that count, since the last measurement, the abandoned trajectories and the
    /// solves that fell back on CG. Each is left out while it is zero.
    pub const ABANDONED: &'static str = "solver/abandoned_trajectories";
    pub const FALLBACKS: &'static str = "solver/hmc_fallbacks";

    /// With a third flavour, on each measured field: the ends of its spectrum, those of the rational
    /// function's range, and that function's reweighting factor.
    pub const SPECTRUM: &'static str = "hmc/spectrum";
    pub const RANGE: &'static str = "hmc/spectral_range";
    pub const WEIGHT: &'static str = "weight";

    /// Trajectory number `index` of the chain that `streams` belongs to. A third flavour is inspected on
    /// each field that will be measured.
    pub fn update(
        &self,
        field: &mut GaugeField,
        state: &mut State,
        streams: &Streams,
        index: usize,
    ) -> Result<()> {
        self.advance(field, state, streams, index)?;
        let since = (index + 1).checked_sub(self.thermalisation);
        let range = self.settings.spectral_range.or(state.range);
        let Some((sea, range)) = self
            .action
            .sea
            .zip(range)
            .filter(|_| since.is_some_and(|it| it.is_multiple_of(self.separation)))
        else {
            return Ok(());
        };
        if let Some((spectrum, weight)) =
            sea.inspect(range, field, &streams.child(index as u64).child(5)).transpose()?
        {
            state.record.extend([
                (Self::SPECTRUM.into(), spectrum.into()),
                (Self::RANGE.into(), range.into()),
            ]);
            state.record.remove(Self::WEIGHT);
            state.record.extend(weight.map(|weight| (Self::WEIGHT.into(), vec![weight])));
        }
        Ok(())
    }

    /// The trajectory alone.
    pub fn advance(
        &self,
        field: &mut GaugeField,
        state: &mut State,
        streams: &Streams,
        index: usize,
    ) -> Result<()> {
        let streams = streams.child(index as u64);
        if index == 0 {
            let mut heatbath = Heatbath { action: self.action.gauge, overrelaxations: 3 };
            if self.action.flavours() == 3 && field.lattice().shape().is_sf() {
                heatbath.action.beta += THREE_FLAVOURS_SHIFT;
            }
            (0..WARM_UP).for_each(|index| heatbath.update(field, &streams.child(3), index));
        }
        let (steps, share) = state.tuning.next(self.settings);
        // The first measurement's own trajectories are the first with frozen steps.
        let frozen_from = self.thermalisation.saturating_sub(self.separation);
        if self.settings.spectral_range.is_none() && (index <= frozen_from || state.range.is_none())
        {
            state.range = self
                .action
                .sea
                .and_then(|it| it.adapted_range(state.range, field, &streams.child(4)));
        }
        let range = self.settings.spectral_range.or(state.range);
        // The second half of the thermalisation is left for the steps to settle.
        if self.settings.chooses_shifts && 2 * index <= frozen_from {
            state.lowest =
                self.action.sea.and_then(|it| it.lowest(state.lowest, field, &streams.child(6)));
        }
        let suited =
            state.lowest.map(|lowest| self.settings.suited(self.action.flavours(), lowest));
        let settings = suited.as_ref().unwrap_or(self.settings);
        let mut trajectory = Trajectory::start(self.action, settings, range, field, &streams)?;
        trajectory.action.is_single = self.is_single;
        // A solver that fails on the way has met a wild trajectory, which is rejected like any other.
        let change = trajectory.integrate(steps, share).and_then(|()| trajectory.energy_change());
        let sound = change.ok().filter(|change| change.abs() < Self::LARGEST_CHANGE);
        let change = sound.unwrap_or(Self::LARGEST_CHANGE);
        let accepted = streams.child(2).stream(0).uniform() < libm::exp(-change);
        let means = [
            ("acceptance", f64::from(accepted)),
            ("exp_minus_dH", libm::exp(-change)),
            ("dH", change),
            ("steps", steps as f64),
            ("shifts", settings.hasenbusch.len() as f64),
            ("iterations", trajectory.action.effort.iterations as f64),
        ];
        let next = accepted.then(|| trajectory.field.clone());
        if index < frozen_from {
            state.tuning.learn(self.settings, change, index, frozen_from);
        } else {
            let is_first = (index - frozen_from).is_multiple_of(self.separation);
            if is_first && index > frozen_from {
                state
                    .record
                    .retain(|name, _| ![Self::ABANDONED, Self::FALLBACKS].contains(&&**name));
            }
            state.count(Self::ABANDONED, usize::from(sound.is_none()));
            for (name, value) in means {
                let before = state.record.get(&format!("hmc/{name}")).filter(|_| !is_first);
                let mean = before.map_or(0.0, |sum| sum[0]) + value / self.separation as f64;
                state.record.insert(format!("hmc/{name}"), vec![mean]);
            }
            if (index - frozen_from).is_multiple_of(self.settings.reversibility_every) {
                self.check(state, &mut trajectory, field, sound.map(|_| steps))?;
            }
        }
        let fallbacks = trajectory.action.effort.fallbacks;
        if fallbacks > 0 && field.lattice().group().rank() == 0 {
            log::warn!(
                "the solver stalled in trajectory {index}: CG took over in {fallbacks} solves"
            );
        }
        state.count(Self::FALLBACKS, fallbacks);
        next.into_iter().for_each(|next| *field = next);
        Ok(())
    }

    /// Takes a sound trajectory back to its `start`, and measures the forces there.
    fn check(
        &self,
        state: &mut State,
        trajectory: &mut Trajectory,
        start: &GaugeField,
        steps: Option<usize>,
    ) -> Result<()> {
        let returned = steps.and_then(|steps| trajectory.integrate(steps, -1.0).ok());
        let distance = returned.map(|()| trajectory.distance(start)).filter(|it| it.is_finite());
        state.record.insert("hmc/reversibility".into(), vec![distance.unwrap_or(Self::NO_RETURN)]);
        trajectory.field = start.clone();
        let names = trajectory.action.terms().into_iter().map(Term::name);
        let forces = names
            .zip(trajectory.forces()?)
            .map(|(name, force)| (format!("hmc/force/{name}"), vec![force]));
        state.record.extend(forces);
        Ok(())
    }
}
