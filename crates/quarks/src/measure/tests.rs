use super::*;
use crate::gauge::testing::{rough_field, sf, transformed};
use crate::gauge::{Background, GaugeField};
use crate::lattice::{Lattice, Streams};
use crate::solver::Settings;

const ACTIONS: [StaticAction; 3] = [StaticAction::Eh, StaticAction::Hyp1, StaticAction::Hyp2];

fn quarks(kappa: f64, heavy_kappas: &[f64]) -> Quarks {
    Quarks {
        kappa,
        theta: 0.5,
        csw: 1.0,
        ct_tilde: 1.0,
        heavy_kappas: heavy_kappas.to_vec(),
        static_actions: ACTIONS.to_vec(),
        solver: Settings { tolerance: 1e-13, ..Settings::default() },
        ..Quarks::default()
    }
}

fn record(field: &GaugeField, quarks: Quarks) -> Record {
    let request = Request { beta: 6.0, ct: 0.9, quarks: Some(quarks), ..Request::default() };
    let mut record = measure(field, &request, &Streams::new(1, "", 0)).unwrap().record;
    record.remove("iterations");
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
    let record = record(&unit_links(4, 5), Quarks { theta: 0.0, ..quarks(0.125, &[]) });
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
    let quarks = Quarks { csw: 1.5, ct_tilde: 0.9, both_boundaries: true, ..quarks(0.13, &[0.11]) };
    let other = transformed(&field);
    assert_ne!(field.checksum(), other.checksum());
    assert_same(&record(&field, quarks.clone()), &record(&other, quarks));
}

/// A phase exp(i p·x) with p = (2π, 2π, 2π)/L can be gauged into θ.
#[test]
fn the_diagonal_wave_starts_as_the_constant_one_with_theta_a_turn_further() {
    let constant = Quarks { both_boundaries: true, ..quarks(0.13, &[0.11]) };
    let (turned, wave) = (
        Quarks { theta: constant.theta + std::f64::consts::TAU, ..constant.clone() },
        Quarks { wave: Wave(3), ..constant },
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
    let near = Quarks { csw: 1.5, ct_tilde: 0.9, ..quarks(0.13, &[0.11]) };
    let (mut mean, far) = (record(&field, near.clone()), record(&reflected, near.clone()));
    mean.values_mut().flatten().zip(far.values().flatten()).for_each(|(a, b)| *a = (*a + b) / 2.0);
    assert_same(&mean, &record(&field, Quarks { both_boundaries: true, ..near }));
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
    let request = Request { beta: 6.0, ct: 1.0, quarks: None, ..Request::default() };
    assert!(measure(&field, &request, &Streams::new(1, "", 0)).is_err());
}

/// The second θ, the far wall and a wave, for quarks that all fall faster than their tilt.
#[test]
fn every_quark_of_a_long_box_meets_the_tolerance_on_every_slice() {
    let field = rough_field(sf(4, 24), Background::Zero);
    let exact = Quarks {
        both_boundaries: true,
        theta2: Some(1.0),
        kappa2: Some(0.1),
        wave: Wave(1),
        static_actions: Vec::new(),
        ..quarks(0.115, &[0.09])
    };
    let loose = Quarks { solver: Settings { tolerance: 1e-4, ..exact.solver }, ..exact.clone() };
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
