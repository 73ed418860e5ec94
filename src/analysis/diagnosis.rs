//! The signs that an ensemble's errors cannot be taken at face value.

mod incidents;
#[cfg(test)]
mod tests;

pub(super) use self::incidents::Measured;
use self::incidents::{abandoned_trajectories, fallbacks, places, unchecked_reversibility};
use super::ensemble::{EnsembleFindings, Observable, history};
use crate::input::Source;
use crate::stats::Autocorrelation;

/// In a chain of fewer autocorrelation times, the error of the error exceeds a quarter.
const SHORT_CHAIN: f64 = 40.0;
/// In replicas of fewer autocorrelation times, the error is biased low by a tenth.
const SHORT_REPLICA: f64 = 10.0;
/// The standard deviations of a drift that chance does not explain, with many observables tried.
const DRIFT: f64 = 4.0;
/// A kurtosis above this is far from a Gaussian's 3.
const LONG_TAILS: f64 = 5.0;
/// A reversed trajectory should end within this multiple of the force's tolerance of its start.
const REVERSIBLE: f64 = 10.0;
/// A PCAC mass below −this/L is no cutoff effect, and no slight mistuning of a massless quark.
const NEGATIVE_MASS: f64 = 0.25;

pub(super) fn warnings(found: &EnsembleFindings) -> Vec<String> {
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
        negative_mass,
        fallbacks,
        slow_solves,
        doubtful_plateaux,
        long_tails,
        low_acceptance,
        biased_energy,
        abandoned_trajectories,
        unchecked_reversibility,
        irreversible,
    ];
    failed.chain(checks.iter().filter_map(|check| check(found))).collect()
}

/// The names of the observables for which `holds`, if there are any.
fn those(found: &EnsembleFindings, holds: impl Fn(&Observable) -> bool) -> Option<String> {
    let names = found.observables.iter().filter(|observable| holds(observable));
    let names: Vec<_> = names.map(|observable| &*observable.name).collect();
    (!names.is_empty()).then(|| names.join(", "))
}

fn slowest<'a>(found: &'a EnsembleFindings) -> Option<(&'a str, &'a Autocorrelation)> {
    let all =
        found.observables.iter().filter_map(|o| Some((&*o.name, o.autocorrelation.as_ref()?)));
    all.max_by(|a, b| a.1.tau_int.total_cmp(&b.1.tau_int))
}

fn incomplete(found: &EnsembleFindings) -> Option<String> {
    let (done, wanted) = (found.data.measurements(), found.data.wanted);
    (done < wanted).then(|| format!("only {done} of {wanted} measurements are done"))
}

fn unknown_errors(found: &EnsembleFindings) -> Option<String> {
    let names = those(found, |observable| {
        observable.outcome.is_ok()
            && observable.error().is_none()
            && observable.name != "acceptance"
    })?;
    Some(match found.data.measurements() {
        count if count < Autocorrelation::FEWEST_MEASUREMENTS => format!(
            "errors need at least {} measurements, and it has {count}",
            Autocorrelation::FEWEST_MEASUREMENTS
        ),
        _ => format!("no error for {names}: the history is constant"),
    })
}

fn short_chain(found: &EnsembleFindings) -> Option<String> {
    let (_, &Autocorrelation { tau_int, truncated, .. }) = slowest(found)?;
    let count = found.data.measurements();
    let short = (count as f64) < SHORT_CHAIN * tau_int || (truncated && tau_int > 1.0);
    short.then(|| {
        format!("the chain is short (N = {count}, τ_int ≤ {tau_int:.1}): errors may be too small")
    })
}

