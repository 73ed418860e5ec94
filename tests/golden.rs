//! Correlators on fixed gauge fields, against those of an independent implementation.

mod common;

use common::{Case, Running, assert_correlators_agree, finish, lhqet_run, read_json, repository};
use serde_json::{Value, json};

const CASES: [&str; 3] = ["sf_4x4_zero", "sf_6x6_zero", "sf_4x4_pointA"];
const IMPROVED: [&str; 2] = ["open_lw", "sf_lw"];
const ALGORITHMS: [&str; 2] = ["bicgstab", "cg"];

fn data(name: &str, ending: &str) -> std::path::PathBuf {
    repository(&format!("tests/data/golden/{name}.{ending}"))
}

fn assert_golden(results: &Value, ensemble: &str, case: &str) {
    let expected = read_json(&data(case, "expected.json"));
    let found = &results["ensembles"][ensemble]["correlators"];
    assert_correlators_agree(found, &expected["correlators"], 1e-9);
}

/// All cases with both solvers, each divided among all the ranks.
fn check(ranks: usize, threads: usize, vector_path: &str) {
    let pairs = || CASES.iter().flat_map(|case| ALGORITHMS.map(|algorithm| (case, algorithm)));
    let ensemble = |(case, algorithm): (&&str, &str)| {
        let mut ensemble = read_json(&data(case, "input.json"))["ensembles"][0].take();
        ensemble["name"] = json!(format!("{case}_{algorithm}"));
        ensemble["configurations"] = json!([data(case, "cnfg")]);
        ensemble["solver"]["algorithm"] = json!(algorithm);
        ensemble
    };
    let ensembles: Vec<_> = pairs().map(ensemble).collect();
    let run = Case::new(&json!({ "ensembles": ensembles, "run": { "ranks_per_group": ranks } }));
    let mut command = run.command(ranks, threads);
    let outcome = Running::start(command.env("LHQET_VECTOR", vector_path)).wait().expect_status(0);
    assert!(!outcome.stderr.contains("stalled"), "a fallback hid a fault:\n{}", outcome.stderr);
    let results = run.results();
    pairs().for_each(|(case, algorithm)| {
        assert_golden(&results, &format!("{case}_{algorithm}"), case)
    });
}

fn check_all_launches(vector_path: &str) {
    for ranks in [1, 2, 4] {
        [1, 2].into_iter().for_each(|threads| check(ranks, threads, vector_path));
    }
}

/// The improved action and the flow, with open and with fixed boundaries.
fn check_improved(ranks: usize, threads: usize, vector_path: &str) {
    let ensemble = |case: &str| {
        let mut ensemble = read_json(&data(case, "input.json"))["ensembles"][0].take();
        ensemble["configurations"] = json!([data(case, "cnfg")]);
        ensemble
    };
    let run = Case::new(
        &json!({ "ensembles": IMPROVED.map(ensemble), "run": { "ranks_per_group": ranks } }),
    );
    Running::start(run.command(ranks, threads).env("LHQET_VECTOR", vector_path))
        .wait()
        .expect_status(0);
    for case in IMPROVED {
        let (found, expected) =
            (run.results()["ensembles"][case].take(), read_json(&data(case, "expected.json")));
        for (name, list) in expected["correlators"].as_object().unwrap() {
            let largest = list
                .as_array()
                .unwrap()
                .iter()
                .map(|it| it.as_f64().unwrap().abs())
                .fold(0.0, f64::max);
            // The reference took a far smaller step.
            let tolerance = if name.starts_with("flow") && !name.ends_with("time0") {
                1e-6 / largest
            } else {
                1e-9
            };
            assert_correlators_agree(&found["correlators"], &json!({ name: list }), tolerance);
        }
        let plaquettes = [&found["observables"]["plaquette"]["value"], &expected["plaquette"]];
        assert!(
            (plaquettes[0].as_f64().unwrap() - plaquettes[1].as_f64().unwrap()).abs() < 1e-9,
            "{plaquettes:?}"
        );
    }
}

