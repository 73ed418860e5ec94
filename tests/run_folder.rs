//! The run folder's format: other programs read it, and old folders stay usable.
//!
//! The folders `tests/run-folder-1*` have the first release's format, and each has its `input.json`.
//! `run-folder-2` and its packed file `run-folder-2.h5` are of the second release.
//! The heatbath of `run-folder-1` is older than that release and rounds otherwise, so it cannot be replayed.
//! They are never written anew: a later format gets folders of its own beside them.

mod common;

use std::path::Path;
use std::process::Command;

use common::{Case, assert_same_ensembles, finish, lhqet, read_json, repository, small_ensemble};
use serde_json::{Value, json};

/// A copy of a stored folder that gives what it gave, with its input and those results.
fn reopened(name: &str) -> (Case, Value, Value) {
    let fixture = repository(name);
    let [input, expected] = ["input.json", "expected.json"].map(|it| read_json(&fixture.join(it)));
    let case = Case::new(&input);
    finish(Command::new("cp").arg("-r").arg(&fixture).arg(case.output())).expect_status(0);
    lhqet([Path::new("analyse"), &case.output()]).expect_status(0);
    assert_same_ensembles(&case.results(), &expected);
    (case, input, expected)
}

#[test]
fn a_folder_of_the_first_format_is_analysed_and_extended() {
    let (case, mut input, _) = reopened("tests/run-folder-1");
    let checkpoint = case.stored("checkpoint");
    input["ensembles"][0]["chain"]["measurements"] = json!(6);
    case.set_input(&input);
    let outcome = case.start(0, 1).wait().expect_status(0);
    assert!(!outcome.expect_message("2 measurements to make").stderr.contains("damaged"));
    assert_eq!(case.results()["ensembles"]["old"]["measurements"], 6);
    assert_eq!(case.stored("checkpoint")[0], checkpoint[0]);
}

#[test]
fn its_tuning_hmc_state_and_two_point_functions_open_too() {
    let (case, mut input, expected) = reopened("tests/run-folder-1-campaign");
    input["ensembles"][0]["chain"]["measurements"] = json!(5);
    case.set_input(&input);
    // A lost tuning would bring new pilots.
    let outcome = case.start(0, 1).wait().expect_status(0).expect_message("1 measurement to make");
    assert!(!outcome.stderr.contains("damaged") && !outcome.stderr.contains("the tuning"));
    let found = case.results();
    for path in ["/results/beta~1u=2~1L=4/value", "/ensembles/sea/hmc/steps/mean"] {
        let [found, expected] = [&found, &expected].map(|it| it.pointer(path).unwrap().as_f64());
        assert!((found.unwrap() - expected.unwrap()).abs() < 1e-9, "{path}");
    }
    let [found, expected] =
        [&found, &expected].map(|it| &it["ensembles"]["periodic"]["correlators"]);
    common::assert_correlators_agree(found, expected, 1e-12);
}

#[test]
fn a_folder_and_a_packed_file_of_the_second_release_open_whole() {
    let (case, _, expected) = reopened("tests/run-folder-2");
    let out = case.path("packed");
    lhqet([Path::new("analyse"), &repository("tests/run-folder-2.h5"), "--output".as_ref(), &out])
        .expect_status(0);
    for found in [case.results(), read_json(&out.join("results.json"))] {
        for (name, ensemble) in expected["ensembles"].as_object().unwrap() {
            let other = &found["ensembles"][name];
            assert_eq!(other["replicas"], ensemble["replicas"], "{name}");
            common::assert_correlators_agree(
                &other["correlators"],
                &ensemble["correlators"],
                1e-13,
            );
        }
    }
}

#[test]
fn the_folders_of_both_releases_go_on_with_their_unchanged_inputs() {
    for name in ["tests/run-folder-1", "tests/run-folder-1-campaign", "tests/run-folder-2"] {
        let (case, _, expected) = reopened(name);
        let stored = || Vec::from_iter(case.stored("").iter().map(|it| std::fs::read(it).unwrap()));
        let before = stored();
        assert_same_ensembles(&case.run(0, 1), &expected);
        assert!(before == stored(), "{name}");
    }
}

