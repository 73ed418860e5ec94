//! The solves and contractions of one configuration on a periodic lattice.

use super::names::iterations;
use super::settings::Quarks;
use crate::correlators::{Periodic, StaticAction, TwoPoint, TwoPointFunctions};
use crate::dirac::{Dirac, Mass};
use crate::error::Result;
use crate::measurements::configuration::Configuration;
use crate::solver::Solver;

pub fn measure(
    quarks: &Quarks,
    settings: &TwoPoint,
    configuration: &mut Configuration,
) -> Result<()> {
    let (Configuration { field, noise, .. }, light) = (&mut *configuration, quarks.light);
    let (field, noise, mut actions) = (*field, *noise, quarks.choices.static_actions.clone());
    actions.retain(|&action| configuration.wants(static_key(settings, action)));
    let functions = TwoPointFunctions::new(field, light.parameters.theta, &actions, settings);
    let solver =
        configuration.solve(|| Solver::new(Dirac::new(field, light.parameters), light.solver));
    let (mass, mut total) = (Mass { kappa: light.kappa, tilt: 0.0 }, 0);
    let mean = functions.mean(noise, |source| {
        let solution = configuration.solve(|| solver.solve(mass, source, None))?;
        total += solution.iterations;
        Ok(solution.propagator)
    })?;
    configuration.fallbacks += solver.fallbacks();
    configuration.record(iterations(0), [total as f64 / (settings.sources / 2) as f64]);
    mean.into_iter().for_each(|(key, values)| configuration.record(key, values));
    Ok(())
}

/// One that stands for all of an action.
pub fn static_key(settings: &TwoPoint, action: StaticAction) -> Periodic {
    Periodic::Derivative { action, source: settings.smearings.len() }
}
