//! What can go wrong with the configurations' weights, and with the rational function behind some.

use crate::hmc::Hmc;
use crate::measurements::{Observations, places};
use crate::records::{Evenness, Replica};

pub(super) fn missing_weights(found: &Observations) -> Option<String> {
    let lacks = |replica: &Replica, position: usize| replica.weight(position).is_none();
    Some(format!(
        "there is no reweighting factor for {}, so no mean that includes one of them is given. Run \
         gauge files again with `reweighting`, or analyse with --assume-unit-weights if those factors are 1",
        found.data.is_weighted().then(|| places(found, lacks))??
    ))
}

pub(super) fn uneven_weights(found: &Observations) -> Option<String> {
    let weights = Vec::from_iter(found.data.weights().into_iter().flatten());
    let evenness = (!weights.is_empty()).then(|| Evenness::of(&weights))?;
    let outcome = match evenness.widening() {
        Some(1.0) => return None,
        Some(factor) => format!("all errors were widened by the factor {factor:.2}"),
        None => "that is too few for any mean".into(),
    };
    Some(format!(
        "the reweighting factors are so uneven that {} configurations count like {:.1}: {outcome}",
        weights.len(),
        evenness.effective().max(0.0)
    ))
}

pub(super) fn spectrum_out_of_range(found: &Observations) -> Option<String> {
    let is_outside = |replica: &Replica, position: usize| {
        let both = replica.columns.get(Hmc::SPECTRUM).zip(replica.columns.get(Hmc::RANGE));
        both.map(|(spectrum, range)| (spectrum.row(position), range.row(position)))
            .is_some_and(|(spectrum, range)| spectrum[0] < range[0] || spectrum[1] > range[1])
    };
    Some(format!(
        "the third flavour's spectrum leaves the range of its rational function on {}. A wider \
         `spectral_range` avoids that, and the reweighting factor corrects it, so the results hold",
        places(found, is_outside)?
    ))
}
