//! The correlators of the Schrödinger functional against the free theory and identities.

use super::settings::{Choices, Heavy, Improvement, Quarks};
use crate::correlators::{StaticAction, TwoPoint, Wave};
use crate::dirac::Parameters;
use crate::gauge::testing::{rough_field, sf, transformed};
use crate::gauge::{Background, GaugeAction, GaugeField};
use crate::hmc::Action;
use crate::lattice::{Boundary, Lattice, Shape, Streams};
use crate::measurements::contract::{LightQuark, Measurement};
use crate::measurements::plaquette::Plaquette;
use crate::measurements::taking::take;
use crate::records::ITERATIONS;
use crate::records::{FALLBACKS, Record};
use crate::solver::Settings;

const ACTIONS: [StaticAction; 3] = [StaticAction::Eh, StaticAction::Hyp1, StaticAction::Hyp2];

/// With the coefficients of the tree level, all static actions and exact solves.
pub fn quarks(kappa: f64, heavy_kappas: &[f64]) -> Quarks {
    let parameters = Parameters { theta: 0.5, csw: 1.0, ct_tilde: 1.0 };
    Quarks {
        light: LightQuark {
            kappa,
            parameters,
            solver: Settings { tolerance: 1e-13, ..Settings::default() },
        },
        choices: Choices { static_actions: ACTIONS.to_vec(), ..Choices::default() },
        heavy_kappas: heavy_kappas.to_vec(),
        heavy: vec![Heavy { z: None }; heavy_kappas.len()],
        two_point: None,
        point: None,
        improvement: Improvement::default(),
    }
}

pub fn changed(mut quarks: Quarks, change: impl FnOnce(&mut Parameters, &mut Choices)) -> Quarks {
    change(&mut quarks.light.parameters, &mut quarks.choices);
    quarks
}

fn taken(
    field: &GaugeField,
    measurement: &dyn Measurement,
    is_wanted: impl Fn(usize) -> bool,
) -> crate::error::Result<Record> {
    let action = Action { gauge: GaugeAction::wilson(6.0, 0.9), sea: None };
    let taken =
        take(&[measurement], (field, action, &Streams::new(1, "", 0)), |part, _| is_wanted(part));
    taken.map(|it| it.record)
}

pub fn record(field: &GaugeField, quarks: Quarks) -> Record {
    let mut record = taken(field, &quarks, |_| true).unwrap();
    record.remove(ITERATIONS);
    record
}

fn assert_same(a: &Record, b: &Record) {
    assert!(a.keys().eq(b.keys()));
    for (name, values) in a {
        for (a, b) in values.iter().zip(&b[name]) {
            assert!((a - b).abs() < 1e-10 * a.abs().max(0.01), "{name}: {a} and {b}");
        }
    }
}

fn unit_links(l: usize, t: usize) -> GaugeField {
    GaugeField::classical(&Lattice::solo(sf(l, t)), Background::Zero)
}

#[test]
fn free_quarks_without_momentum_give_plus_or_minus_three() {
    let record = record(&unit_links(4, 5), changed(quarks(0.125, &[]), |it, _| it.theta = 0.0));
    for (name, expected) in
        [("fA", -3.0), ("fP", 3.0), ("kV", 3.0), ("kT", -3.0), ("f1", 3.0), ("k1", 3.0)]
    {
        assert!(record[name].iter().all(|value| (value - expected).abs() < 1e-11), "{name}");
    }
}

#[test]
fn free_quarks_give_the_reference_values() {
    let record = record(&unit_links(8, 8), quarks(0.125, &[]));
    let reference = [
        ("fA", 3, -1.53740865),
        ("fP", 3, 2.14738924),
        ("f1", 0, 1.55515320),
        ("fA_stat/EH", 3, -2.35099911),
        ("fdA_stat/EH", 3, -0.10348121),
        ("fA_kin/EH", 3, 0.11016721),
        ("f1_stat/HYP2", 0, 2.15996750),
    ];
    for (name, entry, expected) in reference {
        assert!((record[name][entry] - expected).abs() < 1e-8, "{name}: {:?}", record[name]);
    }
    let z_p_factor = record["fP"][3] / (3.0 * record["f1"][0]).sqrt();
    assert!((z_p_factor - 0.99417664).abs() < 1e-8);
}

#[test]
fn every_correlator_is_gauge_invariant() {
    let field = rough_field(sf(6, 5), Background::A);
    let quarks = changed(quarks(0.13, &[0.11]), |it, choices| {
        (it.csw, it.ct_tilde, choices.both_boundaries) = (1.5, 0.9, true)
    });
    let other = transformed(&field);
    assert_ne!(field.checksum(), other.checksum());
    assert_same(&record(&field, quarks.clone()), &record(&other, quarks));
}

