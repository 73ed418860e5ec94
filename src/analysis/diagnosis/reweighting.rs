//! What can go wrong with the configurations' weights, and with the rational function behind some.

use crate::hmc::Hmc;
use crate::measurements::{Observations, places};
use crate::records::{Measured, Replica, WEIGHT};

/// With a smaller effective share of the configurations, a few of them dominate every mean.
const EFFECTIVE_SHARE: f64 = 0.5;

pub(super) fn missing_weights(found: &Observations) -> Option<String> {
    // Every algorithm for a single flavour leaves a factor.
    let expected = (found.ensemble.action.flavours() == 3).then_some(0);
    let lacking = found.data.measurements()
        - Measured::of(found.data, WEIGHT, 0).map(|it| it.count()).or(expected)?;
    (lacking > 0)
        .then(|| format!("{lacking} configurations have no reweighting factor, and count with 1: see `reweighting`"))
}

pub(super) fn uneven_weights(found: &Observations) -> Option<String> {
    let weights = Measured::weights(found.data)?.history().replicas().concat();
    let [sum, squares] = [1, 2].map(|power| weights.iter().map(|it| it.powi(power)).sum::<f64>());
    let effective = sum * sum / squares;
    (effective < EFFECTIVE_SHARE * weights.len() as f64).then(|| {
        format!(
            "the reweighting factors are so uneven that {} configurations count like {effective:.1}: errors may be too small",
            weights.len()
        )
    })
}

pub(super) fn spectrum_out_of_range(found: &Observations) -> Option<String> {
    let is_outside = |replica: &Replica, position: usize| {
        let both = replica.columns.get(Hmc::SPECTRUM).zip(replica.columns.get(Hmc::RANGE));
        both.map(|(spectrum, range)| (spectrum.row(position), range.row(position)))
            .is_some_and(|(spectrum, range)| spectrum[0] < range[0] || spectrum[1] > range[1])
    };
    Some(format!(
        "the third flavour's spectrum leaves the range of its rational function on {}. Its reweighting \
         factor, if it has one, corrects that, and a wider `spectral_range` avoids it",
        places(found, is_outside)?
    ))
}
