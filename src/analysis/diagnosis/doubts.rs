//! What is wrong with a whole chain, and so enters all of its errors.
//!
//! It is judged on the stored records, before any observable is made of them.

use super::incidents::Sound;
use crate::ensemble::Source;
use crate::measurements::Observations;
use crate::records::{Axis, Key, Measured, is_physical};
use crate::stats::{Allowance, Autocorrelation, History};
use crate::study::Study;

/// Of the HMC.
pub const ACCEPTED: Key = Key::new("hmc/acceptance", Axis::Single);
pub const BOLTZMANN: Key = Key::new("hmc/exp_minus_dH", Axis::Single);
/// In a chain of fewer autocorrelation times, the error of the error exceeds a quarter.
pub const SHORT_CHAIN: f64 = 40.0;
/// Among many records, a smaller τ_int comes about by chance in a short chain.
const SLOW: f64 = 2.0;
/// The standard deviations that chance does not explain, with many records tried.
const SIGNIFICANT: f64 = 4.0;
/// A reversed trajectory should end within this multiple of the force's tolerance of its start.
const REVERSIBLE: f64 = 10.0;
/// What rounding to single precision leaves of that distance, whatever the tolerance.
const ROUNDING: f64 = 1e-4;
/// Beyond this ΔH, the reverse trajectory is too rare to make up for it in ⟨exp(−ΔH)⟩.
const SPIKE: f64 = 3.0;
/// The records that a warning names.
const MOST_NAMES: usize = 3;

pub struct Doubts {
    /// The slowest record for which the chain is short, with its τ_int.
    slow: Option<(String, f64)>,
    /// The least τ_int of a charge that does not move.
    frozen: Option<f64>,
    /// The records whose start differs from the rest.
    drifting: Vec<String>,
    starts_cold: bool,
    /// By how much ⟨exp(−ΔH)⟩ misses 1.
    imbalance: Option<f64>,
    /// The share of the checks of reversibility that failed, and the largest distance.
    irreversible: Option<(f64, f64)>,
    /// The accepted trajectories, if they are too few for any error.
    stuck: Option<f64>,
}

impl Doubts {
    pub fn of(found: &Observations, study: &Study) -> Self {
        let (mut slow, mut drifting) = (None::<(String, f64)>, Vec::new());
        for (name, history) in samples(found) {
            let tau_int = Autocorrelation::of(&history).map_or(0.0, |it| it.tau_int);
            if tau_int > slow.as_ref().map_or(SLOW, |it| it.1)
                && SHORT_CHAIN * tau_int > history.count() as f64
            {
                slow = Some((name.into(), tau_int));
            }
            if history.initial_drift().is_some_and(|drift| drift > SIGNIFICANT) {
                drifting.push(name.into());
            }
        }
        drifting.dedup();
        let frozen = study.measurements.iter().filter_map(|it| it.frozen_time(found));
        Self {
            slow,
            frozen: frozen.reduce(f64::max),
            drifting,
            starts_cold: starts_cold(found),
            imbalance: imbalance(found),
            irreversible: irreversible(found),
            stuck: stuck(found),
        }
    }

    pub fn allowance(&self, tau_exp: Option<f64>) -> Allowance {
        let slow = self.slow.as_ref().map_or(0.0, |it| it.1);
        Allowance {
            tau_exp,
            slow_mode: slow.max(self.frozen.unwrap_or(0.0)),
            drifts: !self.drifting.is_empty() || self.starts_cold || self.imbalance.is_some(),
            bias: self.imbalance.unwrap_or(0.0).abs().min(1.0)
                + self.irreversible.map_or(0.0, |it| it.0),
            is_stuck: self.stuck.is_some(),
        }
    }

    pub(super) fn is_stuck(&self) -> bool {
        self.stuck.is_some()
    }

