//! The solves and contractions of one configuration in the Schrödinger functional.

use super::names::{Pair, Sf, iterations};
use super::settings::Quarks;
use crate::correlators::{BoundaryPropagator, Name, StaticQuarks, Wall, correlators};
use crate::dirac::{Dirac, Mass, Parameters};
use crate::error::Result;
use crate::measurements::configuration::Configuration;
use crate::measurements::contract::LightQuark;
use crate::records::Key;
use crate::solver::Solver;

pub fn measure(quarks: &Quarks, configuration: &mut Configuration) -> Result<()> {
    let thetas = [Some(quarks.light.parameters.theta), quarks.choices.theta2];
    for (index, theta) in thetas.into_iter().flatten().enumerate() {
        let is_wanted = |pair: &Pair| configuration.wants(pair.key(index));
        let pairs: Vec<_> = quarks.pairs().filter(is_wanted).collect();
        if !pairs.is_empty() {
            at_theta(quarks, (index, theta), &pairs, configuration)?;
        }
    }
    Ok(())
}

impl Quarks {
    /// The light quark with each of its partners.
    pub(super) fn pairs(&self) -> impl Iterator<Item = Pair> {
        let statics = self.choices.static_actions.iter().copied().map(Pair::Static);
        let others = statics.chain((0..self.heavy.len()).map(Pair::Heavy));
        [Pair::Light].into_iter().chain(others).chain(self.choices.kappa2.map(|_| Pair::Second))
    }
}

/// What the two boundaries share.
struct Round<'a> {
    quarks: &'a Quarks,
    pairs: &'a [Pair],
    theta: usize,
    solver: Solver<'a>,
    statics: Option<StaticQuarks<'a>>,
}

type Lists = Vec<(Key, Vec<f64>)>;

fn at_theta(
    quarks: &Quarks,
    (index, theta): (usize, f64),
    pairs: &[Pair],
    configuration: &mut Configuration,
) -> Result<()> {
    let (field, parameters) =
        (configuration.field, Parameters { theta, ..quarks.light.parameters });
    let solver =
        configuration.solve(|| Solver::new(Dirac::new(field, parameters), quarks.light.solver));
    let mut actions = quarks.choices.static_actions.clone();
    actions.retain(|&action| pairs.contains(&Pair::Static(action)));
    let statics = (!actions.is_empty()).then(|| StaticQuarks::new(field, theta, &actions));
    let round = Round { quarks, pairs, theta: index, solver, statics };
    let mut lists = round.start_at(Wall::Near, configuration)?;
    if quarks.choices.both_boundaries {
        for ((_, near), (_, far)) in lists.iter_mut().zip(round.start_at(Wall::Far, configuration)?)
        {
            near.iter_mut().zip(far).for_each(|(near, far)| *near = (*near + far) / 2.0);
        }
    }
    configuration.fallbacks += round.solver.fallbacks();
    lists.into_iter().for_each(|(key, values)| configuration.record(key, values));
    Ok(())
}

impl Round<'_> {
    fn start_at(&self, wall: Wall, configuration: &mut Configuration) -> Result<Lists> {
        let (
            field,
            Quarks { light: LightQuark { kappa, parameters, .. }, choices, heavy_kappas, .. },
        ) = (configuration.field, self.quarks);
        let (ct_tilde, wave, theta) = (parameters.ct_tilde, choices.wave, self.theta);
        let source = configuration.solve(|| wall.source(field, ct_tilde, wave));
        let (mut lists, mut counts) = (Lists::new(), Lists::new());
        let mut propagator = |solve, own: f64, guess: Option<BoundaryPropagator>| -> Result<_> {
            let (decay, guess) = (decay(own, *kappa), guess.map(|guess| guess.field));
            let mass = Mass { kappa: own, tilt: wall.direction() * decay };
            let solution = configuration.solve(|| self.solver.solve(mass, &source, guess))?;
            counts.extend(
                (theta == 0).then(|| (iterations(solve), vec![solution.iterations as f64])),
            );
            Ok(BoundaryPropagator::new(field, wall, wave, solution.propagator, decay, ct_tilde))
        };
        let key = |name: Name, pair| Key::from(Sf { name, pair, theta });
        let contracted = |pair, a: &_, b: &_| {
            correlators(field.lattice(), a, b).map(|(name, values)| (key(name, pair), values))
        };
        let light = propagator(0, *kappa, None)?;
        lists.extend(contracted(Pair::Light, &light, &light));
        let statics = self.statics.iter().flat_map(|statics| statics.correlators(&light));
        lists.extend(
            statics.map(|(name, action, values)| (key(name, Pair::Static(action)), values)),
        );
        let mut previous = None;
        for &pair in self.pairs {
            let Pair::Heavy(index) = pair else { continue };
            let heavy = propagator(1 + index, heavy_kappas[index], previous)?;
            lists.extend(contracted(pair, &light, &heavy));
            previous = Some(heavy);
        }
        drop(previous);
        if let Some(kappa2) = choices.kappa2.filter(|_| self.pairs.contains(&Pair::Second)) {
            let second = propagator(1 + heavy_kappas.len(), kappa2, None)?;
            lists.extend(contracted(Pair::Second, &light, &second));
            lists.extend(contracted(Pair::BothSecond, &second, &second));
            drop(second);
            let midway =
                propagator(2 + heavy_kappas.len(), 2.0 / (kappa.recip() + kappa2.recip()), None)?;
            lists.extend(contracted(Pair::BothMidway, &midway, &midway));
        }
        Ok([lists, counts].concat())
    }
}

/// A lower estimate of the rate at which a propagator falls: the pole mass of a free quark.
///
/// The light quark counts as massless unless it would be massive even on unit links.
fn decay(kappa: f64, light_kappa: f64) -> f64 {
    (0.5 / kappa - (0.5 / light_kappa).min(4.0)).max(0.0).ln_1p()
}
