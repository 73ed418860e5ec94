//! The signs of a light quark at or beyond the critical point, of missing coefficients, and of
//! bad fits.

use super::names::{Observed, iterations};
use super::settings::Quarks;
use crate::input::some;
use crate::measurements::observations::{Observable, Observations};
use crate::measurements::places::places;
use crate::records::ITERATIONS;

/// A PCAC mass below −this/L is no cutoff effect, and no slight mistuning of a massless quark.
const NEGATIVE_MASS: f64 = 0.25;

pub fn of(quarks: &Quarks, found: &Observations) -> Vec<String> {
    let unimproved = quarks.improvement.unknown.iter().map(|name| {
        format!(
            "the default of {name} is not for this action, so all that needs an improved current \
             is left out: give coefficients.{name}"
        )
    });
    // Beyond κ_c, a slow solve is no exception.
    let solves = negative_mass(quarks, found).or_else(|| slow_solves(found));
    unimproved.chain(solves).chain(bad_fits(found)).collect()
}

fn bad_fits(found: &Observations) -> Option<String> {
    let is_bad = |it: &&Observable| it.plateau.as_ref().is_some_and(|it| it.quality.is_bad());
    let names = some(found.observables.iter().filter(is_bad).map(|it| it.name.clone()))?;
    Some(format!("four states do not fit {names}, so their errors were widened"))
}

fn negative_mass(quarks: &Quarks, found: &Observations) -> Option<String> {
    let mass = found.observable(Observed::PcacMass)?;
    let (value, bound) = (mass.value()?, NEGATIVE_MASS / found.ensemble.shape.l() as f64);
    // A few configurations without an error must leave no doubt.
    let margin = mass.error().map_or(4.0 * bound, |error| bound.max(3.0 * error));
    (value < -margin).then(|| {
        format!(
            "κ = {} lies beyond κ_c, as the PCAC mass is {value:.3}: the light quark has a \
             negative mass and its solves may stall, so lower `kappa`",
            quarks.light.kappa
        )
    })
}

/// A nearly singular Dirac operator shows first in the light quark's iterations.
fn slow_solves(found: &Observations) -> Option<String> {
    let counts = found.measured(&iterations(0), 0)?.history();
    let (most, mean) = (counts.largest(), counts.mean());
    let place = places(found, |replica, i| replica.columns[ITERATIONS].row(i)[0] == most)?;
    (most > 3.0 * mean).then(|| {
        format!(
            "one solve took {most:.0} iterations against a mean of {mean:.0}, on {place}: \
             look for an exceptional configuration"
        )
    })
}
