//! What the pilots say about the strange quark's κ: the next round, and the mistuning that remains.

use super::context::Context;
use super::ledger::{Ledger, Origin};
use super::tuning::two_digits;
use crate::campaign::tuning::{Strange, StrangePilot, rounded_kappa};
use crate::correlators::Periodic;
use crate::hqet::Outcome;
use crate::hqet::strange::{effective_masses, squared_offset};
use crate::hqet::tuning::Tangent;
use crate::stats::{Estimate, Plateau};

/// After so many rounds the search is taken as it is. Its pilots are large lattices.
const MOST_ROUNDS: usize = 3;
/// No pilot is longer than the first by more than this factor.
const MOST_GROWTH: f64 = 4.0;

fn offset(search: &Strange, context: &Context) -> Outcome<Tangent> {
    let pilot = |(round, pilot): (usize, &StrangePilot)| {
        let correlator = context.find(&search.pilot(round))?.correlator(Periodic::Pseudoscalar)?;
        let plateau = Plateau::of(effective_masses(&correlator, search.r0), None)?;
        let mass = plateau.mean + Estimate::systematic("plateau", plateau.variation);
        mass.error().ok_or(format!("{} has too few measurements", search.pilot(round)))?;
        Ok((pilot.kappa, mass))
    };
    let pilots = search.pilots.iter().enumerate().map(pilot).collect::<Outcome<Vec<_>>>()?;
    squared_offset(search.r0_m_ps, search.r0, &pilots)
}

/// The error of m_PS at this κ, as a multiple of the one asked for.
fn shortfall(search: &Strange, offset: &Tangent, kappa: f64) -> f64 {
    let error = offset.at(0.5 / kappa).error().unwrap_or(f64::INFINITY);
    error / (2.0 * search.r0_m_ps.powi(2) * search.error)
}

/// Settles a search whose pilots are all done, or adds a round.
pub(super) fn advance(search: &mut Strange, context: &Context) -> Outcome<()> {
    let offset = offset(search, context)?;
    let kappa = rounded_kappa(0.5 / offset.root().value());
    let shortfall = shortfall(search, &offset, kappa);
    if shortfall <= 1.0 || search.pilots.len() >= MOST_ROUNDS {
        search.result = Some(kappa);
    } else {
        let growth = (shortfall * shortfall - 1.0).clamp(1.0, MOST_GROWTH);
        let measurements = two_digits(growth * search.pilots[0].measurements as f64);
        search.pilots.push(StrangePilot { kappa, measurements });
    }
    Ok(())
}

/// Enters a large volume's κ, and gives by how much its (r0 m_PS)² is too large, if it is tuned.
pub(super) fn excess(
    search: &Strange,
    l: usize,
    context: &Context,
    ledger: &mut Ledger,
) -> Estimate {
    let name = format!("kappa_strange/L={l}");
    let offset = ledger.check(&name, offset(search, context));
    let found = offset.as_ref().map(|it| 0.5 / it.root()).map_err(String::clone);
    ledger.enter(&name, Origin::Measured, found);
    let Some((offset, kappa)) = offset.ok().zip(search.result) else { return Estimate::exact(0.0) };
    if shortfall(search, &offset, kappa) > 1.05 {
        ledger.warnings.push(format!("{name}: the tuning ended short of the error asked for"));
    }
    offset.at(0.5 / kappa)
}
