//! Sharing out measurements to reach an error on a result, or to spend a budget.
//!
//! An ensemble with n measurements adds s/n to the result's variance and costs c n. For a given
//! total of either, the other is least when n ∝ √(s/c). The s come from the data so far, and
//! the c from the cost model on one core, so a decision does not depend on the launch.

use super::planner::Layout;
use super::strand::Work;
use crate::analysis::{R0_MB, variances};
use crate::ensemble::Source;
use crate::error::{Error, Result};
use crate::plan::Target;
use crate::records::{EnsembleData, Replica};
use crate::store::{Allotment, Decision, Manifest, Run};
use crate::study::Study;
use crate::words::duration;

/// A decision aims this far below the target's variance, so that few further ones are needed.
const AIM: f64 = 0.95;
/// No ensemble is given more.
const MOST_MEASUREMENTS: f64 = 1e9;

/// What to measure next, once all that was asked for is there. None if the run is complete.
pub fn next_decision(manifest: &Manifest, run: &Run) -> Result<Option<Decision>> {
    let Some(target) = manifest.plan.run.target else { return Ok(None) };
    let ensembles = &manifest.plan.ensembles;
    let covers_all = |it: &Decision| ensembles.iter().all(|e| it.ensembles.contains_key(e.name()));
    if matches!(target, Target::CoreHours(_)) && manifest.decision().is_some_and(covers_all) {
        return Ok(None);
    }
    let aim = manifest.plan.run.aim.clone();
    let (value, variances) = variances(run, aim.as_deref().unwrap_or(R0_MB)).map_err(|reason| {
        Error::Failed(format!("`run.target` cannot be pursued: {reason}. Try a longer pilot"))
    })?;
    let candidates: Vec<Candidate> = (run.plan.ensembles.iter().zip(&run.ensembles))
        .map(|(study, data)| {
            let variance = variances.get(study.name()).copied().unwrap_or(0.0);
            let mut candidate = Candidate::new(study, counted(manifest, data), rounded(variance));
            // Some are in the earlier runs alone.
            candidate.can_grow &= ensembles.iter().any(|own| own.name() == study.name());
            candidate
        })
        .collect();
    let value = rounded(value);
    let Some(wanted) = share_out(&candidates, target, value)? else { return Ok(None) };

    let measured: Vec<usize> = candidates.iter().map(|candidate| candidate.measured).collect();
    let error = |counts| 100.0 * total(&candidates, counts, Candidate::variance).sqrt() / value;
    let cost = |counts| total(&candidates, counts, Candidate::core_seconds);
    log::info!(
        "the statistical error of {} is {:.2}%. {} more measurements, modelled at {} on one \
         core, should bring it to {:.2}%",
        aim.as_deref().unwrap_or("M_b"),
        error(&measured),
        wanted.iter().sum::<usize>() - measured.iter().sum::<usize>(),
        duration(cost(&wanted) - cost(&measured)),
        error(&wanted),
    );
    let allot = |(candidate, wanted): (&Candidate, usize)| {
        let Candidate { study, measured, variance, .. } = *candidate;
        let core_seconds = candidate.one_core.cycle_seconds(study);
        (study.name().clone(), Allotment { measured, variance, core_seconds, wanted })
    };
    let core_seconds = cost(&wanted);
    let ensembles = candidates.iter().zip(wanted).map(allot).collect();
    Ok(Some(Decision { target, aim, value, core_seconds, ensembles }))
}

/// Earlier runs may have fields that lack some of the input's measurements, and those do not count.
fn counted(manifest: &Manifest, data: &EnsembleData) -> usize {
    let Some(earlier) = manifest.plan.run.counted.get(&data.name) else {
        return data.measurements();
    };
    let own = data.replicas.iter().filter(|it| it.seed == manifest.plan.seed);
    earlier + own.map(Replica::len).sum::<usize>()
}

/// To four digits, which hides the last bits in which solves differ between launches.
fn rounded(value: f64) -> f64 {
    format!("{value:.3e}").parse().unwrap_or(value)
}

pub(super) struct Candidate<'a> {
    study: &'a Study,
    measured: usize,
    /// What the measurements so far add to the result's variance.
    variance: f64,
    can_grow: bool,
    one_core: Layout,
}

