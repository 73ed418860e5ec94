//! What looks wrong in an ensemble, and what became of its numbers.

mod doubts;
mod incidents;
mod reweighting;
#[cfg(test)]
mod tests;

use self::doubts::SHORT_CHAIN;
pub(super) use self::doubts::{ACCEPTED, BOLTZMANN, Doubts};
pub(super) use self::incidents::Sound;
use self::incidents::{abandoned_trajectories, fallbacks, unchecked_reversibility};
use crate::measurements::{Label, Observable, Observations};
use crate::stats::Autocorrelation;
use crate::study::{Study, other_beta};

/// In replicas of fewer autocorrelation times, the window cannot close.
const SHORT_REPLICA: f64 = 10.0;
pub const ACCEPTANCE: Label = Label::new("acceptance");
pub const EXP_MINUS_DH: Label = Label::new("exp_minus_dH");

pub(super) fn warnings(found: &Observations, study: &Study, doubts: &Doubts) -> Vec<String> {
    let failed = found.observables.iter().filter_map(|observable| {
        observable.outcome.as_ref().err().map(|reason| format!("{}: {reason}", observable.name))
    });
    let checks = [
        incomplete,
        short_chain,
        short_replicas,
        disagreeing_replicas,
        fallbacks,
        low_acceptance,
        abandoned_trajectories,
        unchecked_reversibility,
        other_beta,
        reweighting::missing_weights,
        reweighting::uneven_weights,
        reweighting::spectrum_out_of_range,
    ];
    let own = study.measurements.iter().flat_map(|measurement| measurement.warnings(found));
    let partial = study
        .partly_measured(found.data)
        .map(|parts| format!("not all configurations have every measurement: {parts}"));
    let unknown = unknown_errors(found).filter(|_| !doubts.is_stuck());
    let checked = checks.iter().filter_map(|check| check(found));
    failed
        .chain(partial)
        .chain(unknown)
        .chain(doubts.warnings())
        .chain(checked)
        .chain(own)
        .collect()
}

/// The names of the observables for which `holds`, if there are any.
fn those(found: &Observations, holds: impl Fn(&Observable) -> bool) -> Option<String> {
    let names = found.observables.iter().filter(|observable| holds(observable));
    let names: Vec<_> = names.map(|observable| &*observable.name).collect();
    (!names.is_empty()).then(|| names.join(", "))
}

fn slowest<'a>(found: &'a Observations) -> Option<(&'a str, &'a Autocorrelation)> {
    let all =
        found.observables.iter().filter_map(|o| Some((&*o.name, o.autocorrelation.as_ref()?)));
    all.max_by(|a, b| a.1.tau_int.total_cmp(&b.1.tau_int))
}

fn incomplete(found: &Observations) -> Option<String> {
    let (done, wanted) = (found.data.measurements(), found.data.wanted);
    (done < wanted).then(|| format!("only {done} of {wanted} measurements are done"))
}

fn unknown_errors(found: &Observations) -> Option<String> {
    let names = those(found, |observable| {
        observable.outcome.is_ok()
            && observable.error().is_none()
            && found.observable(ACCEPTANCE).is_none_or(|it| it.name != observable.name)
    })?;
    Some(match found.data.measurements() {
        count if count < Autocorrelation::FEWEST_MEASUREMENTS => format!(
            "errors need at least {} measurements, and it has {count}",
            Autocorrelation::FEWEST_MEASUREMENTS
        ),
        _ => format!("no error for {names}: the history is constant"),
    })
}

fn short_chain(found: &Observations) -> Option<String> {
    let (name, slowest) = slowest(found).filter(|_| found.allowance.slow_mode == 0.0)?;
    let Autocorrelation { tau_int, truncated, .. } = *slowest;
    let count = found.data.measurements();
    let short = (count as f64) < SHORT_CHAIN * tau_int || (truncated && tau_int > 1.0);
    short.then(|| {
        format!(
            "the chain is short (N = {count}, τ_int ≤ {tau_int:.1}), so its errors were widened: \
             that of {name} by the factor {:.2}",
            slowest.widening()
        )
    })
}

fn short_replicas(found: &Observations) -> Option<String> {
    let (name, slowest) = slowest(found)?;
    let replicas = found.data.replicas.len();
    let length = found.data.measurements() as f64 / replicas as f64;
    (replicas > 1 && length < SHORT_REPLICA * slowest.tau_int).then(|| {
        format!(
            "replicas of {length:.0} measurements are too short to show τ_int of {name}, so errors \
             follow the scatter between them: fewer and longer ones give smaller errors"
        )
    })
}

fn disagreeing_replicas(found: &Observations) -> Option<String> {
    let disagree = |it: &Observable| {
        it.autocorrelation.as_ref().is_some_and(|it| it.deviations().replicas_disagree())
    };
    Some(format!(
        "the replicas disagree on {}: the errors include their scatter",
        those(found, disagree)?
    ))
}

fn low_acceptance(found: &Observations) -> Option<String> {
    let (settings, acceptance) = (found.ensemble.hmc()?, found.observable(ACCEPTANCE)?);
    let widest = 0.5 / (found.data.measurements() as f64).sqrt();
    let (value, error) = (acceptance.value()?, acceptance.error().unwrap_or(widest));
    (!found.allowance.is_stuck && value + 2.0 * error < settings.acceptance.min(0.7) - 0.1).then(|| {
        format!(
            "only {:.0}% of the trajectories are accepted. The algorithm is still exact, and the \
             errors include the slower chain: take more steps, or thermalise longer",
            100.0 * value
        )
    })
}
