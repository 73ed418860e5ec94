//! The improved actions, open boundaries and the flow.

use super::testing::{rough_field, sf, transformed};
use super::*;
use crate::lattice::{Boundary, Lattice, Shape, Streams};

const SHAPES: [Shape; 4] = [
    Shape::cubic(4, 3, Boundary::Sf),
    Shape { t: 6, space: [4, 6, 8], boundary: Boundary::Sf },
    Shape { t: 5, space: [10, 4, 4], boundary: Boundary::Open },
    Shape { t: 6, space: [4, 4, 6], boundary: Boundary::Periodic },
];

fn actions() -> [GaugeAction; 3] {
    [ActionKind::Wilson, ActionKind::LuscherWeisz, ActionKind::Iwasaki].map(|kind| GaugeAction {
        beta: 4.0,
        ct: 0.8,
        kind,
    })
}

fn value(action: GaugeAction, field: &GaugeField) -> f64 {
    action.value(&Plaquettes::of(field))
}

fn distance(a: &[LinkField; 4], b: &[LinkField; 4], lattice: &Lattice) -> f64 {
    let sites = lattice.sites(0..lattice.shape().t);
    let differences = (0..4).flat_map(|mu| sites.iter().map(move |&x| a[mu][x] - b[mu][x]));
    differences.map(|it| it.dot(&it).re.sqrt()).max_by(f64::total_cmp).unwrap()
}

#[test]
fn every_force_is_the_derivative_of_its_action() {
    for (shape, action) in SHAPES.into_iter().flat_map(|shape| actions().map(|it| (shape, it))) {
        let field = rough_field(shape, Background::A);
        let direction = Momenta::gaussian(field.lattice(), &Streams::new(1, "", 0));
        let at = |time: f64| {
            let mut moved = field.clone();
            direction.drift(&mut moved, time);
            value(action, &moved)
        };
        let numerical = (8.0 * (at(1e-3) - at(-1e-3)) - (at(2e-3) - at(-2e-3))) / 12e-3;
        let [after, before] = [0.5, -0.5].map(|time| {
            let mut momenta = direction.clone();
            add_gauge_force(&mut momenta, &field, action, time);
            momenta.energy()
        });
        assert!((before - after - numerical).abs() < 1e-6, "{action:?} on {shape:?}");
    }
}

#[test]
fn single_precision_dynamics_follow_the_double() {
    for (shape, action) in SHAPES.into_iter().flat_map(|shape| actions().map(|it| (shape, it))) {
        let (mut field, steps) =
            (rough_field(shape, Background::A), [[0.1, 0.05], [-0.03, 0.1], [0.2, 0.0]]);
        let mut momenta = Momenta::gaussian(field.lattice(), &Streams::new(1, "", 0));
        let (mut single, mut single_momenta) = (field.clone(), momenta.clone());
        evolve(action, &mut single, &mut single_momenta, &steps);
        for [drift, kick] in steps {
            momenta.drift(&mut field, drift);
            add_gauge_force(&mut momenta, &field, action, kick);
        }
        let links = distance(field.links(), single.links(), field.lattice());
        let momenta = distance(momenta.values(), single_momenta.values(), field.lattice());
        assert!(links < 3e-6 && momenta < 1e-5, "{action:?} on {shape:?}: {links:e}, {momenta:e}");
    }
}

#[test]
fn overrelaxation_conserves_each_action_where_it_is_linear_in_the_links() {
    for (shape, action) in [(SHAPES[2], actions()[1]), (SHAPES[3], actions()[2])] {
        let start = rough_field(shape, Background::Zero);
        let mut field = start.clone();
        improved_heatbath::sweep(action, &mut field, &Streams::new(1, "", 0), false);
        assert!((value(action, &field) / value(action, &start) - 1.0).abs() < 1e-12, "{shape:?}");
        assert!(distance(field.links(), start.links(), field.lattice()) > 0.5);
    }
    let start = rough_field(SHAPES[2], Background::Zero);
    let (action, mut field) = (actions()[0], start.clone());
    SingleHeatbath { action, overrelaxations: 2 }.overrelax(&mut field);
    assert!((value(action, &field) / value(action, &start) - 1.0).abs() < 1e-6);
}

/// In equilibrium ⟨|∂S|²⟩ = ⟨∂²S⟩, whatever the action. The second derivative along a Gaussian
/// direction estimates the latter.
#[test]
fn the_heatbath_meets_the_schwinger_dyson_identity_of_each_action() {
    for (shape, kind, beta) in [
        (sf(4, 3), ActionKind::Iwasaki, 2.0),
        (Shape::cubic(4, 4, Boundary::Open), ActionKind::LuscherWeisz, 4.5),
    ] {
        let (action, streams) =
            (GaugeAction { beta, ct: 0.9, kind }, Streams::new(1, "identity", 0));
        let mut field = GaugeField::classical(&Lattice::solo(shape), Background::Zero);
        let mut sums = [0.0; 2];
        for index in 0..520 {
            Heatbath { action, overrelaxations: 1 }.update(&mut field, &streams, index);
            if index < 20 {
                continue;
            }
            let direction = Momenta::gaussian(field.lattice(), &streams.child(u64::MAX - index));
            let [ahead, behind] = [1e-3, -1e-3].map(|time| {
                let mut moved = field.clone();
                direction.drift(&mut moved, time);
                value(action, &moved)
            });
            let mut force = Momenta::zero(field.lattice());
            add_gauge_force(&mut force, &field, action, 1.0);
            sums[0] += 2.0 * force.energy();
            sums[1] += (ahead + behind - 2.0 * value(action, &field)) / 1e-6;
        }
        // The statistical error is 0.002.
        assert!((sums[0] / sums[1] - 1.0).abs() < 0.009, "{kind:?}: {}", sums[0] / sums[1]);
    }
}

#[test]
fn the_flow_is_of_third_order_gauge_covariant_and_adapts_to_its_tolerance() {
    for shape in [sf(4, 5), Shape::cubic(4, 6, Boundary::Open)] {
        let field = rough_field(shape, Background::Zero);
        let flowed = |field: &GaugeField, stepping| {
            let mut flow = Flow::new(field, stepping);
            (flow.at(1.0).clone(), flow.steps)
        };
        let exact = flowed(&field, Stepping::Fixed(0.005)).0;
        let error = |stepping| {
            let (found, steps) = flowed(&field, stepping);
            (distance(found.links(), exact.links(), field.lattice()), steps)
        };
        let (coarse, fine) = (error(Stepping::Fixed(0.04)), error(Stepping::Fixed(0.02)));
        assert_eq!((coarse.1, fine.1), (25, 50));
        assert!(((coarse.0 / fine.0).log2() - 3.0).abs() < 0.3, "{coarse:?}, {fine:?}");
        let (loose, tight) = (error(Stepping::Adaptive(1e-3)), error(Stepping::Adaptive(1e-5)));
        assert!(loose.0 < 1e-2 && tight.0 < 1e-4 && loose.1 < 25, "{loose:?}, {tight:?}");

        let [own, other] = [exact, flowed(&transformed(&field), Stepping::Fixed(0.005)).0]
            .map(|it| Densities::of(&it));
        assert!(
            (own.charge - other.charge).abs() < 1e-12
                && (own.energy[1] - other.energy[1]).abs() < 1e-12
        );
    }
}
