//! The results do not depend on the launch, and the launch is used as it should be.

mod common;

use std::fs;

use common::{
    Case, assert_same_ensembles, files_in, finish, lhqet, lhqet_run, read_json, small_ensemble,
    wrapped,
};
use serde_json::{Value, json};

fn one_rank(input: &Value) -> Value {
    Case::new(input).run(0, 1)
}

/// 6³ × 5: neither three nor four ranks divide every extent.
fn odd_ensemble(measurements: usize, replicas: usize) -> Value {
    let mut ensemble = small_ensemble("odd", measurements, replicas);
    (ensemble["L"], ensemble["T"]) = (json!(6), json!(5));
    ensemble
}

#[test]
fn one_seed_gives_one_checksum_on_any_launch() {
    let mut gauge_only = odd_ensemble(3, 2);
    gauge_only
        .as_object_mut()
        .unwrap()
        .retain(|key, _| ["name", "L", "T", "beta", "chain"].contains(&&**key));
    let mut input = json!({ "seed": 7, "ensembles": [gauge_only, small_ensemble("even", 3, 3)] });
    let expected = one_rank(&input);
    for ranks in 1..=4 {
        for threads in [1, 2] {
            // Replicas side by side, and then each lattice over all ranks.
            for group in [1, ranks].into_iter().take(ranks) {
                input["run"] = json!({ "ranks_per_group": group });
                let case = Case::new(&input);
                let log = case.start(ranks, threads).wait().expect_status(0).stderr;
                // A replica that makes way for another is started, and logged, twice.
                assert_eq!(log.matches("grid of ranks").count() >= 5, group > 1);
                assert_same_ensembles(&case.results(), &expected);
            }
        }
    }
    input["seed"] = json!(8);
    let checksum = |results: &Value| results["ensembles"]["odd"]["gauge_checksum"].clone();
    assert_ne!(checksum(&one_rank(&input)), checksum(&expected));
}

#[test]
fn a_lattice_split_in_each_direction_gives_the_correlators_of_one_rank() {
    let mut ensemble = odd_ensemble(1, 1);
    ensemble["measure"] = json!({
        "static": ["EH", "HYP1", "HYP2"], "heavy": { "kappa": [0.11] }, "both_boundaries": true,
    });
    let expected = one_rank(&json!({ "ensembles": [ensemble] }));
    for grid in [[2, 1, 1, 1], [1, 2, 1, 1], [1, 1, 2, 1], [1, 1, 1, 2]] {
        ensemble["grid"] = json!(grid);
        let case = Case::new(&json!({ "ensembles": [ensemble] }));
        let name = grid.map(|ranks| ranks.to_string()).join("×");
        case.start(2, 1).wait().expect_status(0).expect_message(&name);
        assert_same_ensembles(&case.results(), &expected);
    }
}

#[test]
fn spare_ranks_are_reported_and_too_few_are_refused() {
    // No grid of five ranks fits 4⁴.
    let mut input =
        json!({ "ensembles": [small_ensemble("a", 1, 1)], "run": { "ranks_per_group": 5 } });
    let case = Case::new(&input);
    case.start(5, 1).wait().expect_status(0).expect_message("1 of 5 ranks idle");
    assert_same_ensembles(&case.results(), &one_rank(&input));
    assert_eq!(read_json(&case.output().join("jobs/job-0001.json"))["job"]["idle_ranks"], 1);

    input["ensembles"][0]["grid"] = json!([1, 2, 2, 1]);
    let refusal = Case::new(&input).start(3, 1).wait().expect_status(2);
    assert_eq!(refusal.stderr.matches("it needs 4 ranks, and the job has 3").count(), 1);
}

#[test]
fn threads_share_the_affinity_mask() {
    let threads = |ranks: usize, cores: &str| {
        let case = Case::new(&json!({ "ensembles": [small_ensemble("a", 1, 1)] }));
        let mut command = wrapped(&["taskset", "--cpu-list", cores], &case.command(ranks, 1));
        finish(command.env_remove("RAYON_NUM_THREADS")).expect_status(0);
        read_json(&case.output().join("jobs/job-0001.json"))["job"]["threads"].clone()
    };
    let status = fs::read_to_string("/proc/self/status").unwrap();
    let allowed =
        status.lines().find_map(|line| line.strip_prefix("Cpus_allowed_list:")).unwrap().trim();
    let cores = std::thread::available_parallelism().unwrap().get();
    assert_eq!(threads(0, allowed), cores);
    assert_eq!(threads(0, allowed.split([',', '-']).next().unwrap()), 1);
    assert_eq!(threads(2, allowed), (cores / 2).max(1));
}

