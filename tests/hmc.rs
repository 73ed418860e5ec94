//! Hybrid Monte Carlo in whole runs: against the heatbath, against openQCD, and across kills.

mod common;

use common::{Case, Running, assert_correlators_agree, assert_same_ensembles};
use serde_json::{Value, json};

/// The parameters at which openQCD 2.4.2 gives the plaquette 0.64028(22).
fn two_flavours(chain: Value) -> Value {
    json!({
        "name": "e", "L": 4, "beta": 5.6, "kappa_sea": 0.132, "flavours": 2,
        "coefficients": { "csw": 1.6, "ct": 0.9, "ct_tilde": 0.98 }, "chain": chain,
    })
}

fn observable(results: &Value, ensemble: &str, name: &str) -> (f64, f64) {
    let found = &results["ensembles"][ensemble]["observables"][name];
    (found["value"].as_f64().unwrap(), found["error"].as_f64().unwrap())
}

/// Within four standard deviations, which must be below `resolution`.
#[track_caller]
fn assert_agree((a, a_error): (f64, f64), (b, b_error): (f64, f64), resolution: f64) {
    let allowed = 4.0 * a_error.hypot(b_error);
    assert!((a - b).abs() < allowed && allowed < resolution, "{a} ± {a_error} and {b} ± {b_error}");
}

#[test]
fn two_flavours_give_openqcds_plaquette() {
    let chain = json!({ "measurements": 400, "replicas": 2, "hasenbusch": [0.3] });
    let results = Case::new(&json!({ "ensembles": [two_flavours(chain)] })).run(2, 1);
    // Without the quarks it is about 0.61.
    assert_agree(observable(&results, "e", "plaquette"), (0.64028, 0.00022), 0.006);
    assert_agree(observable(&results, "e", "exp_minus_dH"), (1.0, 0.0), 0.15);
    assert!(observable(&results, "e", "acceptance").0 > 0.75);
    let records = &results["ensembles"]["e"]["hmc"];
    assert!(records["reversibility"]["largest"].as_f64().unwrap() < 1e-4);
    assert!(records["force/quarks1"]["mean"].as_f64().unwrap() > 0.0);
}

#[test]
fn quenched_hmc_and_the_heatbath_agree() {
    let ensemble = |algorithm: &str| {
        json!({
            "name": algorithm, "L": 4, "beta": 6.4, "kappa": 0.135, "measure": { "static": ["HYP2"] },
            "chain": { "algorithm": algorithm, "measurements": 800, "separation": 1, "replicas": 1 },
        })
    };
    let results =
        Case::new(&json!({ "ensembles": [ensemble("hmc"), ensemble("heatbath")] })).run(2, 1);
    for (name, resolution) in [("plaquette", 0.004), ("gamma_stat/HYP2", 0.02)] {
        assert_agree(
            observable(&results, "hmc", name),
            observable(&results, "heatbath", name),
            resolution,
        );
    }
}

#[test]
fn a_split_lattice_follows_the_trajectories_of_one_rank() {
    let chain = json!({ "measurements": 2, "thermalisation": 1, "steps": 8, "hasenbusch": [0.3], "force_tolerance": 1e-12, "precision": "double" });
    let mut ensemble = two_flavours(chain);
    (ensemble["background"], ensemble["measure"]) = (json!("A"), json!({ "coupling": true }));
    let run = |ensemble: &Value, ranks, threads| {
        Case::new(&json!({ "ensembles": [ensemble] })).run(ranks, threads)["ensembles"]["e"].take()
    };
    let expected = run(&ensemble, 0, 1);
    assert_eq!(expected["observables"]["acceptance"]["value"], 1.0);
    for (grid, threads) in [([2, 1, 1, 1], 2), ([1, 2, 1, 2], 1), ([2, 1, 2, 1], 1)] {
        ensemble["grid"] = json!(grid);
        assert_correlators_agree(
            &run(&ensemble, grid.iter().product(), threads)["correlators"],
            &expected["correlators"],
            1e-7,
        );
    }
}

#[test]
fn a_killed_run_resumes_bit_for_bit_on_the_same_launch() {
    let chain = json!({ "measurements": 12, "replicas": 1, "thermalisation": 12, "separation": 3, "reversibility_every": 4 });
    let input = json!({ "ensembles": [two_flavours(chain)], "run": { "checkpoint_seconds": 1e-6, "ranks_per_group": 2 } });
    let (case, expected) = (Case::new(&input), Case::new(&input).run(2, 1));
    // While the steps are tuned, and twice among the measurements.
    for after in [3, 16, 29] {
        let mut job: Running = case.start(2, 1);
        let updates = |path: &std::path::Path| {
            path.file_stem()?.to_str()?.strip_prefix("checkpoint-")?.parse::<usize>().ok()
        };
        job.until(|| case.stored("checkpoint").iter().any(|path| updates(path) >= Some(after)));
    }
    let results = case.run(2, 1);
    assert_same_ensembles(&results, &expected);
    for part in ["hmc", "observables"] {
        assert_eq!(results["ensembles"]["e"][part], expected["ensembles"]["e"][part]);
    }
    let mut changed = input;
    changed["ensembles"][0]["chain"]["trajectory_length"] = json!(3);
    case.set_input(&changed);
    case.start(0, 1).wait().expect_status(2).expect_message("`chain.trajectory_length` is 3");
}

/// The root mean square of the distance from the mean over 30 seeds, in units of each one's error.
fn pull_over_seeds(ensemble: &Value, name: &str) -> f64 {
    let of = |seed| {
        let results = Case::new(&json!({ "seed": seed, "ensembles": [ensemble] })).run(0, 1);
        observable(&results, ensemble["name"].as_str().unwrap(), name)
    };
    let found = Vec::from_iter((1..=30).map(of));
    let mean = found.iter().map(|it| it.0).sum::<f64>() / 30.0;
    let squares: f64 = found.iter().map(|(value, error)| ((value - mean) / error).powi(2)).sum();
    println!("{name}: {mean}, with the pull {}", (squares / 29.0).sqrt());
    (squares / 29.0).sqrt()
}

#[test]
#[ignore = "takes an hour"]
fn default_chains_have_errors_that_cover_their_slow_modes() {
    let slow_flow = json!({
        "name": "q", "L": 6, "boundary": "periodic", "action": "iwasaki", "beta": 2.25,
        "chain": { "algorithm": "hmc" }, "measure": { "flow": {} },
    });
    let slow_polyakov = json!({
        "name": "p", "L": 4, "boundary": "periodic", "beta": 5.2, "flavours": 2,
        "kappa_sea": 0.1355, "measure": { "polyakov": true },
    });
    let sectors = json!({
        "name": "p", "L": 4, "T": 12, "boundary": "periodic", "beta": 6.0, "kappa": 0.125,
        "measure": { "sources": 2 },
    });
    for (ensemble, name) in [(sectors, "m_ps"), (slow_polyakov, "polyakov/re"), (slow_flow, "t0")] {
        assert!(pull_over_seeds(&ensemble, name) < 1.3, "{name}");
    }
    let ordinary = json!({ "name": "box", "L": 4, "beta": 6.4, "kappa": 0.135 });
    assert!(pull_over_seeds(&ordinary, "pcac_mass") > 0.75);
}
