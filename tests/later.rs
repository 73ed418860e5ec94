//! Measurements that are added to a finished run equal those of a run that had them from the start.

mod common;

use std::fs;
use std::path::Path;
use std::process::Command;

use common::{
    Case, Outcome, assert_correlators_agree, assert_same_ensembles, files_in, finish, lhqet,
    read_json, repository, small_ensemble,
};
use serde_json::{Value, json};

fn input(ensemble: &Value) -> Value {
    json!({ "seed": 3, "ensembles": [ensemble] })
}

fn with_measure(ensemble: &Value, measure: Value) -> Value {
    let mut ensemble = ensemble.clone();
    ensemble["measure"] = measure;
    ensemble
}

/// A finished run of `first`, whose input has become `second`.
fn extended(first: &Value, second: &Value) -> Case {
    let case = Case::new(&input(first));
    case.run(0, 1);
    case.set_input(&input(second));
    case
}

fn check(case: &Case) -> Outcome {
    lhqet([Path::new("check"), &case.input(), "--output".as_ref(), &case.output()])
}

#[track_caller]
fn assert_as_from_the_start(found: &Value, ensemble: &Value) {
    let expected = Case::new(&input(ensemble)).run(0, 1);
    assert_same_ensembles(found, &expected);
    let [found, expected] = [found, &expected].map(|it| &it["ensembles"]["a"]);
    assert_correlators_agree(&found["correlators"], &expected["correlators"], 1e-9);
    assert_eq!(
        found["iterations"].as_array().map(Vec::len),
        expected["iterations"].as_array().map(Vec::len)
    );
    for (name, observable) in expected["observables"].as_object().unwrap() {
        for key in ["value", "error"] {
            let [a, b] =
                [&found["observables"][name], observable].map(|it| it[key].as_f64().unwrap_or(0.0));
            assert!((a - b).abs() <= 1e-6 * b.abs().max(1e-3), "{key} of {name}: {a} for {b}");
        }
    }
}

fn bytes(case: &Case) -> Vec<Vec<u8>> {
    case.stored("measurements").iter().map(|path| fs::read(path).unwrap()).collect()
}

#[test]
fn a_replay_adds_every_kind_of_measurement_and_changes_no_number() {
    let first = with_measure(
        &small_ensemble("a", 10, 2),
        json!({ "static": ["EH"], "heavy": { "kappa": [0.1] } }),
    );
    // The new mass takes the old one's place in the list.
    let measure = json!({ "static": ["HYP2", "EH"], "heavy": { "kappa": [0.11, 0.1] }, "theta2": 1, "kappa2": 0.125 });
    let mut second = with_measure(&first, measure);
    let case = extended(&first, &second);
    let (before, stored) = (case.results(), bytes(&case));
    let plan = check(&case).expect_status(0).stdout;
    assert!(
        plan.contains("adding HYP2, heavy0, kappa2,")
            && plan.contains("on 10 fields by replaying 28 updates, modelled at"),
        "{plan}"
    );
    assert_eq!(stored, bytes(&case));

    let after = case.run(2, 1);
    let [before, now] = [&before, &after].map(|it| &it["ensembles"]["a"]["correlators"]);
    assert_eq!(
        (&now["fA_stat/EH"], &now["f1/heavy1"]),
        (&before["fA_stat/EH"], &before["f1/heavy0"])
    );
    assert_as_from_the_start(&after, &second);
    assert!(!case.start(0, 1).wait().expect_status(0).stderr.contains("to make"));

    second["chain"]["measurements"] = json!(13);
    second["measure"]["static"] = json!(["HYP1", "HYP2", "EH"]);
    case.set_input(&input(&second));
    assert_as_from_the_start(&case.run(0, 1), &second);
}

#[test]
fn a_killed_replay_goes_on_with_a_divided_lattice() {
    let mut first = small_ensemble("a", 40, 1);
    first["chain"]["precision"] = json!("single");
    let second =
        with_measure(&first, json!({ "static": ["EH", "HYP1"], "heavy": { "kappa": [0.1] } }));
    let case = extended(&first, &second);
    let mut divided = input(&second);
    divided["run"] = json!({ "checkpoint_seconds": 1e-6 });
    case.set_input(&divided);
    let (stored, mut running) = (bytes(&case), case.start(0, 1));
    running.until(|| {
        case.stored("measurements").iter().any(|it| fs::read(it).is_ok_and(|now| now != stored[0]))
    });
    drop(running);
    let plan = check(&case).expect_status(0).stdout;
    assert!(plan.contains("by replaying") && !plan.contains("on 40 fields"), "{plan}");
    let status = lhqet([Path::new("status"), &case.output()]).expect_status(0).stdout;
    assert!(status.contains("a has HYP1 on") && status.contains("command continues"), "{status}");

    divided["run"] = json!({ "ranks_per_group": 2 });
    case.set_input(&divided);
    assert_as_from_the_start(&case.run(2, 1), &second);
}

