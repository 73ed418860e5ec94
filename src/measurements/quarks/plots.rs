//! Effective energies, plateaux and the solver's iterations.

use super::names::{Observed, iterations};
use super::samples::Samples;
use super::settings::Quarks;
use crate::hqet::Outcome;
use crate::hqet::observables::effective_energy;
use crate::hqet::plateau::Plateau;
use crate::hqet::series::Series;
use crate::hqet::theory::{Sample, Theory};
use crate::measurements::observations::Observations;
use crate::plot::{Ink, Mark, Plot, add_trace, dot, traces};
use crate::stats::Estimate;

/// The start of the observables' names, and the axis.
const PLATEAUX: [(&str, &str); 10] = [
    ("E_stat", "a E_stat"),
    ("M_stat", "a^(3/2) M_stat"),
    ("m_ps", "a m_PS"),
    ("E_ps", "a m_PS"),
    ("splitting", "a (m_V − m_PS)"),
    ("M_ps", "a^(3/2) M_PS"),
    ("E_kin", "a² E_kin"),
    ("E_spin", "a² E_spin"),
    ("M_kin", "a M_kin"),
    ("M_spin", "a M_spin"),
];

pub fn of(quarks: &Quarks, found: &Observations) -> Vec<Plot> {
    let own = [effective_energies(Samples::of(quarks, found)), solves(quarks, found)];
    own.into_iter().chain(PLATEAUX.map(|(name, axis)| plateaux(found, name, axis))).collect()
}

fn effective_energies(samples: Samples) -> Plot {
    let (mut plot, mut inks) =
        (Plot::new("energies", "Effective energies", "x0/a", "a Γ(x0)"), 0..);
    let mut add = |label: Observed, correlator: &dyn Fn(usize) -> Outcome<Series>| {
        let Some(ink) = samples.main.observable(label).and(inks.next()).map(Ink::Own) else {
            return;
        };
        let at = |x0| Some(dot(x0 as f64, &effective_energy(correlator, x0).ok()?.leading));
        let dots: Vec<_> = (2..samples.main.ensemble.shape.t - 1).filter_map(at).collect();
        plot.add(Mark::Curve, ink, "", dots.iter().map(|&(x, y, _)| (x, y, None)));
        plot.add(Mark::Points, ink, &label.to_string(), dots);
    };
    for action in samples.static_actions() {
        add(Observed::GammaStat(action), &|x0| {
            samples.effective(action, false)?.f_a(Sample::Main, x0)
        });
    }
    for index in 0..samples.quarks.heavy.len() {
        let theory = samples.heavy(index);
        add(Observed::GammaPs(index), &|x0| theory.f_a(Sample::Main, x0));
        add(Observed::GammaV(index), &|x0| theory.k_v(Sample::Main, x0));
    }
    plot
}

fn solves(quarks: &Quarks, found: &Observations) -> Plot {
    let x = "measurement, replica after replica";
    let mut plot = Plot::new("iterations", "Solver iterations", x, "iterations");
    let heavy = (0..quarks.heavy.len()).map(|index| format!("heavy{index}"));
    let labels =
        ["light".into()].into_iter().chain(heavy).chain(["kappa2".into(), "midway".into()]);
    for (solve, label) in labels.enumerate() {
        if let Some(counts) = found.measured(&iterations(solve), 0) {
            add_trace(&mut plot, Ink::Own(solve), &label, traces(&counts.history()).concat());
        }
    }
    plot
}

/// The effective values up to just beyond the window, the fit through them, and its limit as a band.
fn plateaux(found: &Observations, name: &str, axis: &str) -> Plot {
    let mut plot = Plot::new(name, &format!("The plateau of {name}"), "t/a", axis);
    for (index, one) in
        found.observables.iter().filter(|one| one.name.starts_with(name)).enumerate()
    {
        let Some(Plateau { points, curve, window, limit, .. }) = &one.plateau else { continue };
        let at = |(t, y): &(usize, Estimate)| (*t as f64, y.value(), y.statistical_error());
        let (shown, ink) = (points.iter().filter(|(t, _)| *t <= window[1] + 1), Ink::Own(index));
        plot.add_aside(0.1 * index as f64, ink, &one.name, shown.map(at));
        plot.add(Mark::Curve, ink, "", curve.iter().map(at));
        plot.add(Mark::Curve, ink, "", window.map(|t| (t as f64, limit.value(), one.error())));
    }
    plot
}
