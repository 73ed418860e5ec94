//! From finished pilots to the next round of the tuning.

use super::context::Context;
use super::findings::Findings;
use super::{matching, strange, tuning};
use crate::campaign::tuning::Tuning;
use crate::error::{Error, Result};
use crate::hqet::truncation::Truncation;
use crate::store::Run;

/// The tuning's next state, once all that the plan asks for is measured. `None` if it is complete.
pub fn next_tuning(run: &Run) -> Result<Option<Tuning>> {
    let Some(analysis) = run.plan.analysis.as_ref().filter(|_| !run.plan.pending.is_empty()) else {
        return Ok(None);
    };
    let (Findings { ensembles, calculation, .. }, truncation) =
        (Findings::of(run), Truncation::new());
    let (context, mut next) =
        (Context::new(analysis, &ensembles, &truncation), analysis.tuning.clone());
    let failed = |name: &str, reason| Error::Failed(format!("{name} cannot be tuned: {reason}"));
    for line in next.lines.iter_mut().filter(|line| line.result.is_none()) {
        tuning::advance(line, &context).map_err(|reason| failed(&line.name, reason))?;
        let last = line.pilots[line.pilots.len() - 1].bare;
        let (verb, bare) = line.result.map_or(("goes on", last), |result| ("is done", result));
        log::info!("{}: the tuning {verb} at β = {}, κ = {}", line.name, bare.beta, bare.kappa);
    }
    // The masses are measured at the final β and κ.
    if let Some(calculation) = calculation.filter(|_| next == analysis.tuning) {
        for search in next.strange.iter_mut().filter(|search| search.result.is_none()) {
            strange::advance(search, &context).map_err(|why| failed(&search.lattice, why))?;
            let last = search.pilots[search.pilots.len() - 1].kappa;
            let (verb, kappa) = search.result.map_or(("goes on", last), |it| ("is done", it));
            log::info!("{}: the tuning {verb} at κ = {kappa}", search.lattice);
        }
        for (factors, known) in next.masses.iter_mut().zip(&analysis.tuning.masses) {
            for (&name, value) in factors.values.iter_mut().filter(|(_, value)| value.is_none()) {
                let measured =
                    matching::measured_factor(known, name, &context, &calculation.ledger);
                *value = Some(
                    (1e4 * measured.map_err(|reason| failed(&known.lattice, reason))?.value())
                        .round()
                        / 1e4,
                );
            }
        }
    }
    Ok((next != analysis.tuning).then_some(next))
}