impl<'a> Candidate<'a> {
    pub fn new(study: &'a Study, measured: usize, variance: f64) -> Self {
        Self {
            study,
            measured,
            variance,
            can_grow: study.ensemble.chain().is_some(),
            one_core: Layout::on_one_core(study),
        }
    }

    /// The measurements at which one more buys 1/`level`² of variance per core second.
    fn count(&self, level: f64) -> usize {
        if !self.can_grow {
            return self.measured;
        }
        let worth = self.variance(1) / self.one_core.cycle_seconds(self.study);
        ((level * worth.sqrt()).min(MOST_MEASUREMENTS) as usize).max(self.measured)
    }

    pub fn variance(&self, count: usize) -> f64 {
        self.variance * self.measured as f64 / count.max(1) as f64
    }

    /// The whole cost of `count` measurements, with the thermalisation of every replica.
    pub fn core_seconds(&self, count: usize) -> f64 {
        let updates = match &self.study.ensemble.source {
            Source::Files(_) => 0,
            Source::Chain(chain) => {
                let replicas = chain.replica_lengths(count).len();
                replicas * chain.thermalisation + (count - replicas) * chain.separation
            }
        };
        self.one_core.seconds(Work { updates: updates as f64, measurements: count as f64 })
    }
}

pub(super) fn total<'a>(
    candidates: &[Candidate<'a>],
    counts: &[usize],
    quantity: impl Fn(&Candidate<'a>, usize) -> f64,
) -> f64 {
    candidates.iter().zip(counts).map(|(candidate, &count)| quantity(candidate, count)).sum()
}

/// The measurements that each candidate should have. None if the target error is met already.
pub(super) fn share_out(
    candidates: &[Candidate],
    target: Target,
    value: f64,
) -> Result<Option<Vec<usize>>> {
    let counts = |level| candidates.iter().map(|it| it.count(level)).collect::<Vec<_>>();
    let variance = |level| total(candidates, &counts(level), Candidate::variance);
    match target {
        Target::CoreHours(hours) => Ok(Some(spend(candidates, 3600.0 * hours))),
        Target::RelativeError(share) => {
            let (allowed, least) = ((share * value).powi(2), variance(LEVELS.1));
            if variance(0.0) <= allowed {
                return Ok(None);
            }
            if least >= allowed {
                return Err(Error::Failed(format!(
                    "`run.target.relative_error` is out of reach: the ensembles that cannot be \
                     extended leave an error of {:.2e}",
                    least.sqrt() / value
                )));
            }
            let aim = least + AIM * (allowed - least);
            Ok(Some(counts(threshold(|level| variance(level) <= aim).1)))
        }
    }
}

/// Raises the level until a candidate's next measurement would break the budget. That one then
/// stays as it is, and cheaper ones take what is left.
fn spend(candidates: &[Candidate], budget: f64) -> Vec<usize> {
    let mut ceilings = vec![f64::INFINITY; candidates.len()];
    loop {
        let counts = |level: f64| -> Vec<usize> {
            candidates.iter().zip(&ceilings).map(|(it, &top)| it.count(level.min(top))).collect()
        };
        let is_too_dear =
            |level| total(candidates, &counts(level), Candidate::core_seconds) > budget;
        if is_too_dear(0.0) {
            log::warn!("the run has used up `run.target.core_hours` already, so nothing is added");
            return counts(0.0);
        }
        let (below, above) = threshold(is_too_dear);
        let (within, beyond) = (counts(below), counts(above));
        match (0..candidates.len()).find(|&at| within[at] != beyond[at]) {
            Some(at) => ceilings[at] = below,
            None => return within,
        }
    }
}

/// From a level that adds nothing to one that adds all there is.
const LEVELS: (f64, f64) = (1e-30, 1e60);

/// The levels just below and just above that at which `holds` becomes true.
fn threshold(holds: impl Fn(f64) -> bool) -> (f64, f64) {
    (0..64).fold(LEVELS, |(below, above), _| {
        let middle = (below * above).sqrt();
        if holds(middle) { (below, middle) } else { (middle, above) }
    })
}
