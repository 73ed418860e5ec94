//! The solves and contractions of one configuration on a periodic lattice.

use std::collections::BTreeMap;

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
    let is_wanted = |&index: &usize| configuration.wants(heavy_key(settings, index));
    let heavy: Vec<_> = (0..quarks.heavy.len()).filter(is_wanted).collect();
    if actions.is_empty() && heavy.is_empty() && !configuration.wants(Periodic::Pseudoscalar) {
        return Ok(());
    }
    let functions =
        TwoPointFunctions::new(field, light.parameters.theta, &actions, &heavy, settings);
    let solver =
        configuration.solve(|| Solver::new(Dirac::new(field, light.parameters), light.solver));
    let mut counts = BTreeMap::<_, Vec<_>>::new();
    let mean = functions.mean(noise, &mut |heavy, source| {
        let (number, kappa) =
            heavy.map_or((0, light.kappa), |it| (1 + it, quarks.heavy_kappas[it]));
        let solution =
            configuration.solve(|| solver.solve(Mass { kappa, tilt: 0.0 }, source, None))?;
        counts.entry(number).or_default().push(solution.iterations as f64);
        Ok(solution.propagator)
    })?;
    configuration.fallbacks += solver.fallbacks();
    for (number, all) in counts {
        configuration.record(iterations(number), [all.iter().sum::<f64>() / all.len() as f64]);
    }
    mean.into_iter().for_each(|(key, values)| configuration.record(key, values));
    Ok(())
}

/// One that stands for all of an action.
pub fn static_key(settings: &TwoPoint, action: StaticAction) -> Periodic {
    Periodic::Derivative { action, source: settings.smearings.len() }
}

/// The same for a heavy quark.
pub fn heavy_key(settings: &TwoPoint, heavy: usize) -> Periodic {
    Periodic::Current { heavy, source: settings.smearings.len() }
}
