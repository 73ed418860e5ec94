use super::*;
use crate::gauge::link_update::near_unity;
use crate::gauge::testing::{rough_field, sf};
use crate::gauge::{Background, GaugeAction, Plaquettes, SingleHeatbath};
use crate::lattice::{Boundary, Shape};

#[test]
fn su2_samples_have_the_exact_moments() {
    let mut random = Streams::new(1, "su2", 0).stream(0);
    for alpha in [1e-9, 0.5, 1.9, 2.1, 8.0, 30.0] {
        let angles = (0..2000).map(|i| (f64::from(i) + 0.5) * std::f64::consts::PI / 2000.0);
        let weight = |angle: f64| angle.sin().powi(2) * (alpha * angle.cos()).exp();
        let exact = |f: fn(f64) -> f64| {
            angles.clone().map(|a| weight(a) * f(a)).sum::<f64>()
                / angles.clone().map(weight).sum::<f64>()
        };
        let samples: Vec<_> = (0..100_000).map(|_| near_unity(&mut random, alpha)).collect();
        let check = |f: &dyn Fn(&[f64; 4]) -> f64, expected: f64| {
            let count = samples.len() as f64;
            let mean = samples.iter().map(f).sum::<f64>() / count;
            let error = samples.iter().map(|a| (f(a) - mean).powi(2)).sum::<f64>().sqrt() / count;
            assert!((mean - expected).abs() < 5.0 * error, "α = {alpha}: {mean} for {expected}");
        };
        check(&|a| a[0], exact(f64::cos));
        for k in 1..4 {
            check(&|a| a[k], 0.0);
            check(&|a| a[k] * a[k], exact(|angle| angle.sin().powi(2) / 3.0));
        }
    }
}

#[test]
fn overrelaxation_moves_the_links_and_conserves_the_weighted_action() {
    let mut field = rough_field(sf(6, 5), Background::A);
    let start = field.clone();
    let (before, checksum) = (Plaquettes::of(&start), field.checksum());
    Heatbath { action: GaugeAction::wilson(6.0, 0.8), overrelaxations: 0 }.overrelax(&mut field);
    let after = Plaquettes::of(&field);
    let action = |ct, plaquettes| GaugeAction::wilson(6.0, ct).value(plaquettes);
    assert!((action(0.8, &after) / action(0.8, &before) - 1.0).abs() < 1e-13);
    assert!((action(1.0, &after) / action(1.0, &before) - 1.0).abs() > 1e-7);
    assert_ne!(field.checksum(), checksum);
}

#[test]
fn both_chains_follow_the_strong_and_the_weak_coupling_series() {
    let lattice = Lattice::solo(Shape::cubic(6, 4, Boundary::Periodic));
    let strong = |beta: f64| beta / 18.0 + beta * beta / 216.0;
    // Equipartition among 3 × 8 modes a site, which share six plaquettes.
    let weak = |beta: f64| 1.0 - 2.0 / beta;
    for (beta, expected, tolerance) in [(1.0, strong(1.0), 2e-3), (200.0, weak(200.0), 1.2e-4)] {
        let (action, streams) = (GaugeAction::wilson(beta, 1.0), Streams::new(1, "", 0));
        for is_single in [false, true] {
            let mut field = GaugeField::classical(&lattice, Background::Zero);
            let step = |index| {
                match is_single {
                    true => SingleHeatbath { action, overrelaxations: 1 }
                        .update(&mut field, &streams, index),
                    false => {
                        Heatbath { action, overrelaxations: 1 }.update(&mut field, &streams, index)
                    }
                }
                Plaquettes::of(&field).mean()
            };
            let history: Vec<f64> = (0..130).map(step).collect();
            let mean = history[30..].iter().sum::<f64>() / 100.0;
            assert!(
                (mean - expected).abs() < tolerance,
                "β = {beta}, single {is_single}: {mean} for {expected}"
            );
        }
    }
}

#[test]
fn a_long_chain_stays_in_su3_and_leaves_the_boundaries_alone() {
    let lattice = Lattice::solo(sf(4, 3));
    let mut field = GaugeField::classical(&lattice, Background::A);
    let chain = Heatbath { action: GaugeAction::wilson(6.0, 0.9), overrelaxations: 5 };
    (0..500).for_each(|index| chain.update(&mut field, &Streams::new(1, "", 0), index));
    for link in (0..3).flat_map(|time| field.gather_slice(time).unwrap()).flatten() {
        let defect = link * link.adjoint() - Su3::one();
        assert!(defect.dot(&defect).re.sqrt() < 1e-13 && (link.determinant() - 1.0).norm() < 1e-13);
    }
    for (time, far) in [(0, false), (3, true)] {
        for links in field.gather_slice(time).unwrap() {
            assert_eq!(links[1..], [Background::A.link(far, 4); 3]);
        }
    }
}
