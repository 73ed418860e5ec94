//! Launches that are too large for every test run. `cargo test -- --ignored` runs them.

mod common;

use common::{Case, assert_same_ensembles, finish, read_json, small_ensemble};
use serde_json::{Value, json};

fn with_all_quarks(l: usize, measurements: usize) -> Value {
    let mut ensemble = small_ensemble("all", measurements, 1);
    ensemble["L"] = json!(l);
    ensemble["measure"] = json!({ "static": ["EH", "HYP2"], "heavy": { "kappa": [0.11] } });
    ensemble
}

#[test]
#[ignore = "large"]
fn a_campaign_on_256_ranks_gives_the_results_of_one() {
    let steps = json!({
        "u": [3.48], "L": [6, 8], "static": ["EH"], "measurements": 6,
        "chain": { "replicas": 1, "thermalisation": 8, "separation": 1, "overrelaxations": 1 },
        "solver": { "tolerance": 1e-12 },
    });
    let mut input = json!({
        "campaign": { "steps": steps },
        "ensembles": [small_ensemble("many", 600, 300), with_all_quarks(4, 1)],
    });
    let expected = Case::new(&input).run(0, 1);
    input["ensembles"][1]["grid"] = json!([1, 2, 2, 1]);
    // Wide groups crawl when ranks share cores, and most ranks need little of their memory.
    input["run"] = json!({ "ranks_per_group": 1, "memory_GiB": 1 });
    let case = Case::new(&input);
    let results = case.run(256, 1);
    assert_same_ensembles(&results, &expected);
    let mass = |results: &Value| results["results"]["r0_Mb"]["value"].as_f64().unwrap();
    assert!((mass(&results) - mass(&expected)).abs() < 1e-7);
    let job = &read_json(&case.output().join("jobs/job-0001.json"))["job"];
    assert_eq!((&job["ranks"], &job["idle_ranks"]), (&json!(256), &json!(0)));
}

#[test]
#[ignore = "large"]
fn a_lattice_split_in_all_four_directions_gives_the_results_of_one_rank() {
    let mut ensemble = with_all_quarks(8, 2);
    let expected = Case::new(&json!({ "ensembles": [ensemble] })).run(0, 1);
    ensemble["grid"] = json!([2, 2, 2, 2]);
    assert_same_ensembles(&Case::new(&json!({ "ensembles": [ensemble] })).run(16, 1), &expected);
}

#[test]
#[ignore = "large"]
fn tcp_on_loopback_gives_the_results_of_one_rank() {
    let mut input = json!({ "ensembles": [with_all_quarks(8, 2), small_ensemble("many", 12, 6)] });
    let expected = Case::new(&input).run(0, 1);
    input["ensembles"][0]["grid"] = json!([2, 1, 1, 2]);
    let case = Case::new(&input);
    let open_mpi = [("OMPI_MCA_btl", "self,tcp"), ("OMPI_MCA_btl_tcp_if_include", "lo")];
    let mpich = [("MPIR_CVAR_NOLOCAL", "1"), ("UCX_TLS", "tcp,self"), ("UCX_NET_DEVICES", "lo")];
    finish(case.command(5, 1).envs(open_mpi).envs(mpich)).expect_status(0);
    assert_same_ensembles(&case.results(), &expected);
}

#[test]
#[ignore = "large: 6 GiB of memory and 7 GiB of disk"]
fn a_field_of_more_than_two_gibibytes_passes_through_a_checkpoint() {
    let input = |measurements: usize, ranks: usize| {
        let chain = json!({ "measurements": measurements, "replicas": 1,
            "thermalisation": 1, "separation": 1, "overrelaxations": 0 });
        let ensemble = json!({ "name": "big", "L": 48, "T": 36, "beta": 6.0, "chain": chain });
        json!({ "ensembles": [ensemble], "run": { "ranks_per_group": ranks } })
    };
    let expected = Case::new(&input(2, 1)).run(0, 2);
    let case = Case::new(&input(1, 1));
    case.run(0, 2);
    assert!(case.stored("checkpoint")[0].metadata().unwrap().len() > 1 << 31);
    case.set_input(&input(2, 2));
    assert_same_ensembles(&case.run(2, 1), &expected);
}
