//! What good inputs expand into.

use std::path::Path;

use proptest::prelude::*;

use super::{ensemble, read_bytes};
use crate::campaign::Known;
use crate::correlators::StaticAction;
use crate::ensemble::{Chain, Source};
use crate::measurements::Role;
use crate::measurements::quarks::Quarks;
use crate::plan::file::{Input, read};
use crate::study::Study;

fn expand(keys: &str) -> Vec<Study> {
    read_bytes(ensemble(keys)).unwrap().ensembles
}

fn quarks(study: &Study) -> &Quarks {
    study.quarks().unwrap()
}

fn chain(study: &Study) -> &Chain {
    study.ensemble.chain().unwrap()
}

#[test]
fn the_golden_inputs_are_read_as_they_are() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/data/golden");
    let plan = read(&folder.join("sf_6x6_zero.input.json")).unwrap();
    let (ensemble, quarks) = (&plan.ensembles[0], quarks(&plan.ensembles[0]));
    let file = folder.join("sf_6x6_zero.cnfg").canonicalize().unwrap();
    assert_eq!(ensemble.ensemble.source, Source::Files(vec![file]));
    assert_eq!(
        (
            ensemble.ensemble.action.gauge.ct,
            quarks.light.parameters.csw,
            quarks.light.parameters.ct_tilde
        ),
        (0.9, 1.4, 0.98)
    );
    assert_eq!((quarks.light.solver.tolerance, quarks.choices.both_boundaries), (1e-12, false));
    assert_eq!((&quarks.heavy_kappas[..], plan.analysis.is_none()), (&[0.125][..], true));
}

