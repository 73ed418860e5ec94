//! Jobs that cannot run, or cannot go on, say why and leave no rank waiting.

mod common;

use std::fs::{self, File};
use std::os::unix::fs::PermissionsExt;
use std::path::Path;
use std::time::{Duration, SystemTime};

use common::{Case, files_in, finish, lhqet, read_json, small_ensemble, wrapped};
use serde_json::json;

#[test]
fn an_error_on_one_rank_ends_the_job_and_keeps_what_was_measured() {
    let mut chain = small_ensemble("a", 2, 1);
    chain["chain"]["keep"] = json!({ "every": 1 });
    let generated = Case::new(&json!({ "ensembles": [chain] }));
    generated.run(0, 1);
    let kept = files_in(&generated.output().join("configurations"));
    let mut bytes = fs::read(&kept[1]).unwrap();
    let exponent = bytes.len() / 16 * 8 + 7;
    bytes[exponent] ^= 1;
    fs::write(&kept[1], bytes).unwrap();

    // Six files in three strands. Rank 1 leads the first, and its partner waits for the field.
    let mut files = small_ensemble("files", 0, 0);
    files.as_object_mut().unwrap().remove("chain");
    let copies = [2, 3, 4, 5].map(|number| generated.path(&format!("copy{number}")));
    copies.iter().for_each(|copy| assert!(fs::copy(&kept[0], copy).is_ok()));
    files["configurations"] = json!([&kept[..], &copies].concat());
    let case = Case::new(&json!({ "ensembles": [files], "run": { "ranks_per_group": 2 } }));
    let outcome = case.start(3, 1).wait().expect_status(1);
    let outcome = outcome.expect_message(&format!("rank 1: {}", kept[1].display()));
    assert_eq!(outcome.stderr.matches("error:").count(), 1, "{}", outcome.stderr);
    assert!(case.stored("measurements-00000001").len() == 1);
}

#[test]
fn a_second_job_is_refused_and_status_leaves_the_first_alone() {
    let input = json!({ "ensembles": [small_ensemble("a", 1_000_000, 1)], "run": { "checkpoint_seconds": 0.01 } });
    let case = Case::new(&input);
    let status = || lhqet([Path::new("status"), &case.output()]).expect_status(0).stdout;
    let mut first = case.start(0, 1);
    first.until(|| !case.stored("measurements").is_empty());
    let refusal = format!("is in use by process {}", first.pid());
    case.start(2, 1).wait().expect_status(1).expect_message(&refusal);
    finish(case.command(0, 1).args(["--shard", "0/2"]))
        .expect_status(1)
        .expect_message("Give each shard its own --output");
    for _ in 0..5 {
        assert!(status().contains("running on 1 rank"));
    }
    assert!(!first.has_ended());
    drop(first);
    assert!(status().contains("No job is running. The same lhqet-run command continues"));
}

#[test]
fn a_claim_from_another_machine_holds_while_its_heart_beats() {
    let case = Case::new(&json!({ "ensembles": [small_ensemble("a", 1, 1)] }));
    let claim = case.output().join("jobs/job-0001.json");
    fs::create_dir_all(claim.parent().unwrap()).unwrap();
    let mut heartbeats = 0;
    let mut beat = || {
        heartbeats += 1;
        let owner = json!({ "host": "node17", "pid": 4242, "system": "another" });
        fs::write(
            case.path("beat"),
            json!({ "owner": owner, "heartbeats": heartbeats }).to_string(),
        )
        .unwrap();
        fs::rename(case.path("beat"), &claim).unwrap();
        std::thread::sleep(Duration::from_millis(10));
    };
    beat();
    let mut second = case.start(0, 1);
    while !second.has_ended() {
        beat();
    }
    second.wait().expect_status(1).expect_message("is in use by process 4242 on node17");

    File::open(&claim)
        .unwrap()
        .set_modified(SystemTime::now() - Duration::from_secs(3600))
        .unwrap();
    assert_eq!(case.run(0, 1)["ensembles"]["a"]["measurements"], 1);
}

#[test]
fn a_read_only_folder_is_a_clear_error() {
    let case = Case::new(&json!({ "ensembles": [small_ensemble("a", 1, 1)] }));
    fs::create_dir(case.output()).unwrap();
    fs::set_permissions(case.output(), fs::Permissions::from_mode(0o555)).unwrap();
    let mut command = case.command(2, 1);
    if fs::create_dir(case.output().join("probe")).is_ok() {
        // Root writes anywhere, unless it gives up that right.
        command = wrapped(
            &["setpriv", "--bounding-set", "-dac_override", "--inh-caps", "-all"],
            &command,
        );
    }
    finish(&mut command)
        .expect_status(1)
        .expect_message("out: cannot be written: Permission denied");
}

#[test]
fn a_lattice_beyond_the_memory_is_refused_before_any_work() {
    let mut huge = small_ensemble("huge", 1, 1);
    huge["L"] = json!(200);
    let by_key = json!({ "ensembles": [small_ensemble("a", 1, 1)], "run": { "memory_GiB": 1e-4 } });
    for input in [json!({ "ensembles": [small_ensemble("a", 1, 1), huge] }), by_key] {
        let case = Case::new(&input);
        case.start(2, 1)
            .wait()
            .expect_status(2)
            .expect_message("does not fit in memory")
            .expect_message("GiB");
        assert!(!case.output().exists());
    }
}

#[test]
fn names_stay_inside_the_run_folder() {
    let names = ["../../escape", "..", "=a \"b\" <script>"];
    let mut ensembles = names.map(|name| small_ensemble(name, 1, 1));
    ensembles.iter_mut().for_each(|it| it["chain"]["keep"] = json!({ "every": 1 }));
    let case = Case::new(&json!({ "ensembles": ensembles }));
    let results = case.run(0, 1);
    assert!(names.iter().all(|name| results["ensembles"][name]["measurements"] == 1));
    for folder in ["ensembles", "configurations"] {
        assert_eq!(fs::read_dir(case.output().join(folder)).unwrap().count(), 3);
    }
    assert_eq!(
        read_json(&case.output().join("run.json"))["plan"]["ensembles"][0]["name"],
        names[0]
    );
}
