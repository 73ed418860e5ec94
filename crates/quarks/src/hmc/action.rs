//! The action as a sum of terms: S_gauge − Σ ln det A, and the pseudofermions of det M†M for a pair of
//! flavours and of |det M| for a third.

use serde::{Deserialize, Serialize};

use super::Term;
use super::integrator::Kick;
use super::pseudofermion::Pseudofermion;
use super::rational::Rational;
use super::single_flavour::SingleFlavour;
use crate::dirac::{Dirac, Mass, Parameters, QuarkForce};
use crate::error::Result;
use crate::gauge::{GaugeAction, GaugeField, Momenta, Plaquettes, add_gauge_force, evolve};
use crate::lattice::Streams;
use crate::solver::{Effort, LoneSolver};

const PAIR: f64 = 2.0;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Action {
    #[serde(flatten)]
    pub gauge: GaugeAction,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub sea: Option<Sea>,
}

/// Two degenerate dynamical quarks, and perhaps a third.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Sea {
    pub kappa: f64,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub kappa_strange: Option<f64>,
    #[serde(flatten)]
    pub parameters: Parameters,
}

/// How the determinants are divided among pseudofermions.
#[derive(Default)]
pub struct Factors<'a> {
    pub hasenbusch: &'a [f64],
    /// Given if there is a third flavour.
    pub rational: Option<Rational>,
}

/// The action with one draw of its pseudofermions.
pub struct Drawn {
    pub(super) action: Action,
    pseudofermions: Vec<Pseudofermion>,
    strange: Option<SingleFlavour>,
    /// Of all solves so far, failed ones included.
    pub effort: Effort,
    /// Whether the drifts, the gauge force and the clover term's staples are in single precision.
    pub is_single: bool,
}

pub(super) fn mass(kappa: f64) -> Mass {
    Mass { kappa, tilt: 0.0 }
}

impl Action {
    pub fn flavours(&self) -> usize {
        self.sea.map_or(0, |sea| 2 + usize::from(sea.kappa_strange.is_some()))
    }

    /// Draws the pseudofermions on `field`, and gives the value of the action there.
    pub(super) fn draw(
        self,
        field: &GaugeField,
        Factors { hasenbusch, rational }: Factors,
        streams: &Streams,
        tolerance: f64,
    ) -> Result<(Drawn, f64)> {
        let mut drawn = Drawn {
            action: self,
            pseudofermions: Vec::new(),
            strange: None,
            effort: Effort::default(),
            is_single: false,
        };
        let value = drawn.sum(field, tolerance, |drawn, solver| {
            let mut sum = 0.0;
            for (i, &shift) in [0.0].iter().chain(hasenbusch).enumerate() {
                let shifts = (shift, hasenbusch.get(i).copied());
                let (phi, action) =
                    Pseudofermion::draw(solver, shifts, &streams.child(i as u64), tolerance)?;
                drawn.pseudofermions.push(phi);
                sum += action;
            }
            if let Some((rational, kappa)) = rational.zip(drawn.kappa_strange()) {
                solver.set_mass(mass(kappa));
                drawn.strange = Some(SingleFlavour::draw(
                    solver,
                    rational,
                    &streams.child(u64::MAX),
                    tolerance,
                )?);
            }
            Ok(sum)
        })?;
        Ok((drawn, value))
    }
}

impl Drawn {
    pub fn terms(&self) -> Vec<Term> {
        Term::all(self.pseudofermions.len(), self.strange.is_some())
    }

    fn kappa_strange(&self) -> Option<f64> {
        self.action.sea?.kappa_strange
    }

    pub fn value(&mut self, field: &GaugeField, tolerance: f64) -> Result<f64> {
        self.sum(field, tolerance, |drawn, solver| {
            drawn.pseudofermions.iter().map(|phi| phi.action(solver, tolerance)).sum()
        })
    }

    /// All other terms, plus what `pair` gives for the light flavours' pseudofermions.
    fn sum(
        &mut self,
        field: &GaugeField,
        tolerance: f64,
        pair: impl FnOnce(&mut Self, &mut LoneSolver) -> Result<f64>,
    ) -> Result<f64> {
        let gauge = self.action.gauge.value(&Plaquettes::of(field));
        let Some(sea) = self.action.sea else { return Ok(gauge) };
        let dirac = Dirac::new(field, sea.parameters);
        let quarks = LoneSolver::with(&dirac, mass(sea.kappa), |solver| {
            let sum = pair(self, solver).and_then(|pair| {
                let Some((strange, kappa)) = self.strange.as_ref().zip(sea.kappa_strange) else {
                    return Ok(pair);
                };
                solver.set_mass(mass(kappa));
                Ok(pair + strange.action(solver, tolerance)? - dirac.log_determinant(mass(kappa)))
            });
            self.effort += solver.effort;
            sum
        })?;
        Ok(gauge - PAIR * dirac.log_determinant(mass(sea.kappa)) + quarks)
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
        LoneSolver::with(&Dirac::new(field, sea.parameters), mass(sea.kappa), |solver| {
            let outcome = self.add_forces(&mut force, solver, kick, tolerance);
            self.effort += solver.effort;
            outcome
        })?;
        force.finish(self.is_single);
        Ok(())
    }

    /// A drift and a kick of the gauge force for each pair of times, in single precision.
    pub fn evolve(&self, field: &mut GaugeField, momenta: &mut Momenta, steps: &[[f64; 2]]) {
        evolve(self.action.gauge, field, momenta, steps);
    }

    fn add_forces(
        &self,
        force: &mut QuarkForce,
        solver: &mut LoneSolver,
        kick: &Kick,
        tolerance: f64,
    ) -> Result<()> {
        let clover = kick.get(&Term::Clover);
        if let Some(time) = clover {
            force.add_trace(solver.exact.inverse(), -PAIR * time);
        }
        for (i, phi) in self.pseudofermions.iter().enumerate() {
            kick.get(&Term::Quarks(i))
                .map_or(Ok(()), |&time| phi.add_force(force, solver, tolerance, time))?;
        }
        let Some((strange, kappa)) = self.strange.as_ref().zip(self.kappa_strange()) else {
            return Ok(());
        };
        solver.set_mass(mass(kappa));
        if let Some(time) = clover {
            force.add_trace(solver.exact.inverse(), -time);
        }
        kick.get(&Term::Strange)
            .map_or(Ok(()), |&time| strange.add_force(force, solver, tolerance, time))
    }
}
