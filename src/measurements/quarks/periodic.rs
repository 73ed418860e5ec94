//! The solves and contractions of one configuration on a periodic or an open lattice.

use std::collections::BTreeMap;

use super::names::{Light, iterations};
use super::settings::Quarks;
use crate::correlators::{Periodic, StaticAction, TwoPoint, TwoPointFunctions};
use crate::dirac::{Dirac, Mass};
use crate::error::Result;
use crate::measurements::configuration::Configuration;
use crate::solver::Solver;

impl Quarks {
    /// The light quarks of a large volume, each with its κ and the number of its solves.
    pub(super) fn lights(&self) -> impl Iterator<Item = (Light, f64, usize)> + use<> {
        let second = self.choices.kappa2.filter(|_| self.two_point.is_some());
        let second = second.map(|kappa| (Light::Second, kappa, 1 + self.heavy.len()));
        [(Light::First, self.light.kappa, 0)].into_iter().chain(second)
    }
}

pub fn measure(
    quarks: &Quarks,
    settings: &TwoPoint,
    configuration: &mut Configuration,
) -> Result<()> {
    let (field, noise, mut solver) = (configuration.field, configuration.noise, None);
    for (light, kappa, number) in quarks.lights() {
        let mut actions = quarks.choices.static_actions.clone();
        actions.retain(|&action| configuration.wants(light.key(static_key(settings, action))));
        let is_wanted = |&index: &usize| configuration.wants(light.key(heavy_key(settings, index)));
        let heavy: Vec<_> = (0..quarks.heavy.len()).filter(is_wanted).collect();
        if actions.is_empty()
            && heavy.is_empty()
            && !configuration.wants(light.key(Periodic::Pseudoscalar))
        {
            continue;
        }
        let parameters = quarks.light.parameters;
        let functions = TwoPointFunctions::new(field, parameters.theta, &actions, &heavy, settings);
        let set_up = || Solver::new(Dirac::new(field, parameters), quarks.light.solver);
        let solver = &*solver.get_or_insert_with(|| configuration.solve(set_up));
        let mut counts = BTreeMap::<_, Vec<_>>::new();
        let mean = functions.mean(noise, &mut |heavy, source| {
            let (number, kappa) =
                heavy.map_or((number, kappa), |it| (1 + it, quarks.heavy_kappas[it]));
            let solution =
                configuration.solve(|| solver.solve(Mass { kappa, tilt: 0.0 }, source, None))?;
            counts.entry(number).or_default().push(solution.iterations as f64);
            Ok(solution.propagator)
        })?;
        for (number, all) in counts {
            configuration.record(iterations(number), [all.iter().sum::<f64>() / all.len() as f64]);
        }
        mean.into_iter().for_each(|(key, values)| configuration.record(light.key(key), values));
    }
    configuration.fallbacks += solver.map_or(0, |it| it.fallbacks());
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
