//! The signs that an ensemble's errors cannot be taken at face value.

mod incidents;
mod reweighting;
#[cfg(test)]
mod tests;

pub(super) use self::incidents::Sound;
use self::incidents::{abandoned_trajectories, fallbacks, unchecked_reversibility};
use crate::ensemble::Source;
use crate::measurements::plaquette::PLAQUETTE;
use crate::measurements::{Label, Observable, Observations};
use crate::records::{Axis, Column, Key};
use crate::stats::Autocorrelation;
use crate::study::Study;

/// In a chain of fewer autocorrelation times, the error of the error exceeds a quarter.
const SHORT_CHAIN: f64 = 40.0;
/// In replicas of fewer autocorrelation times, the error is biased low by a tenth.
const SHORT_REPLICA: f64 = 10.0;
/// The standard deviations of a drift that chance does not explain, with many observables tried.
const DRIFT: f64 = 4.0;
/// A reversed trajectory should end within this multiple of the force's tolerance of its start.
const REVERSIBLE: f64 = 10.0;
/// Of the HMC.
pub(super) const ACCEPTED: Key = Key::new("hmc/acceptance", Axis::Single);
pub(super) const BOLTZMANN: Key = Key::new("hmc/exp_minus_dH", Axis::Single);
pub const ACCEPTANCE: Label = Label::new("acceptance");
pub const EXP_MINUS_DH: Label = Label::new("exp_minus_dH");

pub(super) fn warnings(found: &Observations, study: &Study) -> Vec<String> {
    let failed = found.observables.iter().filter_map(|observable| {
        observable.outcome.as_ref().err().map(|reason| format!("{}: {reason}", observable.name))
    });
    let checks = [
        incomplete,
        unknown_errors,
        short_chain,
        short_replicas,
        unequal_replicas,
        disagreeing_replicas,
        drift,
        fallbacks,
        doubtful_plateaux,
        low_acceptance,
        biased_energy,
        abandoned_trajectories,
        unchecked_reversibility,
        irreversible,
        reweighting::missing_weights,
        reweighting::uneven_weights,
        reweighting::spectrum_out_of_range,
    ];
    let own = study.measurements.iter().flat_map(|measurement| measurement.warnings(found));
    let partial = study
        .partly_measured(found.data)
        .map(|parts| format!("not all configurations have every measurement: {parts}"));
    failed.chain(partial).chain(checks.iter().filter_map(|check| check(found))).chain(own).collect()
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
    let (_, &Autocorrelation { tau_int, truncated, .. }) = slowest(found)?;
    let count = found.data.measurements();
    let short = (count as f64) < SHORT_CHAIN * tau_int || (truncated && tau_int > 1.0);
    short.then(|| {
        format!("the chain is short (N = {count}, τ_int ≤ {tau_int:.1}): errors may be too small")
    })
}

fn short_replicas(found: &Observations) -> Option<String> {
    let (name, slowest) = slowest(found)?;
    let replicas = found.data.replicas.len();
    let length = found.data.measurements() as f64 / replicas as f64;
    (replicas > 1 && length < SHORT_REPLICA * slowest.tau_int).then(|| {
        format!(
            "replicas of {length:.0} measurements are too short to show τ_int of {name}: \
             fewer and longer ones give safer errors"
        )
    })
}

fn unequal_replicas(found: &Observations) -> Option<String> {
    let lengths = || found.data.replicas.iter().map(|replica| replica.len());
    let (shortest, longest) = (lengths().min()?, lengths().max()?);
    (longest > 2 * shortest).then(|| {
        format!(
            "unequal replicas, of {shortest} to {longest} measurements: each counts by its length"
        )
    })
}

fn disagreeing_replicas(found: &Observations) -> Option<String> {
    let disagree = |o: &Observable| o.autocorrelation.as_ref().is_some_and(|a| a.replicas_disagree);
    Some(format!("the replicas disagree on {}: the errors were widened", those(found, disagree)?))
}

fn doubtful_plateaux(found: &Observations) -> Option<String> {
    let names = those(found, |one| one.plateau.as_ref().is_some_and(|it| it.doubtful))?;
    Some(format!("no plateau is established for {names}: excited states may remain"))
}

fn drift(found: &Observations) -> Option<String> {
    // A history with gaps has stretches without noise, so then the plaquette speaks for all.
    let is_whole =
        found.data.replicas.iter().flat_map(|it| it.columns.values()).all(Column::is_whole);
    let is_judged = |it: &Observable| {
        is_whole || found.observable(PLAQUETTE).is_some_and(|own| own.name == it.name)
    };
    let drifts = |observable: &Observable| {
        let history =
            observable.outcome.as_ref().ok().and_then(|o| o.history(&found.ensemble.name));
        is_judged(observable)
            && history
                .and_then(|history| history.initial_drift())
                .is_some_and(|drift| drift > DRIFT)
    };
    let advice = "the chain may not be thermalised (`lhqet analyse --discard N` drops its start)";
    if let Some(names) = those(found, drifts) {
        return Some(format!("the first measurements of {names} differ from the rest: {advice}"));
    }
    let cold = found.ensemble.start.is_none()
        && matches!(&found.ensemble.source, Source::Chain(chain) if chain.thermalisation == 0);
    (cold && found.data.replicas.iter().any(|replica| replica.configurations.first() == Some(&1)))
        .then(|| format!("measurements begin at the cold start, so {advice}"))
}

fn low_acceptance(found: &Observations) -> Option<String> {
    let (settings, acceptance) = (found.ensemble.hmc()?, found.observable(ACCEPTANCE)?);
    let widest = 0.5 / (found.data.measurements() as f64).sqrt();
    let (value, error) = (acceptance.value()?, acceptance.error().unwrap_or(widest));
    (value + 2.0 * error < settings.acceptance.min(0.7) - 0.1).then(|| {
        format!(
            "only {:.0}% of the trajectories are accepted: take more steps, or thermalise longer",
            100.0 * value
        )
    })
}

fn biased_energy(found: &Observations) -> Option<String> {
    let mean = found.observable(EXP_MINUS_DH)?;
    let (value, error) = (mean.value()?, mean.error()?);
    ((value - 1.0).abs() > DRIFT * error).then(|| {
        format!("⟨exp(−ΔH)⟩ = {value:.3} ± {error:.3} and not 1: the chain is not in equilibrium, or the solves are too rough")
    })
}

fn irreversible(found: &Observations) -> Option<String> {
    let distance = Sound::of(found, "hmc/reversibility")?.values?.largest();
    (distance > (REVERSIBLE * found.ensemble.hmc()?.force_tolerance).max(1e-10))
        .then(|| format!("a reversed trajectory missed its start by {distance:.1e}: the integrator is unstable, so take more steps"))
}
