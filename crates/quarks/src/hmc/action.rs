//! The action as a sum of terms: S_gauge − 2 ln det A + the pseudofermions of det M†M.

use serde::{Deserialize, Serialize};

use super::Term;
use super::integrator::Kick;
use super::pseudofermion::Pseudofermion;
use crate::dirac::{Dirac, Mass, Parameters, QuarkForce};
use crate::error::Result;
use crate::gauge::{GaugeAction, GaugeField, Momenta, Plaquettes, add_gauge_force};
use crate::lattice::Streams;
use crate::solver::{Effort, LoneSolver};

const FLAVOURS: f64 = 2.0;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Action {
    #[serde(flatten)]
    pub gauge: GaugeAction,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub sea: Option<Sea>,
}

/// Two degenerate dynamical quarks.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Sea {
    pub kappa: f64,
    #[serde(flatten)]
    pub parameters: Parameters,
}

/// The action with one draw of its pseudofermions.
pub struct Drawn {
    action: Action,
    pseudofermions: Vec<Pseudofermion>,
    /// Of all solves so far, failed ones included.
    pub effort: Effort,
}

impl Sea {
    fn mass(&self) -> Mass {
        Mass { kappa: self.kappa, tilt: 0.0 }
    }
}

impl Action {
    /// Draws the pseudofermions on `field`, and gives the value of the action there.
    pub fn draw(
        self,
        field: &GaugeField,
        hasenbusch: &[f64],
        streams: &Streams,
        tolerance: f64,
    ) -> Result<(Drawn, f64)> {
        let mut drawn =
            Drawn { action: self, pseudofermions: Vec::new(), effort: Effort::default() };
        let mut pseudofermions = Vec::new();
        let value = drawn.sum(field, |_, solver| {
            let mut sum = 0.0;
            for (i, &shift) in [0.0].iter().chain(hasenbusch).enumerate() {
                let shifts = (shift, hasenbusch.get(i).copied());
                let (phi, action) =
                    Pseudofermion::draw(solver, shifts, &streams.child(i as u64), tolerance)?;
                pseudofermions.push(phi);
                sum += action;
            }
            Ok(sum)
        })?;
        Ok((Drawn { pseudofermions, ..drawn }, value))
    }
}

impl Drawn {
    pub fn terms(&self) -> Vec<Term> {
        Term::all(self.pseudofermions.len())
    }

    pub fn value(&mut self, field: &GaugeField, tolerance: f64) -> Result<f64> {
        self.sum(field, |all, solver| all.iter().map(|phi| phi.action(solver, tolerance)).sum())
    }

    /// The gauge and the clover term, plus what `quarks` gives for the pseudofermions.
    fn sum(
        &mut self,
        field: &GaugeField,
        quarks: impl FnOnce(&[Pseudofermion], &mut LoneSolver) -> Result<f64>,
    ) -> Result<f64> {
        let gauge = self.action.gauge.value(&Plaquettes::of(field));
        let Some(sea) = self.action.sea else { return Ok(gauge) };
        let dirac = Dirac::new(field, sea.parameters);
        let quarks = LoneSolver::with(&dirac, sea.mass(), |solver| {
            let sum = quarks(&self.pseudofermions, solver);
            self.effort += solver.effort;
            sum
        })?;
        Ok(gauge - FLAVOURS * dirac.log_determinant(sea.mass()) + quarks)
    }

    /// Lets each term's force act on the momenta for its time.
    pub fn kick(
        &mut self,
        field: &GaugeField,
        momenta: &mut Momenta,
        kick: &Kick,
        tolerance: f64,
    ) -> Result<()> {
        let Action { gauge, sea } = self.action;
        if let Some(&time) = kick.get(&Term::Gauge) {
            add_gauge_force(momenta, field, gauge, time);
        }
        let Some(sea) = sea.filter(|_| kick.keys().any(|&term| term != Term::Gauge)) else {
            return Ok(());
        };
        let mut force = QuarkForce::new(field, sea.parameters, momenta);
        LoneSolver::with(&Dirac::new(field, sea.parameters), sea.mass(), |solver| {
            let outcome = kick.iter().try_for_each(|(&term, &time)| {
                match term {
                    Term::Gauge => {}
                    Term::Clover => force.add_trace(solver.exact.inverse(), -FLAVOURS * time),
                    Term::Quarks(i) => {
                        self.pseudofermions[i].add_force(&mut force, solver, tolerance, time)?
                    }
                }
                Ok(())
            });
            self.effort += solver.effort;
            outcome
        })?;
        force.finish();
        Ok(())
    }
}
