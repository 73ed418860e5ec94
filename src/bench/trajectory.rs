//! A trajectory of length 1 with two flavours, with the default integrators.

use std::time::Instant;

use super::table::{Table, median};
use crate::dirac::Parameters;
use crate::error::Result;
use crate::gauge::{Background, GaugeAction, GaugeField};
use crate::hmc::{Action, Hmc, Sea, Settings, State};
use crate::lattice::{Lattice, Streams};

const SEA: Sea =
    Sea { kappa: 0.1345, parameters: Parameters { theta: 0.5, csw: 1.35, ct_tilde: 1.0 } };
const ACTION: Action = Action { gauge: GaugeAction::wilson(6.5, 1.0), sea: Some(SEA) };
const THERMALISATION: usize = 30;
/// For each repeat.
const TRAJECTORIES: usize = 4;

pub fn time(table: &mut Table, lattice: &Lattice) -> Result<()> {
    let settings = Settings { acceptance: 0.9, ..Settings::new(true, None) };
    let hmc =
        Hmc { action: ACTION, settings: &settings, thermalisation: THERMALISATION, separation: 1 };
    let (mut field, mut state) =
        (GaugeField::classical(lattice, Background::Zero), State::default());
    let (mut seconds, mut changes) = (Vec::new(), Vec::new());
    for index in 0..THERMALISATION + TRAJECTORIES * table.repeats {
        let start = Instant::now();
        hmc.update(&mut field, &mut state, &Streams::new(1, "bench", 0), index)?;
        if index >= THERMALISATION {
            seconds.push(start.elapsed().as_secs_f64());
            changes.push(state.record["hmc/dH"][0]);
        }
    }
    let rejection =
        changes.iter().map(|&change| Hmc::rejection(change)).sum::<f64>() / changes.len() as f64;
    let l = Some(lattice.shape().l());
    table.add("trajectory", l, median(seconds), "s");
    table.add("trajectory_acceptance", l, 1.0 - rejection, "");
    table.add("trajectory_steps", l, state.record["hmc/steps"][0], "");
    table.add("trajectory_iterations", l, state.record["hmc/iterations"][0], "");
    Ok(())
}
