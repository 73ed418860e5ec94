//! What the pilots say about the strange quark's κ: the next round, and how far a large volume's
//! quark is from being strange.

use super::context::Context;
use super::inputs::Inputs;
use super::ledger::{Ledger, Origin};
use super::tuning::two_digits;
use crate::campaign::tuning::{Strange, StrangePilot, rounded_kappa};
use crate::hqet::Outcome;
use crate::hqet::states::EXCITED;
use crate::hqet::strange::{squared_offset, strange_meson};
use crate::hqet::tuning::Tangent;
use crate::measurements::quarks::{Observed, Samples};
use crate::stats::Estimate;

/// After so many rounds the search is taken as it is. Its pilots are large lattices.
const MOST_ROUNDS: usize = 3;
/// No pilot is longer than the first by more than this factor.
const MOST_GROWTH: f64 = 4.0;

/// A meson whose mass is off by this share, beyond three times its error, is reported.
const NEAR: f64 = 0.05;

/// An ensemble's κ and a m_PS.
fn point(samples: Samples) -> Outcome<(f64, Estimate)> {
    Ok((samples.quarks.light.kappa, samples.main.get(Observed::PseudoscalarMass)?))
}

fn pilots(search: &Strange, context: &Context) -> Outcome<Vec<(f64, Estimate)>> {
    let pilot = |name: String| {
        let (kappa, mass) = point(context.samples(&name)?)?;
        mass.error().ok_or(format!("{name} has too few measurements"))?;
        Ok((kappa, mass))
    };
    search.pilot_names().map(pilot).collect()
}

/// The noise of m_PS at this κ, as a multiple of the one asked for. No further pilot would remove the
/// error from the excited states.
fn shortfall(search: &Strange, offset: &Tangent, kappa: f64) -> f64 {
    let mut budget = offset.at(0.5 / kappa).budget();
    budget.shares.retain(|share| share.name != EXCITED);
    budget.total().unwrap_or(f64::INFINITY) / (2.0 * search.r0_m_ps.powi(2) * search.error)
}

/// Settles a search whose pilots are all done, or adds a round.
pub(super) fn advance(search: &mut Strange, context: &Context) -> Outcome<()> {
    let offset = squared_offset(search.r0_m_ps, search.r0, &pilots(search, context)?)?;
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

/// By how much (r0 m_PS)² is too large on a lattice with L_K/a = `l` and r0/a = `r0`, from its own meson
/// and from any pilots. Enters the κ that those aim at.
pub(super) fn excess(
    large: Samples,
    (l, r0): (usize, f64),
    (context, inputs): (&Context, &Inputs),
    ledger: &mut Ledger,
) -> Outcome<Estimate> {
    let (search, kappa) = (context.analysis.tuning.strange(large.name()), large.quarks.light.kappa);
    let (own, strange) = (point(large), strange_meson(&inputs.gev));
    let squared = match search {
        None => (r0 * own?.1).powf(2.0),
        Some(search) => {
            let name = format!("kappa_strange/L={l}");
            let offset = pilots(search, context).and_then(|mut points| {
                points.extend(own.ok().filter(|it| it.1.error().is_some()));
                squared_offset(search.r0_m_ps, search.r0, &points)
            });
            let offset = offset.map_err(|reason| format!("{name}: {reason}"));
            let root = offset.as_ref().map(|it| 0.5 / it.root()).map_err(String::clone);
            ledger.enter(&name, Origin::Measured, root);
            let offset = offset?;
            if search.result.is_some() && shortfall(search, &offset, kappa) > 1.05 {
                let text =
                    "the tuning ended short of the error asked for, and the results carry its own";
                ledger.warnings.push(format!("{name}: {text}"));
            }
            offset.at(0.5 / kappa) + search.r0_m_ps.powi(2)
        }
    };
    let (excess, strange) = (&squared - &strange * &strange, strange.value());
    let certain = excess.error().map_or(0.0, |error| excess.value().abs() - 3.0 * error);
    let text = format!(
        "{}: r0 m_PS = {:.3} and not {strange:.3}, so the light quark is not strange",
        large.name(),
        squared.value().sqrt()
    );
    if certain > strange * strange {
        return Err(text + ", and too far from it for a correction");
    }
    let is_far = certain > 2.0 * NEAR * strange * strange;
    ledger
        .warnings
        .extend(is_far.then(|| text + ": the results are corrected for that, with an error"));
    Ok(excess)
}
