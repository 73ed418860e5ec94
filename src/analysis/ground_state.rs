//! The plateaux of one ensemble: E_stat and 𝓜 in a large volume, and the pseudoscalar's mass.

use super::ensemble::EnsembleFindings;
use super::systematics::Truncation;
use crate::gauge::Background;
use crate::hqet::Outcome;
use crate::hqet::large_volume::{GroundState, LongBox, Matrix, Projected, periodic_masses};
use crate::measure::{Quarks, StaticAction};
use crate::stats::{Estimate, Plateau};

impl EnsembleFindings<'_> {
    /// Does nothing in a Schrödinger functional that is not a long box.
    pub(super) fn add_ground_states(
        &mut self,
        quarks: &Quarks,
        truncation: &Truncation,
        window: Option<[usize; 2]>,
    ) {
        let (shape, plain) = (self.plan.shape, self.plan.background == Background::Zero);
        // The actions see the same excited states, so averaging them must not shrink this error.
        let [of_mass, of_energy, of_element] =
            [(); 3].map(|()| Estimate::systematic("plateau", 1.0));
        if quarks.two_point.is_some() {
            let mass = self.correlator("C_PP").and_then(|c| Plateau::of(periodic_masses(&c), None));
            self.add_plateau("m_ps".into(), mass, &of_mass);
        } else if !(plain && quarks.theta == 0.0 && shape.t > shape.l) {
            return;
        }
        for &action in &quarks.static_actions {
            let state = self.ground_state(quarks, action, truncation);
            let state = state.as_ref().map_err(String::clone);
            let energy = state.clone().and_then(|state| Plateau::of(state.energies(), window));
            let element = state.and_then(|state| {
                let energy = with_variation(energy.as_ref().map_err(String::clone)?, &of_energy);
                Plateau::of(state.matrix_elements(&energy), window)
            });
            self.add_plateau(format!("E_stat/{}", action.name()), energy, &of_energy);
            self.add_plateau(format!("M_stat/{}", action.name()), element, &of_element);
        }
    }

    fn add_plateau(&mut self, name: String, plateau: Outcome<Plateau>, unit: &Estimate) {
        let mean = plateau.as_ref().map(|plateau| with_variation(plateau, unit));
        self.add_with(name, mean.map_err(String::clone), plateau.ok());
    }

    fn ground_state(
        &self,
        quarks: &Quarks,
        action: StaticAction,
        truncation: &Truncation,
    ) -> Outcome<Box<dyn GroundState>> {
        let name = action.name();
        let Some(two_point) = &quarks.two_point else {
            let f1 = self.mean(&format!("f1_stat/{name}"), 0)?;
            let f_a = self.f_a_stat(action, truncation)?;
            return Ok(Box::new(LongBox { f_a, f1, l: self.plan.shape.l }));
        };
        let operators = two_point.source_operators();
        let c_a_stat = self.c_a_stat(action, truncation)?;
        let (mut matrices, mut currents) = (Vec::new(), Vec::new());
        for entry in 0..self.plan.shape.t / 2 - 1 {
            let c = |i: usize, j: usize| self.mean(&format!("C_stat/{name}/{i}/{j}"), entry);
            let symmetric = |i, j| Ok(0.5 * (c(i, j)? + c(j, i)?));
            let row = |i| operators.clone().map(|j| symmetric(i, j)).collect::<Outcome<Vec<_>>>();
            matrices.push(operators.clone().map(row).collect::<Outcome<Matrix>>()?);
            let current =
                |j| Ok(c(0, j)? + &c_a_stat * self.mean(&format!("dC_stat/{name}/{j}"), entry)?);
            currents.push(operators.clone().map(current).collect::<Outcome<Vec<_>>>()?);
        }
        Ok(Box::new(Projected::new(&matrices, &currents)?))
    }
}

fn with_variation(plateau: &Plateau, unit: &Estimate) -> Estimate {
    &plateau.mean + plateau.variation * unit
}