#[test]
fn quarks_are_added_to_a_pure_gauge_run_and_a_static_one_to_a_periodic_lattice() {
    let mut second = small_ensemble("a", 6, 1);
    (second["boundary"], second["T"]) = (json!("periodic"), json!(6));
    second["measure"] = json!({ "sources": 2, "charge": false });
    let mut first = second.clone();
    first["kappa"] = Value::Null;
    let case = extended(&first, &second);
    let unsmeared = case.run(0, 1);
    assert_as_from_the_start(&unsmeared, &second);

    second["measure"] =
        json!({ "sources": 2, "charge": false, "static": ["HYP2"], "smearings": [1] });
    case.set_input(&input(&second));
    let found = case.run(0, 1);
    assert_as_from_the_start(&found, &second);
    let [now, before] = [&found, &unsmeared].map(|it| &it["ensembles"]["a"]["correlators"]);
    assert_eq!(now["C_PP/unsmeared"], before["C_PP"]);
}

#[test]
fn kept_fields_are_loaded_and_a_wrong_one_is_refused() {
    let mut first = small_ensemble("a", 6, 1);
    first["chain"]["keep"] = json!({ "every": 1 });
    let second = with_measure(&first, json!({ "static": ["EH", "HYP2"] }));
    let case = extended(&first, &second);
    assert!(check(&case).stdout.contains("adding HYP2 on 6 fields from disk"));
    let kept = files_in(&case.output().join("configurations"));
    let own = fs::read(&kept[3]).unwrap();
    fs::copy(&kept[0], &kept[3]).unwrap();
    case.start(0, 1)
        .wait()
        .expect_status(1)
        .expect_message("configuration 4")
        .expect_message("not the field");
    fs::write(&kept[3], own).unwrap();
    assert_as_from_the_start(&case.run(2, 1), &second);

    // The same files as an ensemble of their own.
    let mut listed = with_measure(&first, json!({}));
    (listed["chain"], listed["configurations"]) = (Value::Null, json!(kept));
    let files = extended(&listed, &with_measure(&listed, second["measure"].clone()));
    assert_as_from_the_start(&files.run(2, 1), &second);
}

#[test]
fn hmc_measures_on_its_kept_fields_and_from_now_on() {
    let mut first = small_ensemble("a", 6, 1);
    first["chain"] =
        json!({ "algorithm": "hmc", "measurements": 6, "replicas": 1, "thermalisation": 2 });
    let mut second = with_measure(&first, json!({ "static": ["EH", "HYP2"] }));
    let case = extended(&first, &second);
    let stored = fs::read(case.output().join("run.json")).unwrap();
    check(&case).expect_status(2).expect_message("HMC chain cannot be replayed");
    case.start(0, 1).wait().expect_status(2).expect_message("HYP2 cannot be measured");
    assert_eq!(stored, fs::read(case.output().join("run.json")).unwrap());

    (second["chain"]["measurements"], second["chain"]["keep"]) = (json!(18), json!({ "every": 2 }));
    case.set_input(&input(&second));
    assert!(case.run(0, 1)["warnings"].to_string().contains("HYP2 on 12 of 18"));
    let status = lhqet([Path::new("status"), &case.output()]).expect_status(0).stdout;
    assert!(status.contains("every measurement asked for is there"), "{status}");
    second["measure"]["static"] = json!(["EH", "HYP1", "HYP2"]);
    case.set_input(&input(&second));
    let found = case.run(0, 1);
    assert!(found["warnings"].to_string().contains("HYP1 on 6 of 18, HYP2 on 12 of 18"));
    assert!(found["ensembles"]["a"]["observables"]["X/HYP1"]["error"].is_f64());

    // pyerrors sees on which configurations each record is, and finds our error.
    lhqet([Path::new("export"), &case.output()]).expect_status(0);
    let script = "
import json, sys, pyerrors
data = pyerrors.input.json.load_json_dict(sys.argv[1], verbose=False)
data['X/HYP2'].gamma_method()
numbers = [list(data[name].idl['a|r0']) for name in ('f1_stat/HYP1', 'f1_stat/HYP2')]
json.dump([numbers, data['X/HYP2'].dvalue], sys.stdout)";
    let export = case.output().join("export/a.json.gz");
    let seen = finish(Command::new("python3").args(["-c", script]).arg(export)).expect_status(0);
    let (numbers, error): (Vec<Vec<u64>>, f64) = serde_json::from_str(&seen.stdout).unwrap();
    assert_eq!(numbers, [Vec::from_iter((8..=18).step_by(2)), Vec::from_iter(7..=18)]);
    let observable = &found["ensembles"]["a"]["observables"]["X/HYP2"];
    let own = observable["error"].as_f64().unwrap() / observable["widening"].as_f64().unwrap();
    assert!((error / own - 1.0).abs() < 1e-6, "{error} for {own}");
}