#[test]
fn a_chain_of_the_second_release_is_extended_as_that_release_would() {
    let (case, mut input, expected) = reopened("tests/run-folder-2");
    input["ensembles"][0]["chain"]["measurements"] = json!(4);
    input["ensembles"][1]["chain"]["measurements"] = json!(3);
    input["ensembles"][2]["chain"]["measurements"] = json!(3);
    case.set_input(&input);
    let found = case.run(0, 1);
    for (name, checksum) in expected["extended"].as_object().unwrap() {
        assert_eq!(found["ensembles"][name]["gauge_checksum"], *checksum, "{name}");
    }
    assert_eq!(found["ensembles"]["sea"]["measurements"], 3);
}

#[test]
fn check_announces_the_measurements_that_further_replicas_bring() {
    let case = Case::new(&json!({ "ensembles": [small_ensemble("a", 8, 1)] }));
    case.run(0, 1);
    case.set_input(&json!({ "ensembles": [small_ensemble("a", 10, 4)] }));
    let text = lhqet([Path::new("check"), &case.input(), "--output".as_ref(), &case.output()]);
    assert!(text.expect_status(0).stdout.contains("asks for 7 new ones"));
    case.start(0, 1).wait().expect_status(0).expect_message("7 measurements to make");

    // The pilots of a finished tuning get none. Each of the two lattices gets a replica of two.
    let (case, mut input, _) = reopened("tests/run-folder-1-campaign");
    input["campaign"]["steps"]["chain"]["replicas"] = json!(2);
    case.set_input(&input);
    let text = lhqet([Path::new("check"), &case.input(), "--output".as_ref(), &case.output()]);
    assert!(text.expect_status(0).stdout.contains("asks for 4 new ones"));
    case.start(0, 1).wait().expect_status(0).expect_message("4 measurements to make");
}

const READER: &str = r#"
import hashlib, json, sys
import h5py, numpy

for path in sys.argv[1:]:
    with open(path, "rb") as raw:
        assert raw.read(512).split()[2].decode() == hashlib.sha256(raw.read()).hexdigest()
with h5py.File(sys.argv[1]) as data, h5py.File(sys.argv[2]) as checkpoint:
    links = checkpoint["links"][:]
    u = links[..., 0] + 1j * links[..., 1]
    json.dump({
        "versions": [int(data.attrs["format_version"]), data.attrs["program_version"]],
        "beta": json.loads(data.attrs["input"])["ensemble"]["request"]["beta"],
        "configurations": data["configurations"][:].tolist(),
        "correlators": {"fA_stat/EH": data["records/fA_stat:EH"][:].mean(axis=0).tolist()},
        "shape": links.shape,
        "is_su3": bool(numpy.allclose(numpy.linalg.det(u), 1)),
        "checksums_agree": hashlib.sha256(links).hexdigest() == data.attrs["gauge_checksum"],
    }, sys.stdout)
"#;

#[test]
fn h5py_reads_measurements_and_checkpoints_as_documented() {
    let case = Case::new(&json!({ "ensembles": [small_ensemble("a", 3, 1)] }));
    let results = case.run(0, 1);
    let files = [case.stored("measurements"), case.stored("checkpoint")].concat();
    let output = finish(Command::new("python3").args(["-c", READER]).args(files)).expect_status(0);
    let mut found: Value = serde_json::from_str(&output.stdout).unwrap();
    let correlators = found.as_object_mut().unwrap().remove("correlators").unwrap();
    common::assert_correlators_agree(
        &results["ensembles"]["a"]["correlators"],
        &correlators,
        1e-14,
    );
    let expected = json!({
        "versions": [1, env!("CARGO_PKG_VERSION")], "beta": 6.7807, "configurations": [1, 2, 3],
        "shape": [4, 64, 4, 3, 3, 2], "is_su3": true, "checksums_agree": true,
    });
    assert_eq!(found, expected);
}

#[test]
fn its_chains_go_on_as_they_were_whatever_precision_new_ones_get() {
    let (case, mut input, _) = reopened("tests/run-folder-1-campaign");
    input["ensembles"][2]["chain"]["measurements"] = json!(4);
    let checksum = |results: Value| results["ensembles"]["variants"]["gauge_checksum"].clone();
    let fresh = |input: &Value| {
        checksum(Case::new(&json!({ "ensembles": [input["ensembles"][2]] })).run(0, 1))
    };
    input["ensembles"][2]["chain"]["precision"] = json!("double");
    let double = fresh(&input);
    input["ensembles"][2]["chain"]["precision"] = json!("single");
    case.set_input(&input);
    assert_eq!(checksum(case.run(0, 1)), double);
    assert_ne!(fresh(&input), double);
}
