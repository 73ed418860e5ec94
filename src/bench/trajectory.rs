//! A trajectory of length 1, with the default integrators and the gauge force in single precision.

use std::time::Instant;

use super::table::{Table, median};
use crate::dirac::Parameters;
use crate::error::Result;
use crate::gauge::{ActionKind, Background, GaugeAction, GaugeField};
use crate::hmc::{Action, Hmc, Sea, Settings, State, rejection};
use crate::lattice::{Lattice, Streams};

pub const TWO_FLAVOURS: Action = Action {
    gauge: GaugeAction::wilson(6.5, 1.0),
    sea: Some(Sea {
        kappa: 0.1345,
        kappa_strange: None,
        parameters: Parameters { theta: 0.5, csw: 1.35, ct_tilde: 1.0 },
    }),
};
pub const THREE_FLAVOURS: Action = Action {
    gauge: GaugeAction { beta: 3.7, ct: 1.0, kind: ActionKind::LuscherWeisz },
    sea: Some(Sea {
        kappa: 0.1365,
        kappa_strange: Some(0.136),
        parameters: Parameters { theta: 0.0, csw: 1.7, ct_tilde: 1.0 },
    }),
};
const THERMALISATION: usize = 30;
/// For each repeat.
const TRAJECTORIES: usize = 4;

pub fn time(table: &mut Table, name: &str, action: Action, lattice: &Lattice) -> Result<()> {
    let settings = Settings { acceptance: 0.9, ..Settings::new(action.flavours(), None) };
    let hmc = Hmc {
        action,
        settings: &settings,
        thermalisation: THERMALISATION,
        separation: 1,
        is_single: true,
    };
    let (mut field, mut state) =
        (GaugeField::classical(lattice, Background::Zero), State::default());
    let (mut seconds, mut changes) = (Vec::new(), Vec::new());
    for index in 0..THERMALISATION + TRAJECTORIES * table.repeats {
        let start = Instant::now();
        hmc.advance(&mut field, &mut state, &Streams::new(1, "bench", 0), index)?;
        if index >= THERMALISATION {
            seconds.push(start.elapsed().as_secs_f64());
            changes.push(state.record["hmc/dH"][0]);
        }
    }
    let rejected =
        changes.iter().map(|&change| rejection(change)).sum::<f64>() / changes.len() as f64;
    let l = Some(lattice.shape().l());
    table.add(name, l, median(seconds), "s");
    table.add(&format!("{name}_acceptance"), l, 1.0 - rejected, "");
    for count in ["steps", "iterations"] {
        table.add(&format!("{name}_{count}"), l, state.record[&format!("hmc/{count}")][0], "");
    }
    Ok(())
}
