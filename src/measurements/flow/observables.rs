//! What an ensemble's flowed densities give.

use super::settings::{COUPLING, Flow};
use crate::hqet::Outcome;
use crate::hqet::flow::{normalisation, scales};
use crate::measurements::observations::{Label, Observations};
use crate::plot::{Ink, Mark, Plot, add_trace, dot, traces};
use crate::records::Measured;
use crate::stats::{Autocorrelation, Estimate};

pub const T0: Label = Label::main("t0");
const W0: Label = Label::new("w0");
const Q2: Label = Label::new("Q2");
pub const GBAR2_GF: Label = Label::main("gbar2_GF");
/// A chain of fewer autocorrelation times of the charge has hardly sampled its sectors.
const FROZEN: f64 = 20.0;
/// In fewer measurements, a charge may stay put by chance.
const LONG_ENOUGH: usize = 10;

fn t2e(index: usize) -> Label {
    Label::composed(format!("t2E/time{index}"), false)
}

pub fn add(flow: &Flow, found: &mut Observations) {
    for (index, time) in flow.times.iter().enumerate().filter(|it| *it.1 > 0.0) {
        found.add(t2e(index), plateau(flow, index, found).map(|energy| time * time * energy));
    }
    for (label, scale) in [T0, W0].into_iter().zip(scales(&curve(flow, found))) {
        scale.into_iter().for_each(|scale| found.add(label.clone(), Ok(scale)));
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

pub fn warnings(flow: &Flow, found: &Observations) -> Vec<String> {
    let last = curve(flow, found)
        .pop()
        .filter(|_| flow.coupling.is_none() && found.observable(T0).is_none());
    let unreached = last.map(|(time, last)| {
        format!(
            "the flow times do not enclose t0: t² E is {:.3} at the last, t = {time}",
            last.value()
        )
    });
    unreached.into_iter().chain(frozen(flow, found)).collect()
}

/// In a small box the charge rightly stays at zero.
fn frozen(flow: &Flow, found: &Observations) -> Option<String> {
    let (history, is_large) = (charge(flow, found)?.history(), found.observable(T0).is_some());
    let stays = |replica: &Vec<f64>| {
        let sector = replica[0].round();
        replica.len() >= LONG_ENOUGH
            && (is_large || sector != 0.0)
            && replica.iter().all(|q| q.round() == sector)
    };
    let tau_int = Autocorrelation::of(&history).map_or(0.0, |it| it.tau_int);
    let is_slow = is_large && tau_int > 2.0 && FROZEN * tau_int > history.count() as f64;
    (is_slow || history.replicas().iter().any(stays)).then(|| {
        "the topological charge is frozen or nearly so, and all errors may be too small: run longer, \
         take open boundaries, or give `tau_exp`"
            .into()
    })
}

pub fn plots(flow: &Flow, found: &Observations) -> Vec<Plot> {
    let mut history =
        Plot::new("charge", "The topological charge", "measurement, replica after replica", "Q");
    if let Some(charge) = charge(flow, found) {
        add_trace(&mut history, Ink::Own(0), "", traces(&charge.history()).concat());
    }
    let mut energy = Plot::new("flow", "The flowed action density", "t/a²", "t² E");
    energy.add(
        Mark::Points,
        Ink::Own(0),
        "",
        curve(flow, found).iter().map(|(time, value)| dot(*time, value)),
    );
    vec![history, energy]
}
