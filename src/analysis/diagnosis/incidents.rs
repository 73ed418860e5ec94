//! What went wrong on single configurations: fall-backs of the solver, and wild trajectories.

use crate::ensemble::Source;
use crate::hmc::Hmc;
use crate::measurements::{Observations, places};
use crate::records::{FALLBACKS, Replica};
use crate::stats::History;

/// One of the HMC's records, without the numbers that stand in for a failure.
pub struct Sound {
    /// `None` if nothing else is left.
    pub values: Option<History>,
    /// The configurations that hold a stand-in.
    pub left_out: usize,
}

impl Sound {
    pub fn of(found: &Observations, name: &str) -> Option<Self> {
        let sound = |replica: &Replica| {
            let values =
                replica.columns.get(name).filter(|it| it.is_whole())?.series(0).enumerate();
            let kept = values.filter(|&(i, _)| !is_stand_in(found, name, replica, i));
            Some(kept.map(|(_, value)| value).collect())
        };
        let values = History::new(found.data.replicas.iter().map(sound).collect::<Option<_>>()?);
        let left_out = found.data.measurements() - values.count();
        Some(Self { values: (values.count() > 0).then_some(values), left_out })
    }
}

fn is_stand_in(found: &Observations, name: &str, replica: &Replica, position: usize) -> bool {
    let (value, Source::Chain(chain)) = (stored(replica, name, position), &found.ensemble.source)
    else {
        return false;
    };
    match name {
        // Early run folders have no count, and show the cap only in the sum of their ΔH.
        "hmc/dH" => {
            stored(replica, Hmc::ABANDONED, position) > 0.0
                || value * chain.separation as f64 > 0.9 * Hmc::LARGEST_CHANGE
        }
        "hmc/reversibility" => value == Hmc::NO_RETURN,
        _ => false,
    }
}

/// A count that was not stored is zero.
fn stored(replica: &Replica, name: &str, position: usize) -> f64 {
    replica.columns.get(name).map_or(0.0, |column| column.row(position)[0])
}

pub(super) fn fallbacks(found: &Observations) -> Option<String> {
    let describe = |(name, when): (&str, &str)| {
        let places = places(found, |replica, i| stored(replica, name, i) > 0.0)?;
        let columns = found.data.replicas.iter().filter_map(|replica| replica.columns.get(name));
        let count: f64 = columns.flat_map(|column| &column.values).sum();
        Some(format!("{count} {} {when} {places}", if count > 1.0 { "solves" } else { "solve" }))
    };
    let kinds = [(FALLBACKS, "on"), (Hmc::FALLBACKS, "of the trajectories before")];
    let cases: Vec<_> = kinds.into_iter().filter_map(describe).collect();
    (!cases.is_empty()).then(|| {
        format!(
            "the solver stalled and fell back on CG in double precision in {}. It met its tolerance, \
             so the results hold",
            cases.join("; and in ")
        )
    })
}

pub(super) fn abandoned_trajectories(found: &Observations) -> Option<String> {
    let places = places(found, |replica, i| is_stand_in(found, "hmc/dH", replica, i))?;
    Some(format!(
        "a trajectory was abandoned before {places}, as its solver failed or |ΔH| reached {}: \
         it counts as rejected, so the results hold. dH leaves these out, and more steps avoid them",
        Hmc::LARGEST_CHANGE
    ))
}

pub(super) fn unchecked_reversibility(found: &Observations) -> Option<String> {
    let Sound { left_out, .. } = Sound::of(found, "hmc/reversibility")?;
    (left_out > 0).then(|| {
        format!(
            "reversibility is unknown for {left_out} of {} configurations, as the trajectory \
             that was to check it failed and was rejected. The results hold, and more steps avoid this",
            found.data.measurements()
        )
    })
}
