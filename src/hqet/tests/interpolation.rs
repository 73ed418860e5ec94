//! The brackets and their interpolation on unit links, where the large volume has just the pole mass.

use crate::correlators::{Name, Term};
use crate::hqet::brackets::State;
use crate::hqet::free::{Formula, on_unit_links};
use crate::hqet::free_quark::FreeQuark;
use crate::hqet::interpolation::{Form, Point, Scan};
use crate::hqet::matching::omega;
use crate::hqet::quark_mass::solve;
use crate::hqet::recursion::Chain;
use crate::hqet::theory::{Effective, Sample};
use crate::stats::Estimate;
use crate::stats::synthetic::assert_close;

/// A massless quark without momentum runs straight, as a static one does.
fn static_theory(l: usize) -> Effective<'static> {
    let [light, line] = [0.5, 0.0].map(|theta| FreeQuark::new(l, l, theta, 0.0));
    let means = Box::new(move |_, name, x0| {
        let name = if name == Name::StaticF1(Term::Static) { Name::F1 } else { Name::FA };
        light.correlator(&line, name, x0).map(Estimate::exact)
    });
    Effective { l, t: l, means, c_a_stat: Estimate::exact(0.0), with_insertions: false }
}

/// With m0 (1 − m0/2) = `m`.
fn relativistic(l: usize, m: f64) -> State {
    let parts: [Formula; 2] =
        [&|free, _| Ok(State::relativistic(free)?.energy.value()), &|free, _| {
            Ok(State::relativistic(free)?.ln_amplitude.value())
        }];
    let [energy, ln_amplitude] =
        parts.map(|it| Estimate::exact(on_unit_links(it, l, l as f64 * m).unwrap()));
    State { energy, ln_amplitude }
}

/// The step's energy and amplitude, and the rest of the way to the pole mass.
fn brackets(l: usize, m: Option<f64>) -> [f64; 3] {
    let state =
        |l| m.map_or_else(|| State::of_static(&static_theory(l)).unwrap(), |m| relativistic(l, m));
    let [energy, amplitude] = state(2 * l).brackets(&state(l), 2 * l).map(|it| it.value());
    let pole = m.map_or(0.0, |m| (2.0 - (1.0 - 2.0 * m).sqrt()).ln());
    [energy, amplitude, l as f64 * (pole - state(l).energy.value())]
}

fn label(l: usize, m: f64) -> f64 {
    1.0 / (l as f64 * relativistic(l, m).energy.value())
}

#[test]
fn each_bracket_tends_to_its_static_value() {
    let reference = (static_theory(8).means)(Sample::Main, Name::StaticFA(Term::Static), 4);
    assert_close(reference.unwrap().value(), -2.35099911, 1e-8);
    const L: usize = 4096;
    let at_static = brackets(L, None);
    let slopes = [20.0, 40.0, 80.0].map(|lm| {
        let (m, own) = (lm / L as f64, brackets(L, Some(lm / L as f64)));
        [0, 1, 2].map(|k| (own[k] - at_static[k]) / label(L, m))
    });
    for k in 0..3 {
        let [light, middle, heavy] = slopes.map(|it| it[k]);
        // The excess is y times a constant, and what that lacks halves with y too.
        assert!(heavy.abs() < 1.0 && heavy.abs() > 0.01, "{slopes:?}");
        assert!((heavy - middle).abs() < 0.7 * (middle - light).abs(), "{slopes:?}");
    }
}

#[test]
fn the_chain_returns_the_mass_from_lighter_quarks_on_coarse_lattices() {
    const FINE: usize = 2048;
    const Z: f64 = 4.4;
    let curve = |k: usize| {
        let scan = |l: usize| {
            let point = |mass: f64| {
                let m = mass * (1.0 - 0.5 * mass);
                let beyond = brackets(l, Some(m))[k] - brackets(l, None)[k];
                Point {
                    mass,
                    y: Estimate::exact(label(l, m)),
                    value: Estimate::quoted("noise", beyond, 1e-4),
                }
            };
            Scan { l, points: [0.1, 0.25, 0.4].map(point).into() }
        };
        let mut curve = Form::vanishing(1.0, 1.0).fit(&[8, 12, 16].map(scan), 1.0).unwrap();
        curve.terms.push((0, Estimate::exact(brackets(FINE, None)[k])));
        curve
    };
    let [step, amplitude, rest] = [0, 1, 2].map(curve);
    let chain = Chain {
        energies: vec![step.clone(), step, rest.clone()],
        amplitudes: vec![amplitude; 2],
        splitting: rest,
    };
    let labels = chain.labels(&Estimate::exact(4.0 * Z)).unwrap();
    assert!(
        labels[1].value() < chain.energies[1].range[0],
        "it lies between the static point and the data"
    );

    let continuum = |z: f64| (z, Estimate::exact(1.0 / label(FINE, z / FINE as f64)));
    let omega = omega(&[3.5, 4.0, 5.0].map(continuum)).unwrap();
    let z = solve(&omega, &Estimate::exact(0.0), &(1.0 / &labels[0])).unwrap();
    let [small, large] =
        [FINE, 4 * FINE].map(|l| relativistic(l, Z / FINE as f64).ln_amplitude.value());
    for (found, truth) in [(z, Z), (chain.growth(&labels), (large - small).exp())] {
        let error = found.error().unwrap();
        assert!(error < 0.005 * truth, "{error}");
        assert_close(found.value(), truth, 2.0 * error);
    }
}
