//! Impossible values and contradictions, each with the message that a user needs.

use super::{assert_refused, ensemble};

#[test]
fn impossible_values() {
    for (keys, expected) in [
        (r#""L": 2"#, "L: 2 is not allowed: give a whole number from 4 to 1024"),
        (r#""L": 4.5"#, "L: 4.5 is not allowed: give a whole number"),
        (r#""L": -4"#, "L: -4 is not allowed"),
        (r#""L": 7"#, "L: 7 is not even"),
        (r#""L": "8""#, "not \"8\": remove the quotes"),
        (r#""l": 8"#, "l: unknown key: did you mean \"L\"?"),
        (r#""L": 4, "T": 5, "boundary": "periodic""#, "T: 5 is not even"),
        (r#""L": 4, "boundary": "SFF""#, "did you mean \"sf\"?"),
        (r#""L": 4, "boundary": "closed""#, "choose \"sf\", \"periodic\" or \"open\""),
        (r#""L": 4, "measurements": 9"#, "measurements: unknown key: it belongs inside \"chain\""),
        (r#""L": 6, "kappa": 0.15"#, "kappa: κ = 0.15 lies beyond κ_c = 0.1346"),
        (r#""L": 4, "kappa": 0.137, "boundary": "periodic""#, "lies beyond κ_c"),
        (r#""L": 4, "kappa": 13.5"#, "from 1e-9 to 0.25"),
        (
            r#""L": 4, "coefficients": {"formulae": [{"name": "cA_stat", "numerator": [0]}]}"#,
            "give it as the key ensembles[0].coefficients.cA_stat, or choose",
        ),
        (
            r#""L": 4, "coefficients": {"formulae": [{"name": "c_A_stat/HYP2", "numerator": [0]}]}"#,
            "the key ensembles[0].coefficients.cA_stat,",
        ),
        (
            r#""L": 4, "coefficients": {"formulae": [{"name": "cG", "numerator": [1]}]}"#,
            "the key ensembles[0].coefficients.cG,",
        ),
        (
            r#""L": 4, "coefficients": {"formulae": [{"name": "bAstat", "numerator": [1]}]}"#,
            "did you mean \"b_A_stat\"?",
        ),
        (r#""L": 4, "solver": {"tol": 1}"#, "did you mean \"tolerance\"?"),
        (r#""L": 4, "solver": {"tolerance": 0}"#, "from 1e-14 to 0.01"),
        (r#""L": 4, "measure": {"static": ["EH", "EH"]}"#, "static[1]: \"EH\" is repeated"),
        (r#""L": 4, "chain": {"measurements": 0}"#, "measurements: 0 is not allowed"),
        (r#""L": 4, "chain": {"measurements": 2, "replicas": 3}"#, "3 replicas cannot share 2"),
        (r#""L": 4, "T": 5, "chain": {"keep": {"every": 2}}"#, "keep.format: openQCD's format"),
        (r#""L": 4, "coefficients": {"cG": 0.9}"#, "coefficients.cG: it is for an open boundary"),
        (r#""L": 4, "boundary": "open", "coefficients": {"ct": 0.9}"#, "ct: an open boundary has"),
        (r#""L": 4, "grid": [1, 1, 1]"#, "grid: give a list with a length of exactly 4"),
        (r#""L": 4, "grid": [1, 5, 1, 1]"#, "grid: x1 takes"),
    ] {
        assert_refused(ensemble(&format!(r#""beta": 7, {keys}"#)), expected);
    }
}

#[test]
fn contradictions_and_missing_features() {
    for (keys, expected) in [
        (
            r#""measure": {"static": ["EH"]}"#,
            "kappa: static and heavy quarks, theta2, kappa2, point and wave need",
        ),
        (r#""chain": {}, "configurations": ["a"]"#, "not both"),
        (r#""configurations": ["absent.cnfg"]"#, "configurations[0]: "),
        (
            r#""boundary": "periodic", "background": "A""#,
            "only the Schrödinger functional has a background",
        ),
        (r#""kappa": 0.1, "background": "A", "measure": {"both_boundaries": true}"#, "alike only"),
        (r#""kappa": 0.1, "measure": {"heavy": {"kappa": [0.1], "z": [1]}}"#, "exactly one"),
        (
            r#""kappa": 0.1, "background": "A", "measure": {"wave": 1}"#,
            "wave: a wave function needs",
        ),
        (r#""kappa": 0.1, "boundary": "periodic", "measure": {"wave": 1}"#, "wave: it belongs to"),
        (r#""chain": {"steps": 5}"#, "chain.steps: it belongs to the algorithm \"hmc\""),
        (r#""flavours": 1"#, "flavours: 1 is not allowed"),
        (r#""flavours": 2"#, "kappa: dynamical quarks need"),
        (r#""kappa_sea": 0.1"#, "kappa_sea: it needs"),
        (r#""flavours": 2, "kappa": 0.1"#, "coefficients.cA: its default is quenched"),
        (r#""measure": {"coupling": true}"#, "measure.coupling: the coupling is defined with"),
        (r#""kappa": 0.1, "measure": {"kappa2": 0.1}"#, "it must differ"),
        (
            r#""coefficients": {"formulae": [{"name": "ct", "numerator": [1], "denominator": [0]}]}"#,
            "ct comes out as inf",
        ),
        (r#""kappa": 0.1, "measure": {"sources": 2}"#, "sources: it belongs to a periodic"),
    ] {
        assert_refused(ensemble(&format!(r#""L": 4, "beta": 7, {keys}"#)), expected);
    }
}

#[test]
fn wrong_lattices_actions_and_third_flavours() {
    let improved = r#""L": 4, "action": "iwasaki", "coefficients": {"ct": 1"#;
    for (keys, expected) in [
        (r#""T": 4"#, "L: this key is needed"),
        (r#""L": 4, "extents": [4, 4, 6]"#, "extents: give it or"),
        (r#""extents": [4, 4, 6]"#, "T: this key is needed"),
        (r#""extents": [4, 5, 6], "T": 4"#, "extents: 5 is not even"),
        (r#""extents": [4, 4, 6], "T": 4, "background": "A""#, "needs equal spatial extents"),
        (
            r#""extents": [4, 4, 6], "T": 4, "kappa": 0.1, "measure": {"wave": 1}"#,
            "wave: it needs equal",
        ),
        (r#""L": 4, "T": 3, "boundary": "open""#, "at least 4 time slices"),
        (r#""L": 6, "boundary": "open", "kappa": 0.1"#, "margin: quarks on an open lattice need"),
        (
            r#""L": 8, "boundary": "open", "kappa": 0.1, "measure": {"sources": 8}"#,
            "8 is more than the 6",
        ),
        (r#""L": 8, "kappa": 0.1, "measure": {"margin": 1}"#, "margin: it belongs to an open"),
        (r#""L": 4, "action": "luscher-weisz""#, "ct: its default is for the plaquette action"),
        (&format!(r#"{improved}}}, "kappa": 0.1"#), "csw: its default is for the plaquette action"),
        (
            &format!(r#"{improved}, "csw": 1}}, "kappa": 0.1"#),
            "ct_tilde: its default is for the plaquette",
        ),
        (&format!(r#"{improved}}}, "chain": {{"precision": "single"}}"#), "is in double precision"),
        (r#""L": 4, "flavours": 3, "kappa_sea": 0.1"#, "csw: its default is quenched"),
        (
            r#""L": 4, "flavours": 2, "kappa_sea": 0.1, "kappa_sea_strange": 0.1"#,
            "it needs \"flavours\": 3",
        ),
        (
            r#""L": 4, "flavours": 2, "kappa_sea": 0.1, "chain": {"spectral_range": [1, 2]}"#,
            "needs three flavours",
        ),
        (r#""L": 4, "reweighting": [{"ms1": "a"}]"#, "reweighting: it belongs to"),
        (r#""L": 4, "measure": {"flow": {"times": [1, 0.5]}}"#, "flow.times: give rising numbers"),
        (
            r#""L": "SUPPLY: its extent", "T": "SUPPLY: more""#,
            "L: this template needs its extent\n  and ensembles[0].T: more",
        ),
    ] {
        assert_refused(ensemble(&format!(r#""beta": 7, {keys}"#)), expected);
    }
}

#[test]
fn wrong_molecular_dynamics() {
    let level =
        |terms: &str| format!(r#""levels": [{{"integrator": "leapfrog", "terms": [{terms}]}}]"#);
    for (chain, expected) in [
        (r#""algorithm": "heatbath""#.into(), "dynamical quarks need \"hmc\""),
        (r#""overrelaxations": 2"#.into(), "it belongs to the heatbath"),
        (r#""hasenbusch": [0.2, 0.1]"#.into(), "give rising numbers"),
        (r#""steps": 4, "acceptance": 0.9"#.into(), "give one of the two"),
        (r#""thermalisation": 1, "separation": 2"#.into(), "at least the 2 trajectories"),
        (level(r#""gauge", "clover""#), "\"quarks0\" is on no level"),
        (level(r#""gauge", "gauge""#), "terms[1]: it is repeated"),
        (level(r#""quarks1""#), "did you mean \"quarks0\"?"),
    ] {
        let keys =
            format!(r#""L": 4, "beta": 7, "flavours": 2, "kappa_sea": 0.1, "chain": {{{chain}}}"#);
        assert_refused(ensemble(&keys), expected);
    }
}

#[test]
fn wrong_measurements_on_a_periodic_lattice() {
    for (measure, expected) in [
        (r#""heavy": {"z": [1]}"#, "measure.heavy.z: it belongs to the Schrödinger"),
        (r#""point": [4, 0, 0, 0]"#, "measure.point[0]: quarks live on 0 to 3"),
        (r#""both_boundaries": true"#, "both_boundaries: it belongs to the Schrödinger"),
        (r#""sources": 5"#, "5 is more than the 4 time slices"),
        (r#""sources": 3"#, "3 is not even"),
        (r#""smearings": [2]"#, "they need an action"),
        (r#""static": ["EH"], "smearings": [4, 4]"#, "give rising numbers"),
        (r#""static": ["EH"]"#, "smearings: its default holds for 5.7 ≤ β ≤ 6.92"),
    ] {
        let keys = r#""L": 4, "beta": 7, "kappa": 0.1, "boundary": "periodic""#;
        assert_refused(ensemble(&format!(r#"{keys}, "measure": {{{measure}}}"#)), expected);
    }
}

#[test]
fn wrong_large_volumes() {
    let refused = |large: &str, analysis: &str, expected: &str| {
        let input =
            format!(r#"{{"campaign": {{"large_volume": {large}}}, "analysis": {analysis}}}"#);
        assert_refused(input, expected);
    };
    for (large, expected) in [
        (r#"{"L": [8, 10], "kappa_strange": 0.1347}"#, "one for each L"),
        (r#"{"L": [8], "kappa_strange": 0.136}"#, "below the massless quark's 0.13508"),
        (r#"{"L": [12], "size": [1.25, 4]}"#, "size: 1.25 × 12 is not an even number"),
        (r#"{"L": [8], "sources": 33}"#, "large_volume.sources: 33 is more"),
        (r#"[{"L": [8]}, {"L": [8]}]"#, "large_volume[1].L[0]: an earlier block"),
    ] {
        refused(large, "{}", expected);
    }
    for (analysis, expected) in [
        (r#"{"literature": {"L0_over_r0": {"value": 0.37, "error": 0}}}"#, "steps end at 1.480 r0"),
        (r#"{"fits": {"plateaux": [{"ensemble": "x", "from": 2, "to": 4}]}}"#, "no ensemble is"),
        (r#"{"fits": {"plateaux": [{"ensemble": "x", "from": 5, "to": 4}]}}"#, "plateaux[0].to"),
    ] {
        refused(r#"{"L": [8]}"#, analysis, expected);
    }
}

#[test]
fn defaults_outside_their_range() {
    let heavy = r#""L": 8, "beta": 7, "kappa": 0.13, "measure": {"heavy": {"z": [2]}}"#;
    for (keys, expected) in [
        (r#""L": 4, "beta": 5"#, "coefficients.ct: its default holds for β ≥ 5.6, not at 5"),
        (r#""L": 4, "beta": 5.8, "kappa": 0.13"#, "coefficients.csw: its default holds for β ≥ 6"),
        (r#""L": 4, "beta": 5.8, "kappa": 0.13, "coefficients": {"csw": 2}"#, "coefficients.cA"),
        (heavy, "coefficients.Z_P: its default holds for 7.4082 ≤ β ≤ 8.2415"),
    ] {
        assert_refused(ensemble(keys), expected);
    }
}

#[test]
fn wrong_scans() {
    for (keys, expected) in [
        (r#""L": [4, 5], "beta": 6"#, "L: 5 is not even"),
        (r#""L": [], "beta": 6"#, "L: give a list with a length from 1"),
        (r#""L": 4, "beta": [6, 6.0]"#, "beta[1]: 6 is repeated"),
        (r#""L": {"from": 4, "to": 8, "step": 0.5}, "beta": 6"#, "L.step: 0.5 is not allowed"),
        (r#""L": 4, "beta": {"from": 6, "to": 7, "step": 0}"#, "does not lead from 6 to 7"),
        (r#""L": 4, "beta": {"from": 7, "to": 6, "step": 1}"#, "does not lead from 7 to 6"),
        (r#""L": 4, "beta": {"from": 6, "to": 7, "step": 1e-300}"#, "at most 10000 ensembles"),
        (r#""L": 4, "beta": {"from": 6, "to": 7}"#, "beta.step: this key is needed"),
        (
            r#""L": {"from": 4, "to": 1000, "step": 2}, "beta": {"from": 6, "to": 600, "step": 1}"#,
            "at most 10000 ensembles",
        ),
        (r#""L": [4, 6], "beta": [6, 7, 8], "in_step": ["L", "beta"]"#, "in step with 3 of beta"),
        (r#""L": [4, 6], "beta": [6, 7], "in_step": ["L", "bta"]"#, "did you mean \"beta\"?"),
    ] {
        assert_refused(ensemble(keys), expected);
    }
}

#[test]
fn wrong_campaigns() {
    for (campaign, expected) in [
        ("", "give \"matching\", \"steps\" or \"large_volume\""),
        (r#""matching": {"L": [12, 14]}"#, "L[1]: the coupling is that of L/2"),
        (
            r#""order": "1/m", "matching": {"L": [12]}"#,
            "order: no 1/m term comes from the literature",
        ),
        (r#""flavours": 2, "steps": {"L": [4]}"#, "steps.u: its default is quenched"),
        (
            r#""flavours": 2, "steps": {"L": [4], "u": [2]}"#,
            "steps.coefficients.cA: its default is quenched",
        ),
        (
            r#""flavours": 2, "large_volume": {"L": [8]}"#,
            "large_volume.u: without the quenched tables",
        ),
        (
            r#""flavours": 2,
                "large_volume": {"L": [8, 12], "u": 4, "kappa_sea": 0.13, "coefficients": {"cA": 0}}"#,
            "kappa_sea: it holds at one β",
        ),
        (r#""matching": {"L": [12], "u": 2}"#, "matching.coefficients.h: give M/m̄ at L0"),
        (
            r#""matching": {"L": [16, 12], "z": [6, 11]}"#,
            "campaign.matching.z[1]: z = 11 is out of reach at L/a = 12, where the largest is 10.33",
        ),
        (r#""matching": {"L": [12], "static": ["EH"]}"#, "static: unknown key"),
        (r#""steps": {"L": [6, 8], "measurements_2L": [10]}"#, "give one number, or 2"),
        (r#""steps": {"L": [6], "measurements": [0]}"#, "measurements[0]: 0 is not allowed"),
        (r#""steps": [{"L": [6]}, {"L": [8, 6]}]"#, "steps[1].L[1]: an earlier block"),
    ] {
        assert_refused(format!(r#"{{"campaign": {{{campaign}}}}}"#), expected);
    }
}

#[test]
fn wrong_inputs_as_a_whole() {
    let one = r#"{"L": 4, "beta": 6}"#;
    assert_refused("{}", "nothing to do");
    assert_refused("[]", "expected an object");
    assert_refused(r#"{"seed": 1.5}"#, "seed: 1.5 is not allowed");
    assert_refused(r#"{"analysis": {}, "physical": {"r0_fm": -1}}"#, "physical.r0_fm");
    assert_refused(format!(r#"{{"ensembles": [{one}, {one}]}}"#), "ensembles[1].name: another");
    assert_refused(
        format!(r#"{{"ensembles": [{one}], "run": {{"target": {{"core_hours": 1}}}}}}"#),
        "run.target: measurements are placed",
    );
}

#[test]
fn a_gauge_file_must_fit_its_ensemble() {
    let file = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/data/golden/sf_4x4_pointA.cnfg");
    let with = |keys| ensemble(&format!(r#"{keys}, "beta": 7, "configurations": [{file:?}]"#));
    assert_refused(with(r#""L": 6"#), "it holds a 4³ × 4 lattice, but the ensemble's is 6³ × 6");
    assert_refused(with(r#""L": 4"#), "check the ensemble's \"boundary\" and \"background\"");
}
