//! All that a run's measurements imply.

use std::collections::BTreeMap;

use super::calculation::Calculation;
use super::caveats::caveats;
use super::context::Context;
use super::ensemble::EnsembleFindings;
use super::gap;
use super::names::R0_MB;
use super::scan::Scan;
use crate::campaign::Analysis;
use crate::error::{Error, Result};
use crate::hqet::truncation::Truncation;
use crate::stats::{Budget, Kind, Share};
use crate::store::Run;
use crate::study::Study;

/// The least share of a result's variance with which an ensemble's warnings bear on it.
const BEARING: f64 = 0.02;

pub struct Findings<'a> {
    pub run: &'a Run,
    /// In the order of the plan.
    pub ensembles: Vec<EnsembleFindings<'a>>,
    /// `None` for a plan that only measures.
    pub calculation: Option<Calculation>,
    /// What the results and their errors assume, in plain sentences.
    pub caveats: Vec<String>,
}

impl<'a> Findings<'a> {
    pub fn of(run: &'a Run) -> Self {
        let pairs = run.plan.ensembles.iter().zip(&run.ensembles);
        let windows = run.plan.analysis.as_ref().map_or(&[][..], |it| &it.settings.fits.plateaux);
        let truncation = Truncation::new();
        let mut shared = gap::shared(run, &truncation);
        let findings = |(study, data): (&'a Study, _)| {
            EnsembleFindings::of(study, data, &truncation, windows, shared.remove(study.name()))
        };
        let ensembles: Vec<_> = pairs.map(findings).collect();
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
        self.warnings_about(|_| true)
    }

    /// The same without those about finished ensembles that hardly enter the best results.
    pub fn main_warnings(&self) -> Vec<String> {
        let results = self.calculation.iter().flat_map(|calculation| {
            calculation.best_results().into_iter().filter_map(|it| calculation.ledger.get(it).ok())
        });
        let budgets: Vec<_> = results.map(|result| result.budget()).collect();
        self.warnings_about(|found| {
            let bears_on = |budget: &Budget| {
                let own = budget.shares.iter().find(|share| share.name == found.ensemble.name);
                let share = |own: &Share| Some((own.error? / budget.total()?).powi(2));
                own.is_some_and(|own| share(own).is_none_or(|share| share >= BEARING))
            };
            budgets.is_empty()
                || budgets.iter().any(bears_on)
                || found.data.measurements() < found.data.wanted
        })
    }

    fn warnings_about(&self, is_wanted: impl Fn(&EnsembleFindings) -> bool) -> Vec<String> {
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
        for found in self.ensembles.iter().filter(|found| is_wanted(found)) {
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