fn short_replicas(found: &EnsembleFindings) -> Option<String> {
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

fn unequal_replicas(found: &EnsembleFindings) -> Option<String> {
    let lengths = || found.data.replicas.iter().map(|replica| replica.len());
    let (shortest, longest) = (lengths().min()?, lengths().max()?);
    (longest > 2 * shortest).then(|| {
        format!(
            "unequal replicas, of {shortest} to {longest} measurements: each counts by its length"
        )
    })
}

fn disagreeing_replicas(found: &EnsembleFindings) -> Option<String> {
    let disagree = |o: &Observable| o.autocorrelation.as_ref().is_some_and(|a| a.replicas_disagree);
    Some(format!("the replicas disagree on {}: the errors were widened", those(found, disagree)?))
}

fn doubtful_plateaux(found: &EnsembleFindings) -> Option<String> {
    let names = those(found, |one| one.plateau.as_ref().is_some_and(|it| it.doubtful))?;
    Some(format!("no plateau is established for {names}: excited states may remain"))
}

fn drift(found: &EnsembleFindings) -> Option<String> {
    let drifts = |observable: &Observable| {
        let history = observable.outcome.as_ref().ok().and_then(|o| o.history(&found.plan.name));
        history.and_then(|history| history.initial_drift()).is_some_and(|drift| drift > DRIFT)
    };
    let advice = "the chain may not be thermalised (`lhqet analyse --discard N` drops its start)";
    if let Some(names) = those(found, drifts) {
        return Some(format!("the first measurements of {names} differ from the rest: {advice}"));
    }
    let cold = found.plan.start.is_none()
        && matches!(&found.plan.source, Source::Chain(chain) if chain.thermalisation == 0);
    (cold && found.data.replicas.iter().any(|replica| replica.configurations.first() == Some(&1)))
        .then(|| format!("measurements begin at the cold start, so {advice}"))
}

fn negative_mass(found: &EnsembleFindings) -> Option<String> {
    let (quarks, mass) = (found.plan.request.quarks.as_ref()?, found.observable("pcac_mass")?);
    let (value, bound) = (mass.value()?, NEGATIVE_MASS / found.plan.shape.l() as f64);
    // A few configurations without an error must leave no doubt.
    let margin = mass.error().map_or(4.0 * bound, |error| bound.max(3.0 * error));
    (value < -margin).then(|| {
        format!(
            "κ = {} lies beyond κ_c, as the PCAC mass is {value:.3}: the light quark has a \
             negative mass and its solves may stall, so lower `kappa`",
            quarks.kappa
        )
    })
}

/// A nearly singular Dirac operator shows first in the light quark's iterations. Beyond κ_c that is
/// no exception.
fn slow_solves(found: &EnsembleFindings) -> Option<String> {
    let iterations = history(found.data, "iterations", 0)?;
    let (most, mean) = (iterations.largest(), iterations.mean());
    let place = places(found, |replica, i| replica.columns["iterations"].row(i)[0] == most)?;
    (most > 3.0 * mean && negative_mass(found).is_none()).then(|| {
        format!(
            "one solve took {most:.0} iterations against a mean of {mean:.0}, on {place}: \
             look for an exceptional configuration"
        )
    })
}

/// Rare excursions of ∂S/∂η at strong coupling make the variance itself uncertain.
fn long_tails(found: &EnsembleFindings) -> Option<String> {
    let (values, tau_int) =
        (history(found.data, "dS_deta", 0)?, found.observable("gbar2")?.tau_int()?);
    let kurtosis = values.kurtosis();
    let uncertainty = 0.5 * ((kurtosis - 1.0) * 2.0 * tau_int / values.count() as f64).sqrt();
    (kurtosis > LONG_TAILS && uncertainty > 0.1).then(|| {
        format!(
            "∂S/∂η has long tails (kurtosis {kurtosis:.0}), so the error of gbar2 is uncertain by {:.0}%: measure more",
            100.0 * uncertainty
        )
    })
}

fn low_acceptance(found: &EnsembleFindings) -> Option<String> {
    let (settings, acceptance) = (found.plan.hmc()?, found.observable("acceptance")?);
    let (value, error) = (acceptance.value()?, acceptance.error().unwrap_or(0.0));
    (value + 2.0 * error < settings.acceptance.min(0.7) - 0.1).then(|| {
        format!(
            "only {:.0}% of the trajectories are accepted: take more steps, or thermalise longer",
            100.0 * value
        )
    })
}

fn biased_energy(found: &EnsembleFindings) -> Option<String> {
    let mean = found.observable("exp_minus_dH")?;
    let (value, error) = (mean.value()?, mean.error()?);
    ((value - 1.0).abs() > DRIFT * error).then(|| {
        format!("⟨exp(−ΔH)⟩ = {value:.3} ± {error:.3} and not 1: the chain is not in equilibrium, or the solves are too rough")
    })
}

fn irreversible(found: &EnsembleFindings) -> Option<String> {
    let distance = Measured::of(found, "hmc/reversibility")?.values?.largest();
    (distance > (REVERSIBLE * found.plan.hmc()?.force_tolerance).max(1e-10))
        .then(|| format!("a reversed trajectory missed its start by {distance:.1e}: the integrator is unstable, so take more steps"))
}
