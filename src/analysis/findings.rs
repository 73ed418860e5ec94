//! All that a run's measurements imply.

use std::collections::BTreeMap;

use super::calculation::Calculation;
use super::caveats::caveats;
use super::context::Context;
use super::ensemble::EnsembleFindings;
use super::names::R0_MB;
use super::scan::Scan;
use crate::campaign::Analysis;
use crate::error::{Error, Result};
use crate::hqet::truncation::Truncation;
use crate::stats::Kind;
use crate::store::Run;

pub struct Findings<'a> {
    pub run: &'a Run,
    /// In the order of the plan.
    pub ensembles: Vec<EnsembleFindings<'a>>,
    /// `None` for a plan that only measures.
    pub calculation: Option<Calculation>,
    /// What no quoted error covers, in plain sentences.
    pub caveats: Vec<String>,
}

impl<'a> Findings<'a> {
    pub fn of(run: &'a Run) -> Self {
        let pairs = run.plan.ensembles.iter().zip(&run.ensembles);
        let windows = run.plan.analysis.as_ref().map_or(&[][..], |it| &it.settings.fits.plateaux);
        let truncation = Truncation::new();
        let ensembles: Vec<_> = pairs
            .map(|(study, data)| EnsembleFindings::of(study, data, &truncation, windows))
            .collect();
        let calculation = run
            .plan
            .analysis
            .as_ref()
            .map(|analysis| Calculation::of(Context::new(analysis, &ensembles, &truncation)));
        let both = calculation.as_ref().zip(run.plan.analysis.as_ref());
        let caveats =
            both.map(|(calculation, analysis)| caveats(calculation, analysis)).unwrap_or_default();
        Self { run, ensembles, calculation, caveats }
    }

    pub fn scans(&self) -> Vec<Scan<'_>> {
        Scan::all(&self.ensembles)
    }

    /// What looks wrong, each item naming its ensemble or quantity.
    pub fn warnings(&self) -> Vec<String> {
        let empty = self.ensembles.iter().filter(|found| found.data.measurements() == 0);
        let empty: Vec<_> = empty.map(|found| &*found.ensemble.name).collect();
        let mut warnings = match empty[..] {
            [] => Vec::new(),
            [only] => vec![format!("{only}: no measurements")],
            [first, ..] => vec![format!("{first} and {} more: no measurements", empty.len() - 1)],
        };
        warnings.extend_from_slice(&self.run.warnings);
        // The fits come before the many ensembles, as a summary cuts the list short.
        warnings.extend(self.calculation.iter().flat_map(|it| it.ledger.warnings.iter().cloned()));
        for found in &self.ensembles {
            warnings.extend(
                found.warnings.iter().map(|text| format!("{}: {text}", found.ensemble.name)),
            );
        }
        warnings
    }
}

/// The analysis of the paper's printed numbers, to set beside a run's own.
pub fn paper() -> Calculation {
    Calculation::of(Context::new(&Analysis::paper(), &[], &Truncation::new()))
}

/// The size of a result, and what each ensemble's statistics add to its variance.
pub fn variances(run: &Run, name: &str) -> Result<(f64, BTreeMap<String, f64>)> {
    let label = if name == R0_MB { "M_b" } else { name };
    let failed = |reason: &str| Error::Failed(format!("the error of {label} is unknown: {reason}"));
    let calculation =
        Findings::of(run).calculation.ok_or_else(|| failed("the input does not ask for M_b"))?;
    let result = calculation.ledger.get(name).map_err(|reason| failed(&reason))?;
    let mut variances: BTreeMap<_, _> =
        run.ensembles.iter().map(|ensemble| (ensemble.name.clone(), 0.0)).collect();
    for share in result.budget().shares.into_iter().filter(|share| share.kind == Kind::MonteCarlo) {
        let too_short = || failed(&format!("{} has too few measurements", share.name));
        let error = share.error.ok_or_else(too_short)?;
        variances.insert(share.name, error * error);
    }
    Ok((result.value().abs(), variances))
}

/// Drops the first `count` measurements of every replica, as further thermalisation.
pub fn discard(run: &mut Run, count: usize) {
    for ensemble in &mut run.ensembles {
        let before = ensemble.measurements();
        ensemble.replicas.retain(|replica| replica.len() > count);
        ensemble.replicas.iter_mut().for_each(|replica| replica.drop_first(count));
        ensemble.wanted = ensemble.wanted.saturating_sub(before - ensemble.measurements());
    }
}
