//! One trajectory, from fresh momenta and pseudofermions to the change of the energy.

use super::action::{Drawn, Factors};
use super::integrator::{Kick, Schedule};
use super::single_flavour::approximation;
use super::{Action, Settings, Term};
use crate::error::Result;
use crate::gauge::{GaugeField, Momenta};
use crate::lattice::{Streams, stencil};

pub struct Trajectory<'a> {
    settings: &'a Settings,
    pub field: GaugeField,
    momenta: Momenta,
    pub action: Drawn,
    initial_energy: f64,
}

impl<'a> Trajectory<'a> {
    /// `range` is that of a third flavour's rational function.
    pub fn start(
        action: Action,
        settings: &'a Settings,
        range: Option<[f64; 2]>,
        field: &GaugeField,
        streams: &Streams,
    ) -> Result<Self> {
        let momenta = Momenta::gaussian(field.lattice(), &streams.child(0));
        let rational = range.map(|range| approximation(range, field.lattice().shape()));

        let (action, value) = action.draw(
            field,
            Factors { hasenbusch: &settings.hasenbusch, rational },
            &streams.child(1),
            settings.action_tolerance,
        )?;
        let initial_energy = momenta.energy() + value;
        Ok(Self { settings, field: field.clone(), momenta, action, initial_energy })
    }

    /// Moves on for a `share` of the trajectory's length, and backwards if that is negative.
    pub fn integrate(&mut self, steps: usize, share: f64) -> Result<()> {
        let Settings { ref levels, trajectory_length, force_tolerance, .. } = *self.settings;
        let schedule = Schedule::new(levels, steps, share * trajectory_length);
        if self.action.is_single {
            return self.in_single_precision(schedule, force_tolerance);
        }
        self.action.kick(&self.field, &mut self.momenta, &schedule.first, force_tolerance)?;
        for (time, kick) in &schedule.rest {
            self.momenta.drift(&mut self.field, *time);
            self.action.kick(&self.field, &mut self.momenta, kick, force_tolerance)?;
        }
        self.momenta.reunitarise(&mut self.field);
        Ok(())
    }

    /// All steps between two forces of the quarks are taken together.
    fn in_single_precision(
        &mut self,
        Schedule { first, rest }: Schedule,
        tolerance: f64,
    ) -> Result<()> {
        let (mut steps, last) = (Vec::new(), rest.len());
        for (number, (drift, mut kick)) in [(0.0, first)].into_iter().chain(rest).enumerate() {
            steps.push([drift, kick.remove(&Term::Gauge).unwrap_or(0.0)]);
            // The first drift has no length, so the field is still the one that the quarks should see.
            if number > 0 && (number == last || !kick.is_empty()) {
                self.action.evolve(&mut self.field, &mut self.momenta, &std::mem::take(&mut steps));
            }
            self.action.kick(&self.field, &mut self.momenta, &kick, tolerance)?;
        }
        Ok(())
    }

    /// ΔH since the start.
    pub fn energy_change(&mut self) -> Result<f64> {
        let action = self.action.value(&self.field, self.settings.action_tolerance)?;
        Ok(self.momenta.energy() + action - self.initial_energy)
    }

    /// The root mean square of each term's force on a link, in the norm −2 tr F².
    pub fn forces(&mut self) -> Result<Vec<f64>> {
        let lattice = self.field.lattice();
        let shape = lattice.shape();
        let links = (0..4).map(|mu| shape.moving(mu).len()).sum::<usize>() * shape.spatial_volume();
        let terms = self.action.terms().into_iter();
        let of_term = |term| {
            let (mut force, kick) = (Momenta::zero(lattice), Kick::from([(term, 1.0)]));
            self.action.kick(&self.field, &mut force, &kick, self.settings.force_tolerance)?;
            Ok((2.0 * force.energy() / links as f64).sqrt())
        };
        terms.map(of_term).collect()
    }

    /// The root mean square difference of a link's entries from those of `other`.
    pub fn distance(&self, other: &GaugeField) -> f64 {
        let (lattice, mut sum) = (other.lattice(), 0.0);
        for (a, b) in self.field.links().iter().zip(other.links()) {
            let square = stencil!(|x| {
                let difference = a.at(x) - b.at(x);
                difference.dot(&difference).re
            });
            sum += lattice.slice_sums(0..lattice.shape().t, square).iter().sum::<f64>();
        }
        (sum / (36 * lattice.shape().volume()) as f64).sqrt()
    }
}