#[test]
fn a_measurement_can_be_neither_changed_nor_removed() {
    let first = with_measure(
        &small_ensemble("a", 2, 1),
        json!({ "static": ["EH"], "heavy": { "kappa": [0.1] } }),
    );
    let case = extended(&first, &first);
    for (measure, words) in [
        (json!({ "static": ["EH"], "heavy": { "kappa": [0.11] } }), "`measure.heavy` is 0.11, but"),
        (json!({ "static": [], "heavy": { "kappa": [0.1] } }), "`measure.static` is absent, but"),
    ] {
        case.set_input(&input(&with_measure(&first, measure)));
        case.start(0, 1)
            .wait()
            .expect_status(2)
            .expect_message(words)
            .expect_message("can only be added");
    }
}

#[test]
fn a_packed_chain_is_completed_by_a_later_packing_of_it() {
    let first = small_ensemble("a", 12, 1);
    let mut second = with_measure(&first, json!({ "static": ["HYP2", "EH"] }));
    second["chain"]["measurements"] = json!(8);
    let [long, rich] = [&first, &second].map(|it| Case::new(&input(it)));
    let [of_long, of_rich] = [&long, &rich].map(|it| it.run(0, 1));
    let (file, out) = (long.path("rich.h5"), long.path("both"));
    let pack = |case: &Case| lhqet([Path::new("pack"), &case.output(), "--output".as_ref(), &file]);
    pack(&rich).expect_status(0);
    pack(&long).expect_status(2).expect_message("not an earlier packing");
    lhqet([Path::new("analyse"), &long.output(), &file, "--output".as_ref(), &out])
        .expect_status(0);
    let both = read_json(&out.join("results.json"));
    let f1 = |it: &Value, action| {
        it["ensembles"]["a"]["correlators"][format!("f1_stat/{action}")].clone()
    };
    assert_eq!([f1(&both, "EH"), f1(&both, "HYP2")], [f1(&of_long, "EH"), f1(&of_rich, "HYP2")]);
    assert_eq!(both["ensembles"]["a"]["measurements"], 12);
}

#[test]
fn order_one_over_m_is_measured_on_the_fields_of_the_static_run() {
    let block = |keys: Value| {
        let mut block = json!({ "measurements": 1, "chain": { "thermalisation": 1, "precision": "single" }, "solver": { "tolerance": 0.01 } });
        block.as_object_mut().unwrap().extend(keys.as_object().unwrap().clone());
        block
    };
    let mut input = json!({ "campaign": {
        "matching": block(json!({ "L": [12], "z": [6] })),
        "steps": block(json!({ "u": [2.4484, 3.48], "L": [6], "static": ["EH"] })),
        "large_volume": block(json!({ "L": [8], "size": [1, 1], "kappa_strange": 0.133849, "static": ["EH"], "sources": 2 })),
    }});
    let case = Case::new(&input);
    let fixed = case.run(2, 1);
    input["campaign"]["order"] = json!("1/m");
    case.set_input(&input);
    let first = case.run(2, 1);
    assert_same_ensembles(&first, &fixed);
    for (name, ensemble) in first["ensembles"].as_object().unwrap() {
        assert!(fixed["ensembles"].get(name).is_some() != (ensemble["role"] == "flat"), "{name}");
        assert!(ensemble["correlators"].get("fA/theta2").is_some() || name == "large_L8", "{name}");
    }
    let boxes = &read_json(&case.output().join("run.json"))["plan"]["analysis"]["two_theta"];
    assert_eq!(
        [&boxes[0]["main"], &boxes[0]["full"], &boxes[0]["half"]],
        ["match_L12", "match_L12", "match_L12_1m_half"]
    );
}

/// A copy of a stored folder, with a changed input.
fn copied(name: &str, change: impl FnOnce(&mut Value)) -> Case {
    let mut input = read_json(&repository(name).join("input.json"));
    change(&mut input["ensembles"]);
    let case = Case::new(&input);
    finish(Command::new("cp").arg("-r").arg(repository(name)).arg(case.output())).expect_status(0);
    case
}

#[test]
fn a_folder_of_the_first_release_is_replayed_bit_for_bit() {
    let case = copied("tests/run-folder-1-campaign", |ensembles| {
        ensembles[1]["measure"]["static"] = json!(["EH", "HYP2"]);
        ensembles[2]["measure"]["static"] = json!(["EH"]);
    });
    case.start(0, 1)
        .wait()
        .expect_status(0)
        .expect_message("periodic: adding HYP2 on 2 fields by replaying");
    let found = case.results();
    assert_same_ensembles(
        &found,
        &read_json(&repository("tests/run-folder-1-campaign/expected.json")),
    );
    assert!(found["ensembles"]["variants"]["correlators"]["f1_stat/EH/theta2"][0].is_f64());
}

#[test]
fn a_replay_that_misses_the_stored_fields_adds_nothing() {
    let case =
        copied("tests/run-folder-1", |ensembles| ensembles[0]["measure"]["theta2"] = json!(1));
    let stored = bytes(&case);
    case.start(0, 1)
        .wait()
        .expect_status(1)
        .expect_message("not the field that was measured before");
    assert_eq!(stored, bytes(&case));
}
