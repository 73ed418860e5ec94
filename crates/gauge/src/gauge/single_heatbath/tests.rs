use bytemuck::cast_slice;

use super::*;
use crate::gauge::testing::{rough_field, sf};
use crate::gauge::{Background, Heatbath, Plaquettes};
use crate::lattice::{Boundary, Lattice, Shape};
use crate::simd::{MAX_FLOATS, Words};

fn chain(beta: f64, ct: f64, overrelaxations: usize) -> SingleHeatbath {
    SingleHeatbath { action: GaugeAction::wilson(beta, ct), overrelaxations }
}

/// The mean of independent values, and its error.
fn estimate(values: &[f64]) -> (f64, f64) {
    let count = values.len() as f64;
    let mean = values.iter().sum::<f64>() / count;
    (mean, values.iter().map(|value| (value - mean).powi(2)).sum::<f64>().sqrt() / count)
}

#[inline(always)]
fn quaternions<V: Floats>(alpha: f64, count: u32) -> Vec<[f64; 4]> {
    let (key, mut samples) = (Streams::new(1, "su2", 0), Vec::new());
    for first in (0..count).step_by(V::COUNT) {
        let numbers: [u32; MAX_FLOATS] = std::array::from_fn(|lane| first + lane as u32);
        let numbers = [Words::load(&numbers), Words::splat(0)];
        let mut random = TileStreams::of_numbers(&key, numbers, Words::splat(!0));
        for k in 0..3 {
            let drawn = random.sample(
                k,
                #[inline(always)]
                |uniform| near_unity(V::splat(alpha), uniform),
            );
            let numbers: &[f32] = cast_slice(&drawn);
            let sample = |lane| [0, 1, 2, 3].map(|i| f64::from(numbers[i * V::COUNT + lane]));
            samples.extend((0..V::COUNT).map(sample));
        }
    }
    samples
}

#[test]
fn su2_samples_are_unitary_and_have_the_exact_moments() {
    for alpha in [0.0, 0.5, 2.0, 8.0, 30.0, 1000.0] {
        let angles = (0..4000).map(|i| (f64::from(i) + 0.5) * std::f64::consts::PI / 4000.0);
        let weight = |angle: f64| angle.sin().powi(2) * (alpha * (angle.cos() - 1.0)).exp();
        let exact = |f: fn(f64) -> f64| {
            angles.clone().map(|a| weight(a) * f(a)).sum::<f64>()
                / angles.clone().map(weight).sum::<f64>()
        };
        let samples = vectorized!(I => quaternions::<<I as Isa>::Floats>(alpha, 80_000));
        let check = |f: &dyn Fn(&[f64; 4]) -> f64, expected: f64| {
            let (mean, error) = estimate(&samples.iter().map(f).collect::<Vec<_>>());
            assert!((mean - expected).abs() < 5.0 * error, "α = {alpha}: {mean} for {expected}");
        };
        check(&|a| a[0], exact(f64::cos));
        for k in 1..4 {
            check(&|a| a[k], 0.0);
            check(&|a| a[k] * a[k % 3 + 1], 0.0);
            check(&|a| a[k].powi(2), exact(|angle| angle.sin().powi(2) / 3.0));
            check(&|a| a[k].powi(4), exact(|angle| angle.sin().powi(4) / 5.0));
        }
        let defect = |a: &[f64; 4]| (a.iter().map(|a| a * a).sum::<f64>() - 1.0).abs();
        assert!(samples.iter().all(|a| defect(a) < 1e-6));
    }
}

#[test]
fn overrelaxation_is_that_of_double_precision_and_conserves_the_weighted_action() {
    let periodic = Shape { t: 4, space: [2, 6, 4], boundary: Boundary::Periodic };
    for (shape, background) in [(sf(6, 5), Background::A), (periodic, Background::Zero)] {
        let (before, action) = (rough_field(shape, background), GaugeAction::wilson(6.0, 0.8));
        let (mut single, mut double) = (before.clone(), before.clone());
        SingleHeatbath { action, overrelaxations: 1 }.overrelax(&mut single);
        Heatbath { action, overrelaxations: 0 }.overrelax(&mut double);
        let distance = |a: &GaugeField, b: &GaugeField| {
            let links = |field: &GaugeField, time| field.gather_slice(time).unwrap().concat();
            let pairs = (0..shape.t).flat_map(|t| links(a, t).into_iter().zip(links(b, t)));
            pairs.map(|(a, b)| (a - b).dot(&(a - b)).re.sqrt()).fold(0.0, f64::max)
        };
        assert!(distance(&single, &double) < 1e-4 && distance(&single, &before) > 0.5);
        SingleHeatbath { action, overrelaxations: 10 }.overrelax(&mut single);
        let value = |field| action.value(&Plaquettes::of(field));
        let change = value(&single) / value(&before) - 1.0;
        assert!(change.abs() < 1e-6, "{change:e}");
    }
}

#[test]
fn both_chains_give_the_same_plaquettes_in_a_background_field() {
    let (lattice, action) = (Lattice::solo(sf(4, 3)), GaugeAction::wilson(6.5, 0.8));
    let streams = Streams::new(1, "", 0);
    let plaquette = |update: &dyn Fn(&mut GaugeField, u64)| {
        let mut field = GaugeField::classical(&lattice, Background::A);
        let step = |index| {
            update(&mut field, index);
            Plaquettes::of(&field).mean()
        };
        let history: Vec<f64> = (0..820).map(step).collect();
        estimate(&history[20..].chunks(20).map(|bin| estimate(bin).0).collect::<Vec<_>>())
    };
    let (old, new) = (Heatbath { action, overrelaxations: 1 }, chain(6.5, 0.8, 1));
    let double = plaquette(&|field, index| old.update(field, &streams, index));
    let single = plaquette(&|field, index| new.update(field, &streams, index));
    let error = single.1.hypot(double.1);
    assert!(error < 1e-3 && (single.0 - double.0).abs() < 5.0 * error, "{single:?}, {double:?}");
}

#[test]
fn a_long_chain_stays_in_su3_and_leaves_the_boundaries_alone() {
    let mut field = GaugeField::classical(&Lattice::solo(sf(4, 3)), Background::A);
    (0..100).for_each(|i| chain(6.0, 0.9, 16).update(&mut field, &Streams::new(1, "", 0), i));
    for link in (0..3).flat_map(|time| field.gather_slice(time).unwrap()).flatten() {
        let defect = link * link.adjoint() - Su3::one();
        assert!(defect.dot(&defect).re.sqrt() < 1e-14 && (link.determinant() - 1.0).norm() < 1e-14);
    }
    for (time, far) in [(0, false), (3, true)] {
        for links in field.gather_slice(time).unwrap() {
            assert_eq!(links[1..], [Background::A.link(far, 4); 3]);
        }
    }
}

#[test]
fn a_link_that_is_not_a_number_spreads_and_does_not_hang() {
    let lattice = Lattice::solo(sf(4, 3));
    let mut field = GaugeField::classical(&lattice, Background::Zero);
    field.links[2][lattice.sites(1..2)[5]].0[0][0].re = f64::NAN;
    chain(6.0, 1.0, 1).update(&mut field, &Streams::new(1, "", 0), 0);
    assert!(Plaquettes::of(&field).mean().is_nan());
}
