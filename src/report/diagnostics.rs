//! Plots of single ensembles, and of the ensembles of a scan.

use super::figures::sample;
use super::plot::{Ink, Plot, Sample, Shape};
use super::tables::is_main;
use crate::analysis::{self, EnsembleFindings, Scan};
use crate::stats::{Estimate, History, Plateau};

/// A longer history is drawn as the extremes of this many stretches.
const STRETCHES: usize = 200;

pub fn of_ensemble(found: &EnsembleFindings) -> Vec<Plot> {
    // The last is an energy if the ensemble has one.
    let main = found.observables.iter().map(|one| &*one.name).rfind(|name| is_main(name));
    let mut plots = vec![history(found, "plaquette", "plaquette")];
    plots.extend(
        main.filter(|name| *name != "plaquette").map(|name| history(found, "history", name)),
    );
    plots.extend(found.plan.hmc().map(|_| history(found, "exp_minus_dH", "exp_minus_dH")));
    plots.extend([autocorrelation(found), effective_energies(found), iterations(found)]);
    plots.extend(
        [
            ("E_stat", "a E_stat"),
            ("M_stat", "a^(3/2) M_stat"),
            ("m_ps", "a m_PS"),
            ("E_kin", "a² E_kin"),
            ("E_spin", "a² E_spin"),
            ("M_kin", "a M_kin"),
            ("M_spin", "a M_spin"),
        ]
        .map(|(name, axis)| plateaux(found, name, axis)),
    );
    plots
}

/// The effective values up to just beyond the window, and the mean as a band across it.
fn plateaux(found: &EnsembleFindings, name: &str, axis: &str) -> Plot {
    let mut plot = Plot::new(name, &format!("The plateau of {name}"), "t/a", axis);
    for (index, one) in
        found.observables.iter().filter(|one| one.name.starts_with(name)).enumerate()
    {
        let Some(Plateau { points, window, mean, .. }) = &one.plateau else { continue };
        let at = |t: usize, y: &Estimate| {
            (t as f64 + 0.1 * index as f64, y.value(), y.statistical_error())
        };
        let shown = points.iter().filter(|(t, _)| *t <= window[1] + 1);
        plot.add(Shape::Points, Ink::Own(index), &one.name, shown.map(|(t, y)| at(*t, y)));
        plot.add(Shape::Curve, Ink::Own(index), "", window.map(|t| at(t, mean)));
    }
    plot
}

/// Each replica after the one before, with no spike lost in a long chain.
fn traces(history: &History) -> Vec<Vec<Sample>> {
    let stretch = history.count().div_ceil(STRETCHES);
    let mut positions = 1..;
    let trace = |replica: &Vec<f64>| {
        let all: Vec<_> =
            replica.iter().zip(&mut positions).map(|(&y, x)| (f64::from(x), y, None)).collect();
        let extremes = all.chunks(stretch).flat_map(|part: &[Sample]| {
            let by_value = |a: &&Sample, b: &&Sample| a.1.total_cmp(&b.1);
            [part.iter().min_by(by_value), part.iter().max_by(by_value)]
        });
        let mut kept: Vec<Sample> = extremes.flatten().copied().collect();
        kept.sort_by(|a, b| a.0.total_cmp(&b.0));
        kept.dedup();
        kept
    };
    history.replicas().iter().map(trace).collect()
}

fn add_trace(plot: &mut Plot, ink: Ink, label: &str, trace: Vec<Sample>) {
    plot.add(if trace.len() == 1 { Shape::Points } else { Shape::Curve }, ink, label, trace);
}

fn history(found: &EnsembleFindings, file: &str, name: &str) -> Plot {
    let title = format!("History of {name}");
    let mut plot = Plot::new(file, &title, "measurement, replica after replica", name);
    let estimate = found.observable(name).and_then(|one| one.outcome.as_ref().ok());
    let history = estimate.and_then(|estimate| estimate.history(&found.plan.name));
    for (replica, trace) in history.iter().flat_map(traces).enumerate() {
        add_trace(&mut plot, Ink::Own(replica % 2), "", trace);
    }
    plot
}

fn autocorrelation(found: &EnsembleFindings) -> Plot {
    let mut plot = Plot::new("autocorrelation", "Autocorrelation", "lag in measurements", "ρ");
    let main = found.observables.iter().filter(|one| is_main(&one.name));
    for (index, one) in main.enumerate() {
        let rho = one.autocorrelation.iter().flat_map(|found| found.rho()).zip(0..);
        let samples = rho.map(|(rho, lag)| (f64::from(lag), rho, None)).collect();
        add_trace(&mut plot, Ink::Own(index), &one.name, samples);
    }
    plot
}

fn effective_energies(found: &EnsembleFindings) -> Plot {
    let mut plot = Plot::new("energies", "Effective energies", "x0/a", "a Γ(x0)");
    for (index, (name, correlator)) in found.improved.iter().enumerate() {
        let at = |x0| Some(sample(x0 as f64, &correlator.effective_energy(x0).ok()?));
        let samples: Vec<_> = (2..correlator.extent() - 1).filter_map(at).collect();
        plot.add(Shape::Curve, Ink::Own(index), "", samples.iter().map(|&(x, y, _)| (x, y, None)));
        plot.add(Shape::Points, Ink::Own(index), name, samples);
    }
    plot
}

fn iterations(found: &EnsembleFindings) -> Plot {
    let x = "measurement, replica after replica";
    let mut plot = Plot::new("iterations", "Solver iterations", x, "iterations");
    let masses = (0..).map_while(|mass| analysis::history(found.data, "iterations", mass));
    for (mass, history) in masses.enumerate() {
        let label = mass.checked_sub(1).map_or("light".into(), |heavy| format!("heavy{heavy}"));
        add_trace(&mut plot, Ink::Own(mass), &label, traces(&history).concat());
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
        let mut series: Vec<(String, Vec<Sample>)> = Vec::new();
        for (at, found) in &scan.points {
            let Some(one) = found.observable(name) else { continue };
            let (label, point) =
                (label(at), one.value().map(|value| (at[axis], value, one.error())));
            match series.iter_mut().find(|(known, _)| *known == label) {
                Some((_, samples)) => samples.extend(point),
                None => series.push((label, Vec::from_iter(point))),
            }
        }
        let mut plot = Plot::new(&name.replace('/', "_"), name, scan.keys[axis], name);
        for (index, (label, samples)) in series.into_iter().enumerate() {
            plot.add(Shape::Points, Ink::Own(index), &label, samples);
        }
        plot
    };
    scan.observables().into_iter().map(plot).collect()
}