    pub(super) fn warnings(&self) -> Vec<String> {
        if let Some(accepted) = self.stuck {
            return vec![format!(
                "the chain is stuck, with {accepted:.0} accepted trajectories, so it gives no \
                 errors: take more steps, or thermalise longer"
            )];
        }
        let slow = self.slow.as_ref().map(|(name, tau_int)| {
            format!(
                "the chain is short for its slowest mode (τ_int = {tau_int:.1} in {name}), so all \
                 errors were widened for it: measure more, or raise `separation`"
            )
        });
        let frozen = self.frozen.map(|_| {
            "the topological charge is frozen, so all errors were widened for it: take more \
             replicas or open boundaries, or run longer"
                .into()
        });
        let imbalance = self.imbalance.map(|by| {
            format!(
                "⟨exp(−ΔH)⟩ misses 1 by {by:+.3}, so all errors were widened: the chain is not in \
                 equilibrium, or `action_tolerance` is too large"
            )
        });
        let irreversible = self.irreversible.map(|(_, distance)| {
            format!(
                "a reversed trajectory missed its start by {distance:.1e}, so all errors were \
                 widened: the integrator is unstable, and needs more steps or a shorter trajectory"
            )
        });
        [slow, frozen, self.drift(), imbalance, irreversible].into_iter().flatten().collect()
    }

    fn drift(&self) -> Option<String> {
        let named = &self.drifting[..self.drifting.len().min(MOST_NAMES)];
        let others = if named.len() < self.drifting.len() { " and others" } else { "" };
        let sign = match named {
            [] => self.starts_cold.then(|| "measurements begin at the cold start".into())?,
            _ => format!(
                "the first measurements of {}{others} differ from the rest",
                named.join(", ")
            ),
        };
        Some(format!(
            "{sign}, so the chain is not thermalised. All errors were widened for the change \
             between its halves: `lhqet analyse --discard N` drops its start"
        ))
    }
}

/// The physical records, each on the configurations that have it. The middle of a correlator stands for it.
fn samples<'a>(found: &'a Observations) -> impl Iterator<Item = (&'a str, History)> {
    found.data.columns().filter(|(name, _)| is_physical(name)).flat_map(move |(name, width)| {
        let entries = if width > 3 { width / 2..width / 2 + 1 } else { 0..width };
        entries.filter_map(move |it| Some((name, Measured::of(found.data, name, it)?.history())))
    })
}

fn starts_cold(found: &Observations) -> bool {
    found.ensemble.start.is_none()
        && matches!(&found.ensemble.source, Source::Chain(chain) if chain.thermalisation == 0)
        && found.data.replicas.iter().any(|replica| replica.configurations.first() == Some(&1))
}

/// A record of the HMC, unless runs with another algorithm were added.
fn of_hmc(found: &Observations, name: &str) -> Option<History> {
    Measured::of(found.data, name, 0).filter(Measured::is_whole).map(|it| it.history())
}

fn imbalance(found: &Observations) -> Option<f64> {
    let (factors, changes) = (of_hmc(found, BOLTZMANN.name())?, of_hmc(found, "hmc/dH")?);
    let bound = SPIKE / found.ensemble.chain()?.separation as f64;
    let spikes = changes.replicas().iter().flatten().filter(|&&change| change > bound).count();
    let excess = factors.mean() - 1.0;
    let unexplained = excess.max((excess + spikes as f64 / changes.count() as f64).min(0.0));
    (unexplained.abs() > SIGNIFICANT * Autocorrelation::of(&factors)?.error).then_some(unexplained)
}

fn irreversible(found: &Observations) -> Option<(f64, f64)> {
    let distances = Sound::of(found, "hmc/reversibility")?.values?;
    let bound = (REVERSIBLE * found.ensemble.hmc()?.force_tolerance).max(ROUNDING);
    let missed = distances.replicas().iter().flatten().filter(|&&it| it > bound).count();
    (missed > 0).then(|| (missed as f64 / distances.count() as f64, distances.largest()))
}

fn stuck(found: &Observations) -> Option<f64> {
    let (shares, fewest) = (of_hmc(found, ACCEPTED.name())?, Autocorrelation::FEWEST_MEASUREMENTS);
    let trajectories = shares.count() * found.ensemble.chain()?.separation;
    let accepted = (shares.mean() * trajectories as f64).round();
    // Among very few trajectories, a rejection or two is no sign of trouble.
    (shares.count() >= fewest && accepted < fewest as f64 && shares.mean() < 0.5)
        .then_some(accepted)
}
