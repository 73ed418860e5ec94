use std::f64::consts::PI;

use crate::gauge::{
    ActionKind, Background, Densities, Flow, GaugeAction, GaugeField, Heatbath, Stepping,
};
use crate::hmc::{Action, background_derivative};
use crate::hqet::coupling::coupling;
use crate::hqet::flow::{coupling_time, normalisation, scales};
use crate::lattice::{Boundary, Lattice, Shape, Streams};
use crate::stats::Estimate;
use crate::stats::synthetic::assert_close;

const KINDS: [ActionKind; 3] = [ActionKind::Wilson, ActionKind::LuscherWeisz, ActionKind::Iwasaki];

#[test]
fn the_scales_of_a_cubic_are_exact_and_carry_its_error() {
    let size = Estimate::quoted("size", 1.0, 0.01);
    let curve = Vec::from_iter(
        (1..9).map(|i| f64::from(i) / 2.0).map(|t| (t, 0.3 * (t / 2.2f64).powi(3) * &size)),
    );
    let [t0, w0] = scales(&curve).map(Option::unwrap);
    assert_close(t0.value(), 2.2, 1e-12);
    assert_close(t0.error().unwrap(), 2.2 * 0.01 / 3.0, 1e-12);
    assert_close(w0.value().powi(2), 2.2 / 3f64.cbrt(), 1e-12);
    assert!(scales(&curve[..3]).iter().all(Option::is_none));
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