/// A phase exp(i p·x) with p = (2π, 2π, 2π)/L can be gauged into θ.
#[test]
fn the_diagonal_wave_starts_as_the_constant_one_with_theta_a_turn_further() {
    let constant = changed(quarks(0.13, &[0.11]), |_, it| it.both_boundaries = true);
    let (turned, wave) = (
        changed(constant.clone(), |it, _| it.theta += std::f64::consts::TAU),
        changed(constant, |_, it| it.wave = Wave(3)),
    );
    let is_boundary = |name: &str| name.starts_with("f1") || name.starts_with("k1");
    let rough = rough_field(sf(4, 5), Background::Zero);
    let [mut found, mut expected] = [&wave, &turned].map(|it| record(&rough, it.clone()));
    found.retain(|name, _| !is_boundary(name));
    expected.retain(|name, _| !is_boundary(name));
    assert_same(&found, &expected);

    // Free quarks keep their momentum, and so reach one of the sink's eight.
    let [mut found, expected] = [wave, turned].map(|it| record(&unit_links(8, 3), it));
    found.iter_mut().filter(|(name, _)| is_boundary(name)).for_each(|(_, it)| it[0] *= 8.0);
    assert!(expected["f1_stat/EH"][0] > 0.1);
    assert_same(&found, &expected);
}

#[test]
fn the_far_boundary_sees_the_field_reflected_in_time() {
    let (t, field) = (5, rough_field(sf(4, 5), Background::Zero));
    let mut reflected = field.clone();
    for time in 0..t {
        let mut slice = field.gather_slice(t - time).unwrap();
        for (links, below) in slice.iter_mut().zip(field.gather_slice(t - time - 1).unwrap()) {
            links[0] = below[0].adjoint();
        }
        reflected.scatter_slice(time, Some(&slice));
    }
    reflected.finish_loading();
    let near = changed(quarks(0.13, &[0.11]), |it, _| (it.csw, it.ct_tilde) = (1.5, 0.9));
    let (mut mean, far) = (record(&field, near.clone()), record(&reflected, near.clone()));
    mean.values_mut().flatten().zip(far.values().flatten()).for_each(|(a, b)| *a = (*a + b) / 2.0);
    assert_same(&mean, &record(&field, changed(near, |_, it| it.both_boundaries = true)));
}

/// At these masses f1 is some 10⁻²⁰ of the source, so this also tests the far time slices.
#[test]
fn a_very_heavy_quark_expands_into_the_static_one_and_its_insertions() {
    let (t, masses) = (7, [1000.0, 2000.0]);
    let field = rough_field(sf(4, t), Background::Zero);
    let record = record(&field, quarks(0.13, &masses.map(|mass| 0.5 / (mass + 4.0))));
    let [stat, kin, spin] = ["stat", "kin", "spin"].map(|term| record[&format!("f1_{term}/EH")][0]);
    for (name, expected) in [("f1", kin + spin), ("k1", kin - spin / 3.0)] {
        let [first, second] = [0, 1].map(|i| {
            let (value, growth) = (record[&format!("{name}/heavy{i}")][0], 1.0 + masses[i]);
            2.0 * growth * (growth.powi(t as i32 - 1) * value - stat)
        });
        let extrapolated = 2.0 * second - first;
        assert!(
            (extrapolated - expected).abs() < 0.01 * spin.abs(),
            "{extrapolated} for {expected}, {spin}"
        );
    }
}

#[test]
fn a_field_with_a_nan_is_an_error() {
    let mut field = unit_links(4, 4);
    let mut slice = field.gather_slice(2).unwrap();
    slice[5][1].0[0][0].re = f64::NAN;
    field.scatter_slice(2, Some(&slice));
    assert!(taken(&field, &Plaquette, |_| true).is_err());
}

/// The second θ, the far wall and a wave, for quarks that all fall faster than their tilt.
#[test]
fn every_quark_of_a_long_box_meets_the_tolerance_on_every_slice() {
    let field = rough_field(sf(4, 24), Background::Zero);
    let (theta2, kappa2) = (Some(1.0), Some(0.1));
    let choices =
        Choices { both_boundaries: true, theta2, kappa2, wave: Wave(1), ..Choices::default() };
    let exact = Quarks { choices, ..quarks(0.115, &[0.09]) };
    let mut loose = exact.clone();
    loose.light.solver.tolerance = 1e-4;
    let (found, exact) = (record(&field, loose), record(&field, exact));
    assert!(exact["f1"][0] < 1e-12 && !found.contains_key(FALLBACKS));
    for (name, values) in
        exact.iter().filter(|(name, _)| name.starts_with("fP") || name.starts_with("f1"))
    {
        for (exact, found) in values.iter().zip(&found[name]) {
            assert!((found / exact - 1.0).abs() < 3e-4, "{name}: {found:e} for {exact:e}");
        }
    }
}

#[test]
fn each_part_alone_gives_just_its_keys_with_the_numbers_of_the_whole() {
    let boxed = changed(quarks(0.12, &[0.1, 0.09]), |_, it| {
        (it.theta2, it.kappa2) = (Some(1.0), Some(0.115))
    });
    let two_point = Some(TwoPoint { smearings: vec![1, 3], sources: 2, margin: None });
    let periodic = Quarks { two_point, ..quarks(0.12, &[]) };
    for (quarks, shape) in [(boxed, sf(4, 4)), (periodic, Shape::cubic(4, 4, Boundary::Periodic))] {
        let field = rough_field(shape, Background::Zero);
        let mut left = record(&field, quarks.clone());
        for (position, part) in quarks.parts().iter().enumerate().filter(|it| it.1.every > 0) {
            let mut alone = taken(&field, &quarks, |it| it == position).unwrap();
            alone.remove(ITERATIONS);
            let own = part.keys.iter().filter_map(|key| left.remove_entry(key.name()));
            assert_same(&alone, &own.collect());
        }
        assert!(left.is_empty(), "{left:?}");
    }
}