#[test]
fn the_defaults_have_their_familiar_values_at_beta_6() {
    let ensemble =
        &expand(r#""L": 8, "beta": 6, "kappa": 0.135, "measure": {"static": ["EH"]}"#)[0];
    assert_eq!((&**ensemble.name(), ensemble.ensemble.shape.t), ("L8_beta6_kappa0.135", 8));
    assert!((quarks(ensemble).light.parameters.csw - 1.769).abs() < 5e-4);
    assert!((quarks(ensemble).improvement.c_a + 0.083).abs() < 5e-4);
    assert!((ensemble.ensemble.action.gauge.ct - 0.8816).abs() < 1e-12);
    assert_eq!(quarks(ensemble).improvement.c_a_stat[&StaticAction::Eh], -0.08237);
}

#[test]
fn a_coefficient_is_demanded_only_when_it_is_needed() {
    let plaquette_only = &expand(r#""L": 4, "beta": 3.36, "boundary": "periodic""#)[0];
    assert_eq!(
        (&**plaquette_only.name(), plaquette_only.ensemble.action.gauge.ct),
        ("L4_beta3.36_periodic", 1.0)
    );
    let given = r#""coefficients": {"csw": 0, "cA": 0, "ct": 1, "ct_tilde": 1}"#;
    let unimproved = &expand(&format!(r#""L": 4, "beta": 5, "kappa": 0.15, {given}"#))[0];
    assert_eq!(quarks(unimproved).light.parameters.csw, 0.0);
}

#[test]
fn heavy_masses_follow_the_mass_relation() {
    // With these numbers m_q = 1/4 gives z = 8 · 2 · (1/4)(1 − 1/8), on the lower of two branches.
    let given = r#""coefficients": {"h": 2, "Z": 1.5, "Z_A": 0.5, "Z_P": 0.75, "b_m": -0.5}"#;
    let heavy = r#""measure": {"heavy": {"z": [0, 3.5]}}"#;
    let ensemble = &expand(&format!(r#""L": 8, "beta": 7, "kappa": 0.125, {given}, {heavy}"#))[0];
    assert_eq!(quarks(ensemble).heavy_kappas, [0.125, 1.0 / 8.5]);
    assert_eq!(quarks(ensemble).heavy[1].z, Some(3.5));
}

#[test]
fn a_campaign_expands_from_the_tables() {
    let plan = read_bytes(
        r#"{"campaign": {
            "matching": {"L": [12, 16], "z": [6], "measurements": [30, 20]},
            "steps": {"u": [3.48], "L": [6, 8], "measurements": 90, "measurements_2L": [50, 40],
                      "static": ["HYP2"], "chain": {"separation": 3}}}}"#,
    )
    .unwrap();
    let summary = |e: &Study| {
        (
            e.ensemble.shape.l(),
            e.ensemble.action.gauge.beta,
            quarks(e).light.kappa,
            chain(e).measurements,
        )
    };
    assert_eq!(
        plan.ensembles.iter().map(summary).collect::<Vec<_>>(),
        [
            (12, 7.4082, 0.133961, 30),
            (16, 7.6547, 0.133632, 20),
            (6, 6.2204, 0.135470, 90),
            (12, 6.2204, 0.135470, 50),
            (8, 6.4527, 0.135543, 90),
            (16, 6.4527, 0.135543, 40),
        ]
    );
    // An independent tuning has κ_h = 0.1245378 for z = 6.0(1).
    assert!((quarks(&plan.ensembles[0]).heavy_kappas[0] - 0.1245378).abs() < 2e-4);
    assert_eq!(chain(&plan.ensembles[3]).separation, 3);
    let analysis = plan.analysis.as_ref().unwrap();
    assert_eq!(analysis.matching[1].ensemble, plan.ensembles[1].ensemble.name);
    assert_eq!(analysis.steps[1].small, plan.ensembles[4].ensemble.name);
    assert_eq!(analysis.steps[1].doubled, plan.ensembles[5].ensemble.name);
}

#[test]
fn a_large_volume_expands_into_lattices_at_one_beta() {
    let plan = read_bytes(
        r#"{"campaign": {"large_volume": [
            {"L": [8], "kappa_strange": 0.133849, "measurements": 9, "measurements_L2": 70, "measurements_long": 20},
            {"L": [10], "kappa_strange": 0.1347, "size": [1.6, 3], "sources": 6, "measurements": 6}]}}"#,
    )
    .unwrap();
    let summary = |e: &Study| {
        (
            e.ensemble.shape.l(),
            e.ensemble.shape.t,
            e.ensemble.action.gauge.beta,
            quarks(e).light.kappa,
            quarks(e).light.parameters.theta,
            chain(e).measurements,
        )
    };
    assert_eq!(
        plan.ensembles.iter().map(summary).collect::<Vec<_>>(),
        [
            (8, 8, 6.0219, 0.13508, 0.5, 70),
            (16, 32, 6.0219, 0.133849, 0.0, 9),
            (16, 24, 6.0219, 0.133849, 0.0, 20),
            (10, 10, 6.1628, 0.13565, 0.5, 6),
            (16, 30, 6.1628, 0.1347, 0.0, 6),
        ]
    );
    let two_point = |index: usize| quarks(&plan.ensembles[index]).two_point.clone().unwrap();
    assert_eq!((two_point(1).sources, two_point(4).sources), (32, 6));
    // The widest smearing has a radius of 1.2 r0, and L_2 is 1.436 r0.
    for (index, l) in [(1, 8.0), (4, 10.0)] {
        let radius = 2.0 * (0.1 * two_point(index).smearings[2] as f64).sqrt();
        assert!((radius / l * 1.436 - 1.2).abs() < 0.02, "{radius}");
    }
}

#[test]
fn the_strange_quark_is_tuned_unless_its_kappa_is_given() {
    let plan = read_bytes(r#"{"campaign": {"large_volume": {"L": [8, 12]}}}"#).unwrap();
    let searches = &plan.analysis.as_ref().unwrap().tuning.strange;
    assert_eq!(Vec::from_iter(searches.iter().map(|it| it.r0_m_ps)), [1.774; 2]);
    assert!(plan.pending.iter().any(|it| it.name() == "large_L8"));
    let given =
        r#"{"campaign": {"large_volume": {"L": [8, 12], "kappa_strange": [0.134, 0.135]}}}"#;
    let plan = read_bytes(given).unwrap();
    assert!(plan.pending.is_empty() && quarks(&plan.ensembles[3]).light.kappa == 0.135);
}

#[test]
fn the_shipped_campaigns_measure_every_term() {
    for name in ["workstation", "paper"] {
        let path = format!("{}/input/{name}.json", env!("CARGO_MANIFEST_DIR"));
        let analysis = read(Path::new(&path)).unwrap().analysis.unwrap();
        assert!(analysis.matching.len() >= 2 && analysis.steps.len() >= 6, "{name}");
        assert!(analysis.large_volume.len() >= 2 && analysis.large_volume[0].long.is_some());
    }
}

#[test]
fn fewer_steps_scale_the_quenched_defaults_and_two_flavours_have_none() {
    let analysis = |input: &str| read_bytes(input).unwrap().analysis.unwrap();
    let one = analysis(r#"{"analysis": {"K": 1}}"#).settings.literature;
    let values =
        [one.u.unwrap()[0], one.u_half.unwrap(), one.l0_over_r0.unwrap(), one.l0_delta_e.unwrap()];
    assert_eq!(values.map(|it| it.value), [3.48, 2.455, 0.718, 0.92]);
    let elsewhere = analysis(r#"{"analysis": {"literature": {"u": [{"value": 2, "error": 0}]}}}"#);
    assert!(elsewhere.shortfall().unwrap().contains("L0_over_r0, L0_delta_E"));
    let sea = analysis(
        r#"{"campaign": {"flavours": 2, "steps": {"u": [2], "L": [4], "coefficients": {"cA": 0}}}}"#,
    );
    assert!(sea.shortfall().unwrap().contains("u, L0_over_r0, L0_delta_E, domega_du, r0_Lambda"));
}

#[test]
fn what_the_tables_lack_waits_for_pilots_that_start_near_the_tables() {
    let plan = read_bytes(r#"{"campaign": {"steps": {"u": [3.48], "L": [6, 14]}}}"#).unwrap();
    let names =
        |all: &[Study]| all.iter().map(|it| it.name().clone()).collect::<Vec<_>>().join(" ");
    assert_eq!(
        names(&plan.ensembles),
        "step_u3.48_L6 step_u3.48_L6x2 tune_u3.48_L14_coupling0 tune_u3.48_L14_mass0"
    );
    assert_eq!(names(&plan.pending), "step_u3.48_L14 step_u3.48_L14x2");
    // Between the rows of L/a = 12 and 16, and with their one-loop c_t.
    let request = plan.ensembles[3].ensemble.action.gauge;
    assert!(
        (request.beta - 6.906).abs() < 0.03
            && (quarks(&plan.ensembles[3]).light.kappa - 0.1349).abs() < 2e-4
    );
    assert!((request.ct - (1.0 - 0.089 * 6.0 / request.beta)).abs() < 1e-15);
}

#[test]
fn order_one_over_m_adds_a_second_theta_and_a_flat_lattice_to_each_box() {
    let input = |name| {
        Input::open(Path::new(&format!("{}/input/{name}.json", env!("CARGO_MANIFEST_DIR"))))
            .unwrap()
    };
    let [fixed, first] =
        ["workstation", "one-over-m"].map(|name| input(name).plan(&Known::default()).unwrap());
    let (added, mut kept): (Vec<_>, Vec<_>) =
        first.ensembles.into_iter().partition(|it| it.role == Role::Flat);
    // Of its 400 fields, at least 30.
    assert_eq!(
        (quarks(&kept[0]).choices.theta2, quarks(&kept[0]).choices.theta2_every),
        (Some(1.0), Some(13))
    );
    for quarks in kept.iter_mut().flat_map(|it| &mut it.measurements.quarks) {
        (quarks.choices.theta2, quarks.choices.theta2_every) = (None, None);
    }
    assert_eq!(kept, fixed.ensembles);
    let half = added.iter().find(|it| it.name() == "step_u3.48_L6_1m_half").unwrap();
    assert_eq!((half.ensemble.shape.t, quarks(half).choices.theta2), (3, Some(1.0)));
}

#[test]
fn scans_form_products_and_advance_in_step() {
    let points = expand(
        r#""name": "s", "L": [4, 6], "beta": {"from": 6.1, "to": 6.35, "step": 0.1},
           "coefficients": {"ct": [0.9, 1]}, "in_step": ["L", "coefficients.ct"]"#,
    );
    let values: Vec<_> = points
        .iter()
        .map(|e| (e.ensemble.action.gauge.beta, e.ensemble.shape.l(), e.ensemble.action.gauge.ct))
        .collect();
    let expected = [6.1, 6.2, 6.3].map(|beta| [(beta, 4, 0.9), (beta, 6, 1.0)]);
    assert_eq!(values, expected.as_flattened());
    assert_eq!(points[5].ensemble.name, "s_L6_beta6.3_ct1");
    let scan = points[5].scan.as_ref().unwrap();
    assert_eq!((&*scan.name, &scan.coordinates[2]), ("s", &("coefficients.ct".to_owned(), 1.0)));
}

#[test]
fn a_scan_point_is_the_ensemble_written_out() {
    let scanned = expand(
        r#""L": 4, "beta": 7, "kappa": 0.13, "theta": {"from": 0.3, "to": -0.3, "step": -0.1}"#,
    );
    assert_eq!(scanned.len(), 7);
    let single = expand(r#""L": 4, "beta": 7, "kappa": 0.13, "theta": 0"#);
    assert_eq!(Study { scan: None, ..scanned[3].clone() }, single[0]);
    let nested = expand(r#""L": 4, "beta": 7, "chain": {"keep": {"every": [1, 2]}}"#);
    assert_eq!(chain(&nested[1]).keep.unwrap().every, 2);
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: proptest::test_runner::RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn more_statistics_only_extend_the_replicas(
        (replicas, fill) in (1..20usize, prop_oneof![Just(0), 1..30usize]),
        total in 1..800usize,
    ) {
        let chain = Chain {
            measurements: total,
            replicas,
            fill,
            thermalisation: 0,
            separation: 1,
            overrelaxations: 0,
precision: Default::default(), centre_moves: false,

            keep: None,
            hmc: None,
        };
        let (before, after) = (chain.replica_lengths(total), chain.replica_lengths(total + 1));
        prop_assert_eq!(before.iter().sum::<usize>(), total);
        prop_assert!(before.len() <= after.len() && after.len() <= replicas);
        prop_assert!(before.iter().zip(&after).all(|(before, after)| before <= after));
    }
}