#[test]
fn every_vector_path_and_launch_gives_the_reference_of_the_improved_action_and_the_flow() {
    for path in chosen_paths() {
        [(1, 2), (2, 1), (4, 1)]
            .into_iter()
            .for_each(|(ranks, threads)| check_improved(ranks, threads, path));
    }
}

fn vector_paths() -> Vec<&'static str> {
    let mut paths = vec!["portable"];
    #[cfg(target_arch = "x86_64")]
    if is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma") {
        paths.push("avx2");
        paths.extend(is_x86_feature_detected!("avx512vl").then_some("avx512"));
    }
    #[cfg(target_arch = "aarch64")]
    paths.push("neon");
    paths
}

/// All, or the one that the caller names: under an emulator each takes many minutes.
fn chosen_paths() -> Vec<&'static str> {
    let named = std::env::var("LHQET_VECTOR").unwrap_or_default();
    let mut paths = vector_paths();
    paths.retain(|&path| named.is_empty() || named == path);
    assert!(!paths.is_empty(), "this CPU lacks the path {named}");
    paths
}

#[test]
fn every_vector_path_and_launch_gives_the_reference_correlators() {
    chosen_paths().into_iter().for_each(check_all_launches);
}

#[test]
fn the_reference_inputs_run_as_they_are() {
    let folder = tempfile::tempdir().unwrap();
    for case in CASES {
        let output = folder.path().join(case);
        finish(lhqet_run(0, 1).arg(data(case, "input.json")).arg("--output").arg(&output))
            .expect_status(0);
        assert_golden(&read_json(&output.join("results.json")), case, case);
    }
}

#[test]
fn a_point_source_gives_the_reference_norms() {
    let (mut ensembles, mut expected) = (Vec::new(), Vec::new());
    for case in CASES {
        let norms = read_json(&data(case, "expected.json"))["point_propagator_norm"].take();
        for (label, values) in norms.as_object().unwrap() {
            let mut ensemble = read_json(&data(case, "input.json"))["ensembles"][0].take();
            let point = Value::from_iter(label.chars().filter_map(|digit| digit.to_digit(10)));
            ensemble["name"] = json!(format!("e{}", ensembles.len()));
            ensemble["configurations"] = json!([data(case, "cnfg")]);
            ensemble["measure"] = json!({ "point": point });
            ensembles.push(ensemble);
            expected.push(json!({ "point_PP": values }));
        }
    }
    assert!(expected.len() >= CASES.len());
    let input = json!({ "ensembles": ensembles, "run": { "ranks_per_group": 2 } });
    let results = Case::new(&input).run(2, 1);
    for (index, expected) in expected.iter().enumerate() {
        assert_correlators_agree(
            &results["ensembles"][format!("e{index}")]["correlators"],
            expected,
            1e-9,
        );
    }
}

#[test]
fn every_vector_path_gives_one_markov_chain() {
    let chain = json!({ "measurements": 2, "thermalisation": 5, "separation": 1 });
    let input =
        json!({ "ensembles": [{ "name": "a", "L": 6, "T": 5, "beta": 6.5, "chain": chain }] });
    let checksum = |path: &str| {
        let run = Case::new(&input);
        finish(run.command(0, 1).env("LHQET_VECTOR", path)).expect_status(0);
        run.results()["ensembles"]["a"]["gauge_checksum"].as_str().unwrap().to_owned()
    };
    let checksums: Vec<_> = vector_paths().into_iter().map(checksum).collect();
    assert!(checksums.iter().all(|checksum| *checksum == checksums[0]), "{checksums:?}");
}

#[test]
fn a_vector_path_that_the_cpu_lacks_is_refused() {
    let run = Case::new(
        &json!({ "ensembles": [{ "L": 4, "beta": 6.5, "chain": { "measurements": 1 } }] }),
    );
    let outcome = finish(run.command(0, 1).env("LHQET_VECTOR", "avx1024"));
    outcome.expect_status(2).expect_message("portable");
}