#[test]
fn a_terminal_behind_the_launcher_gets_bars_and_a_log_gets_lines() {
    let input = json!({ "ensembles": [small_ensemble("a", 4, 2)] });
    let log = Case::new(&input).start(2, 1).wait().expect_status(0);
    assert!(!log.expect_message("a: complete, with 4 measurements").stderr.contains('\x1b'));

    let case = Case::new(&input);
    let on_terminal =
        "import os, pty, sys; sys.exit(os.waitstatus_to_exitcode(pty.spawn(sys.argv[1:])))";
    let mut command = wrapped(&["python3", "-c", on_terminal], &case.command(2, 1));
    let screen = finish(command.env("TERM", "xterm")).expect_status(0).stdout;
    assert!(screen.contains("\x1b[2K") && screen.contains(" s left"), "{screen}");
}

#[test]
fn shards_together_give_the_numbers_of_one_job() {
    let mut scan = small_ensemble("scan", 3, 1);
    scan["kappa"] = json!([0.128, 0.129, 0.13]);
    let case = Case::new(&json!({ "ensembles": [scan] }));
    let shards = [0, 1].map(|index| case.path(&format!("shards/{index}")));
    for (index, folder) in shards.iter().enumerate() {
        let mut command = lhqet_run(0, 1);
        command.arg(case.input()).args(["--shard", &format!("{index}/2"), "--output"]).arg(folder);
        finish(&mut command).expect_status(0);
        assert_eq!(fs::read_dir(folder.join("ensembles")).unwrap().count(), 2 - index);
    }
    let [first, second, together] =
        [&shards[0], &shards[1], &case.path("together")].map(|it| it.display().to_string());
    lhqet(["analyse", &first, &second, "--output", &together]).expect_status(0);
    assert_same_ensembles(&read_json(&case.path("together/results.json")), &case.run(0, 1));
}

#[test]
fn kept_configurations_give_the_chain_s_measurements_and_may_move() {
    let mut chain = small_ensemble("a", 6, 1);
    chain["chain"]["keep"] = json!({ "every": 2 });
    chain["grid"] = json!([1, 1, 2, 1]);
    let generated = Case::new(&json!({ "ensembles": [chain] }));
    generated.run(2, 1);
    let kept = files_in(&generated.output().join("configurations"));
    assert_eq!(kept.len(), 3);

    // Configurations 2, 4 and 6 of that chain are all those of this one.
    let mut ensemble = small_ensemble("a", 3, 1);
    (ensemble["chain"]["thermalisation"], ensemble["chain"]["separation"]) = (json!(8), json!(4));
    let expected = one_rank(&json!({ "ensembles": [ensemble] }));
    ensemble.as_object_mut().unwrap().remove("chain");
    let mut of_files = |files: &[_]| {
        ensemble["configurations"] = json!(files);
        json!({ "ensembles": [ensemble] })
    };
    let case = Case::new(&of_files(&kept[..2]));
    case.run(2, 1);

    let moved = case.path("moved");
    fs::rename(&kept[0], &moved).unwrap();
    case.set_input(&of_files(&[kept[1].clone(), moved.clone()]));
    case.start(0, 1).wait().expect_status(2).expect_message("`configurations[0]`");
    case.set_input(&of_files(&[moved, kept[1].clone(), kept[2].clone()]));
    assert_same_ensembles(&case.run(0, 1), &expected);
}

#[test]
fn a_wall_time_without_a_unit_is_refused() {
    let case = Case::new(&json!({ "ensembles": [small_ensemble("a", 1, 1)] }));
    let outcome = finish(case.command(0, 1).args(["--wall-time", "60"]));
    outcome.expect_status(2).expect_message("seconds or minutes");
    assert!(!case.output().exists());
    finish(case.command(0, 1).args(["--wall-time", "23:50"])).expect_status(0);
}
