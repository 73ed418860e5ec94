//! Plots of single ensembles, and of the ensembles of a scan.

use crate::analysis::{EXP_MINUS_DH, EnsembleFindings, Scan};
use crate::measurements::Observable;
use crate::measurements::plaquette::PLAQUETTE;
use crate::plot::{Dot, Ink, Mark, Plot, add_trace, traces};

pub fn of_ensemble(found: &EnsembleFindings) -> Vec<Plot> {
    // The last is an energy if the ensemble has one.
    let main = found.observables.iter().skip(1).rfind(|one| one.is_main);
    let chosen = [
        ("plaquette", found.observable(PLAQUETTE)),
        ("history", main),
        ("exp_minus_dH", found.observable(EXP_MINUS_DH)),
    ];
    let histories = chosen.into_iter().filter_map(|(file, one)| Some(history(found, file, one?)));
    let own = found.study.measurements.iter().flat_map(|measurement| measurement.plots(found));
    histories.chain([autocorrelation(found)]).chain(own).collect()
}

fn history(
    found: &EnsembleFindings,
    file: &str,
    Observable { name, outcome, .. }: &Observable,
) -> Plot {
    let title = format!("History of {name}");
    let mut plot = Plot::new(file, &title, "measurement, replica after replica", name);
    let history = outcome.as_ref().ok().and_then(|estimate| estimate.history(&found.ensemble.name));
    for (replica, trace) in history.iter().flat_map(traces).enumerate() {
        add_trace(&mut plot, Ink::Own(replica % 2), "", trace);
    }
    plot
}

fn autocorrelation(found: &EnsembleFindings) -> Plot {
    let mut plot = Plot::new("autocorrelation", "Autocorrelation", "lag in measurements", "ρ");
    let main = found.observables.iter().filter(|one| one.is_main);
    for (index, one) in main.enumerate() {
        let rho = one.autocorrelation.iter().flat_map(|found| found.rho()).zip(0..);
        let samples = rho.map(|(rho, lag)| (f64::from(lag), rho, None)).collect();
        add_trace(&mut plot, Ink::Own(index), &one.name, samples);
    }
    plot
}

/// Each observable against the key with the most values, in one series for each of the rest.
pub fn of_scan(scan: &Scan) -> Vec<Plot> {
    let values = |key: usize| {
        let mut values: Vec<_> = scan.points.iter().map(|(at, _)| at[key].to_bits()).collect();
        values.sort_unstable();
        values.dedup();
        values.len()
    };
    let Some(axis) = (0..scan.keys.len()).rev().max_by_key(|&key| values(key)) else {
        return Vec::new();
    };
    // A key that moves in step with the axis does not start a new series.
    let in_step = |key: usize| {
        let agree = |a: &[f64], b: &[f64]| a[axis] != b[axis] || a[key] == b[key];
        scan.points.iter().all(|(a, _)| scan.points.iter().all(|(b, _)| agree(a, b)))
    };
    let others: Vec<_> = (0..scan.keys.len()).filter(|&key| !in_step(key)).collect();
    let label = |at: &[f64]| {
        let parts = others.iter().map(|&key| format!("{} = {}", scan.keys[key], at[key]));
        parts.collect::<Vec<_>>().join(", ")
    };
    let plot = |name: &str| {
        let mut series: Vec<(String, Vec<Dot>)> = Vec::new();
        for (at, found) in &scan.points {
            let Some(one) = found.named(name) else { continue };
            let (label, point) =
                (label(at), one.value().map(|value| (at[axis], value, one.error())));
            match series.iter_mut().find(|(known, _)| *known == label) {
                Some((_, samples)) => samples.extend(point),
                None => series.push((label, Vec::from_iter(point))),
            }
        }
        let mut plot = Plot::new(&name.replace('/', "_"), name, scan.keys[axis], name);
        for (index, (label, samples)) in series.into_iter().enumerate() {
            plot.add(Mark::Points, Ink::Own(index), &label, samples);
        }
        plot
    };
    scan.observables(false).into_iter().map(plot).collect()
}
