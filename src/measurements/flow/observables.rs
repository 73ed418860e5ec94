//! What an ensemble's flowed densities give.

use super::settings::{COUPLING, Flow};
use crate::hqet::Outcome;
use crate::hqet::flow::{REFERENCE, normalisation, scales};
use crate::measurements::observations::{Label, Observations};
use crate::measurements::sectors;
use crate::plot::{Ink, Mark, Plot, dot};
use crate::records::Measured;
use crate::stats::Estimate;

pub const T0: Label = Label::main("t0");
const W0: Label = Label::new("w0");
const Q2: Label = Label::new("Q2");
pub const GBAR2_GF: Label = Label::main("gbar2_GF");

fn t2e(index: usize) -> Label {
    Label::composed(format!("t2E/time{index}"), false)
}

pub fn add(flow: &Flow, found: &mut Observations) {
    for (index, time) in flow.times.iter().enumerate().filter(|it| *it.1 > 0.0) {
        found.add(t2e(index), plateau(flow, index, found).map(|energy| time * time * energy));
    }
    let mut curve = curve(flow, found);
    if !curve.is_empty() {
        if flow.times[0] == 0.0 {
            curve.insert(0, (0.0, Estimate::exact(0.0)));
        }
        let scales = scales(&curve, &format!("flow times of {}", found.ensemble.name));
        [T0, W0].into_iter().zip(scales).for_each(|(label, scale)| found.add(label, scale));
    }
    if let Some(charge) = charge(flow, found).filter(|_| flow.times.last() > Some(&0.0)) {
        found.add(Q2, found.average("Q²", charge.clone().combined(&charge, |a, b| a * b)));
    }
    if let Some(time) = flow.coupling {
        found.add(GBAR2_GF, coupling(time, found));
    }
}

/// E, from the middle third of a lattice with boundaries.
fn plateau(flow: &Flow, index: usize, found: &Observations) -> Outcome<Estimate> {
    let (shape, key) = (found.ensemble.shape, flow.energy(index));
    let margin = if shape.wraps(0) { 0 } else { shape.bulk().len() / 3 };
    let entries = margin..shape.bulk().len() - margin;
    let slices =
        entries.clone().map(|entry| found.measured(&key, entry)).collect::<Option<Vec<_>>>();
    let sum = slices
        .and_then(|all| all.into_iter().reduce(|sum, slice| sum.combined(&slice, |a, b| a + b)));
    Ok(found.average(key.name(), sum.ok_or(format!("{} was not measured", key.name()))?)?
        / entries.len() as f64)
}

/// t² ⟨E⟩ at each time.
fn curve(flow: &Flow, found: &Observations) -> Vec<(f64, Estimate)> {
    flow.times
        .iter()
        .enumerate()
        .filter_map(|(index, &time)| Some((time, found.get(t2e(index)).ok()?)))
        .collect()
}

/// At the last time.
fn charge(flow: &Flow, found: &Observations) -> Option<Measured> {
    match flow.stops().last()? {
        (_, Some(index)) => found.measured(&flow.charge(*index), 0),
        _ => found.measured(&COUPLING, 1),
    }
}

/// t² ⟨E_mag δ_Q⟩ / 𝒩 ⟨δ_Q⟩
fn coupling(time: f64, found: &Observations) -> Outcome<Estimate> {
    let [energy, charge] =
        [0, 1].map(|entry| found.measured(&COUPLING, entry).ok_or("it was not measured"));
    let (energy, charge) = (energy?, charge?);
    let in_sector = |of: fn(f64) -> f64| {
        found.average(
            COUPLING.name(),
            energy
                .clone()
                .combined(&charge, |energy, q| if q.abs() < 0.5 { of(energy) } else { 0.0 }),
        )
    };
    let ratio = in_sector(|energy| energy)? / in_sector(|_| 1.0)?;
    let factor = time * time
        / normalisation(found.ensemble.shape.l(), found.ensemble.action.gauge.kind.c1());
    ratio.is_finite().then(|| factor * ratio).ok_or("no configuration has |Q| < ½".into())
}

/// A lattice that reaches t0 is large enough to have a charge.
pub fn frozen_time(flow: &Flow, found: &Observations) -> Option<f64> {
    let last = flow.times.iter().enumerate().next_back();
    let reaches = |(index, time): (usize, &f64)| {
        plateau(flow, index, found).is_ok_and(|energy| time * time * energy.value() > REFERENCE)
    };
    sectors::frozen_time(&charge(flow, found)?.history(), last.is_some_and(reaches))
}

pub fn plots(flow: &Flow, found: &Observations) -> Vec<Plot> {
    let history = charge(flow, found).map(|it| sectors::plot("charge", &it.history()));
    let mut energy = Plot::new("flow", "The flowed action density", "t/a²", "t² E");
    energy.add(
        Mark::Points,
        Ink::Own(0),
        "",
        curve(flow, found).iter().map(|(time, value)| dot(*time, value)),
    );
    history.into_iter().chain([energy]).collect()
}
