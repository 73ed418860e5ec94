//! From the measurements on disk to results.
//!
//! [`Findings::of`] never fails. A quantity that the data do not allow is recorded by name with
//! its reason, and all that does not depend on it is still computed.

mod boxes;
mod caveats;
mod channels;
mod context;
mod control;
mod decay;
mod diagnosis;
mod ensemble;
mod first_order;
mod ground_state;
mod inputs;
mod json;
mod large_volume;
mod ledger;
mod limits;
mod mass;
mod matching;
mod scan;
mod steps;
mod strange;
#[cfg(test)]
pub mod synthetic;
mod systematics;
#[cfg(test)]
mod tests;
mod tuning;

use std::collections::BTreeMap;

pub use decay::{Decay, F_BS};
pub use ensemble::{EnsembleFindings, Observable, history};
pub use first_order::SPLITTING;
pub use inputs::R0_ERROR;
pub use ledger::{Origin, Quantity};
pub use limits::Extrapolation;
pub use mass::{Mass, R0_MB};
pub use scan::Scan;

use self::context::Context;
use self::systematics::Truncation;
use crate::error::{Error, Result};
use crate::input::analysis::Analysis;
use crate::input::tuning::Tuning;
use crate::stats::Kind;
use crate::store::Run;

/// All that a run's measurements imply.
pub struct Findings<'a> {
    pub run: &'a Run,
    /// In the order of the plan.
    pub ensembles: Vec<EnsembleFindings<'a>>,
    /// `None` for a plan that only measures.
    pub mass: Option<Mass>,
}

impl<'a> Findings<'a> {
    pub fn of(run: &'a Run) -> Self {
        let pairs = run.plan.ensembles.iter().zip(&run.ensembles);
        let windows = run.plan.analysis.as_ref().map_or(&[][..], |it| &it.settings.fits.plateaux);
        let truncation = Truncation::new();
        let ensembles: Vec<_> = pairs
            .map(|(plan, data)| EnsembleFindings::of(plan, data, &truncation, windows))
            .collect();
        let mass = run
            .plan
            .analysis
            .as_ref()
            .map(|analysis| Mass::of(Context::new(analysis, &ensembles, &truncation)));
        Self { run, ensembles, mass }
    }

    pub fn scans(&self) -> Vec<Scan<'_>> {
        Scan::all(&self.ensembles)
    }

    /// What looks wrong, each item naming its ensemble or quantity.
    pub fn warnings(&self) -> Vec<String> {
        let empty = self.ensembles.iter().filter(|found| found.data.measurements() == 0);
        let empty: Vec<_> = empty.map(|found| &*found.plan.name).collect();
        let mut warnings = match empty[..] {
            [] => Vec::new(),
            [only] => vec![format!("{only}: no measurements")],
            [first, ..] => vec![format!("{first} and {} more: no measurements", empty.len() - 1)],
        };
        warnings.extend_from_slice(&self.run.warnings);
        for found in &self.ensembles {
            warnings
                .extend(found.warnings.iter().map(|text| format!("{}: {text}", found.plan.name)));
        }
        warnings.extend(self.mass.iter().flat_map(|mass| mass.ledger.warnings.iter().cloned()));
        warnings
    }
}

/// The analysis of the paper's printed numbers, to set beside a run's own.
pub fn paper() -> Mass {
    Mass::of(Context::new(&Analysis::paper(), &[], &Truncation::new()))
}

/// The tuning's next state, once all that the plan asks for is measured. `None` if it is complete.
pub fn next_tuning(run: &Run) -> Result<Option<Tuning>> {
    let Some(analysis) = run.plan.analysis.as_ref().filter(|_| !run.plan.pending.is_empty()) else {
        return Ok(None);
    };
    let (Findings { ensembles, mass, .. }, truncation) = (Findings::of(run), Truncation::new());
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
    if let Some(mass) = mass.filter(|_| next == analysis.tuning) {
        for search in next.strange.iter_mut().filter(|search| search.result.is_none()) {
            strange::advance(search, &context).map_err(|why| failed(&search.lattice, why))?;
            let last = search.pilots[search.pilots.len() - 1].kappa;
            let (verb, kappa) = search.result.map_or(("goes on", last), |it| ("is done", it));
            log::info!("{}: the tuning {verb} at κ = {kappa}", search.lattice);
        }
        for (factors, known) in next.masses.iter_mut().zip(&analysis.tuning.masses) {
            for (&name, value) in factors.values.iter_mut().filter(|(_, value)| value.is_none()) {
                let measured = matching::measured_factor(known, name, &context, &mass.ledger);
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

/// r0 M_b, and what each ensemble's statistics add to its variance.
pub fn mass_variances(run: &Run) -> Result<(f64, BTreeMap<String, f64>)> {
    let failed = |reason: &str| Error::Failed(format!("the error of M_b is unknown: {reason}"));
    let mass = Findings::of(run).mass.ok_or_else(|| failed("the input does not ask for M_b"))?;
    let r0_mb = mass.ledger.get(R0_MB).map_err(|reason| failed(&reason))?;
    let mut variances: BTreeMap<_, _> =
        run.ensembles.iter().map(|ensemble| (ensemble.name.clone(), 0.0)).collect();
    for share in r0_mb.budget().shares.into_iter().filter(|share| share.kind == Kind::MonteCarlo) {
        let too_short = || failed(&format!("{} has too few measurements", share.name));
        let error = share.error.ok_or_else(too_short)?;
        variances.insert(share.name, error * error);
    }
    Ok((r0_mb.value(), variances))
}

/// Drops the first `count` measurements of every replica, as further thermalisation.
pub fn discard(run: &mut Run, count: usize) {
    for ensemble in &mut run.ensembles {
        let before = ensemble.measurements();
        ensemble.replicas.retain(|replica| replica.len() > count);
        for replica in &mut ensemble.replicas {
            replica.configurations.drain(..count);
            for column in replica.columns.values_mut() {
                column.values.drain(..count * column.width);
            }
        }
        ensemble.wanted = ensemble.wanted.saturating_sub(before - ensemble.measurements());
    }
}
