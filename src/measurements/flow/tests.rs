use std::f64::consts::PI;

use crate::gauge::{
    ActionKind, Background, Densities, Flow, GaugeAction, GaugeField, Heatbath, Stepping,
};
use crate::hmc::{Action, background_derivative};
use crate::hqet::coupling::coupling;
use crate::hqet::flow::{coupling_time, normalisation, scales};
use crate::lattice::{Boundary, Lattice, Shape, Streams};
use crate::stats::synthetic::assert_close;
use crate::stats::{Estimate, bisect};

const KINDS: [ActionKind; 3] = [ActionKind::Wilson, ActionKind::LuscherWeisz, ActionKind::Iwasaki];

#[test]
fn the_scales_of_a_cubic_are_exact_and_carry_its_error() {
    let size = Estimate::quoted("size", 1.0, 0.01);
    let curve = Vec::from_iter(
        (1..9).map(|i| f64::from(i) / 2.0).map(|t| (t, 0.3 * (t / 2.2f64).powi(3) * &size)),
    );
    let [t0, w0] = scales(&curve, "times").map(Result::unwrap);
    assert_close(t0.value(), 2.2, 1e-12);
    assert_close(t0.error().unwrap(), 2.2 * 0.01 / 3.0, 1e-12);
    assert_close(w0.value().powi(2), 2.2 / 3f64.cbrt(), 1e-12);
    for reason in scales(&curve[..3], "times").map(Result::unwrap_err) {
        assert!(reason.contains("from 0.5 to 1.5 do not enclose"), "{reason}");
    }
}

#[test]
fn the_scales_are_found_between_any_times_that_enclose_them_or_refused_with_a_reason() {
    // It rises steeply at first and then nearly linearly, as on a lattice.
    let (mut found, mut covered) = (0, 0);
    for slope in (0..200).map(|i| 0.15 + 0.001 * f64::from(i)) {
        let energy = |t: f64| 0.08 * t / (t + 0.1) + slope * t * (1.0 + 0.02 * t);
        let derivative = |t: f64| t * (energy(t + 1e-6) - energy(t - 1e-6)) / 2e-6;
        let [t0, square] = [&energy as &dyn Fn(f64) -> f64, &derivative]
            .map(|level| bisect(|t| level(t) - 0.3, [0.1, 4.0]).unwrap());
        for times in [&[0.1, 0.5, 1.0, 2.0, 4.0][..], &[0.0, 1.0, 2.0]] {
            let curve = Vec::from_iter(times.iter().map(|&t| (t, Estimate::exact(energy(t)))));
            for (scale, right) in scales(&curve, "times").into_iter().zip([t0, square.sqrt()]) {
                match scale {
                    Ok(scale) => {
                        let error = scale.error().unwrap_or(0.0).max(0.005);
                        found += 1;
                        covered += i32::from((scale.value() - right).abs() < 2.0 * error);
                    }
                    Err(reason) => assert!(times.len() == 3 && reason.contains("w0"), "{reason}"),
                }
            }
        }
    }
    assert!(found >= 600 && 10 * covered > 9 * found, "{covered} of {found}");
}

#[test]
fn the_normalisation_tends_to_that_of_the_continuum_for_every_action() {
    // Sums of Gaussians in place of the lattice's momenta.
    let (c, mut continuum) = (0.3f64, 0.0);
    for n in 0..13i32.pow(4) {
        let p = [0, 1, 2, 3].map(|mu| f64::from(n / 13i32.pow(mu) % 13));
        let (time, space) = (
            PI * (2.0 * p[0] + 1.0),
            p[1..].iter().map(|n| (2.0 * PI * (n - 6.0)).powi(2)).sum::<f64>(),
        );
        continuum += c.powi(4) / 4.0 * space / (space + time * time)
            * (-c * c / 4.0 * (space + time * time)).exp();
    }
    for kind in KINDS {
        let [coarse, fine] = [24, 48].map(|l| normalisation(l, kind.c1()));
        assert_close((4.0 * fine - coarse) / 3.0 / continuum, 1.0, 5e-3);
    }
}

#[test]
fn both_couplings_tend_to_the_bare_one() {
    const BETA: f64 = 2000.0;
    let (lattice, streams) =
        (Lattice::solo(Shape::cubic(4, 4, Boundary::Sf)), Streams::new(1, "weak", 0));
    for kind in KINDS {
        let action = GaugeAction { beta: BETA, ct: 1.0, kind };
        let mean = |background, count: u64, measure: &dyn Fn(&GaugeField) -> f64| {
            let mut field = GaugeField::classical(&lattice, background);
            let values = (0..count + 40).map(|index| {
                Heatbath { action, overrelaxations: 1 }.update(&mut field, &streams, index);
                measure(&field)
            });
            Vec::from_iter(values)[40..].iter().sum::<f64>() / count as f64
        };
        let time = coupling_time(4);
        let energy = mean(Background::Zero, 300, &|it| {
            Densities::of(Flow::new(it, Stepping::Fixed(0.045)).at(time)).magnetic[1]
        });
        // The statistical errors are 0.5%.
        assert_close(time * time * energy / normalisation(4, kind.c1()) * BETA / 6.0, 1.0, 0.025);
        let derivative = mean(Background::A, 100, &|it| {
            background_derivative(Action { gauge: action, sea: None }, it, &streams, 1.0).unwrap().0
        });
        assert_close(
            coupling(4, kind.c1(), &Estimate::exact(derivative)).value() * BETA / 6.0,
            1.0,
            0.025,
        );
    }
}
