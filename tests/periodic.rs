//! The lattices of a large volume: the periodic one, whose sources are random, and the long box.

mod common;

use common::{Case, assert_correlators_agree, assert_same_ensembles, small_ensemble};
use serde_json::{Value, json};

fn input(measurements: usize) -> Value {
    let mut ensemble = small_ensemble("p", measurements, 1);
    (ensemble["boundary"], ensemble["T"]) = (json!("periodic"), json!(8));
    ensemble["measure"] = json!({
        "static": ["EH", "HYP2"], "smearings": [1, 3], "sources": 4,
        "heavy": { "kappa": [0.11, 0.09] }, "point": [7, 3, 0, 2],
    });
    json!({ "ensembles": [ensemble] })
}

#[track_caller]
fn assert_same(found: &Value, expected: &Value) {
    assert_same_ensembles(found, expected);
    let [found, expected] = [found, expected].map(|it| &it["ensembles"]["p"]["correlators"]);
    assert!(expected["C_stat/HYP2/2/1"][0].as_f64().unwrap() > 0.0);
    assert!(expected["C_v/heavy1/2/1"][0].as_f64().unwrap() > 0.0);
    assert_eq!(expected["point_PP/heavy1"].as_array().unwrap().len(), 8);
    assert_correlators_agree(found, expected, 1e-9);
}

#[test]
fn a_lattice_split_in_time_and_space_gives_the_correlators_of_one_rank() {
    let mut input = input(2);
    let expected = Case::new(&input).run(0, 1);
    for name in ["E_stat/HYP2", "E_ps/heavy0", "splitting/heavy1", "M_ps/heavy1"] {
        assert!(expected["ensembles"]["p"]["observables"][name]["value"].is_f64(), "{name}");
    }
    for grid in [[2, 1, 1, 1], [3, 1, 1, 1], [1, 2, 1, 1], [1, 1, 1, 2], [2, 1, 2, 1]] {
        input["ensembles"][0]["grid"] = json!(grid);
        let (case, name) = (Case::new(&input), grid.map(|ranks| ranks.to_string()).join("×"));
        case.start(grid.iter().product(), 1).wait().expect_status(0).expect_message(&name);
        assert_same(&case.results(), &expected);
    }
}

#[test]
fn a_long_box_with_a_wave_function_gives_the_same_on_a_split_lattice() {
    let mut ensemble = small_ensemble("p", 2, 1);
    (ensemble["T"], ensemble["theta"]) = (json!(6), json!(0));
    ensemble["measure"] = json!({ "static": ["HYP2"], "wave": 2 });
    let mut input = json!({ "ensembles": [ensemble] });
    let expected = Case::new(&input).run(0, 1);
    assert!(expected["ensembles"]["p"]["observables"]["E_stat/HYP2"]["value"].is_f64());
    input["ensembles"][0]["grid"] = json!([2, 2, 1, 1]);
    let found = Case::new(&input).run(4, 1);
    let [found, expected] = [&found, &expected].map(|it| &it["ensembles"]["p"]["correlators"]);
    assert_correlators_agree(found, expected, 1e-9);
}

#[test]
fn an_extended_run_draws_the_same_sources_and_other_settings_are_refused() {
    let case = Case::new(&input(1));
    case.run(0, 1);
    case.set_input(&input(3));
    assert_same(&case.run(0, 1), &Case::new(&input(3)).run(0, 1));
    for (key, value) in [("sources", json!(2)), ("smearings", json!([1, 4]))] {
        let mut changed = input(3);
        changed["ensembles"][0]["measure"][key] = value;
        case.set_input(&changed);
        case.start(0, 1).wait().expect_status(2).expect_message(&format!("`measure.{key}`"));
    }
}

#[test]
fn heavy_quarks_and_a_point_can_be_added_to_finished_fields() {
    let mut first = input(2);
    let measure = first["ensembles"][0]["measure"].as_object_mut().unwrap();
    measure.remove("point");
    measure["heavy"] = json!({ "kappa": [0.09] });
    let case = Case::new(&first);
    case.run(0, 1);
    case.set_input(&input(2));
    assert_same(&case.run(2, 1), &Case::new(&input(2)).run(0, 1));
}

#[test]
fn a_lattice_too_short_for_a_plateau_has_errors_that_cover_a_long_ones_values() {
    let input = json!({ "ensembles": [{
        "name": "p", "L": 4, "T": [8, 24], "boundary": "periodic", "beta": 5.6, "kappa": 0.135,
        "coefficients": { "csw": 1.0 }, "chain": { "measurements": 60 },
        "measure": { "static": ["HYP2"], "smearings": [2, 8], "sources": 2 },
    }]});
    let results = Case::new(&input).run(2, 1);
    for name in ["m_ps", "E_stat/HYP2", "M_stat/HYP2"] {
        let [short, long] =
            ["p_T8", "p_T24"].map(|it| &results["ensembles"][it]["observables"][name]);
        let get = |key: &str| [short, long].map(|it| it[key].as_f64().unwrap());
        let ([value, right], [error, own]) = (get("value"), get("error"));
        assert!((value - right).abs() < 3.5 * error.hypot(own), "{name}: {short} for {long}");
        assert!(short["plateau"]["variation"].as_f64().unwrap() > 0.3 * error, "{name}: {short}");
    }
}
