//! The signs of a light quark at or beyond the critical point, and of missing coefficients.

use super::names::{Observed, iterations};
use super::settings::Quarks;
use crate::measurements::observations::Observations;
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
    unimproved.chain(negative_mass(quarks, found).or_else(|| slow_solves(found))).collect()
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
