//! A run that is stopped, killed, damaged or extended ends as the uninterrupted one.

mod common;

use std::fs;
use std::path::Path;
use std::thread::sleep;
use std::time::Duration;

use common::{Case, assert_same_ensembles, files_in, finish, lhqet, signal, small_ensemble};
use rand_chacha::ChaCha8Rng;
use rand_chacha::rand_core::{Rng, SeedableRng};
use serde_json::{Value, json};

/// Two chains, and a third whose lattice is split whenever there are ranks for it.
fn input(measurements: usize, checkpoint_seconds: f64) -> Value {
    let ensembles =
        [small_ensemble("a", 2 * measurements, 2), small_ensemble("b", measurements, 1)];
    json!({ "ensembles": ensembles, "run": { "checkpoint_seconds": checkpoint_seconds } })
}

/// The sum of the column `measured` of `lhqet status`.
fn measured(case: &Case) -> usize {
    let status = lhqet([Path::new("status"), &case.output()]).expect_status(0).stdout;
    let rows = status.lines().skip(1).take_while(|line| !line.is_empty());
    rows.map(|row| row.split_whitespace().nth(1).unwrap().parse::<usize>().unwrap()).sum()
}

/// Lets each chain go a little beyond what is on disk. That must be the uninterrupted run.
fn assert_ends_as_if_uninterrupted(case: &Case) {
    let input = input(measured(case) + 2, 300.0);
    case.set_input(&input);
    assert_same_ensembles(&case.run(2, 1), &Case::new(&input).run(0, 1));
    let is_partial = |path: &_| Path::extension(path).is_some_and(|it| it == "partial");
    assert!(!files_in(&case.output()).iter().any(|path| is_partial(path)));
}

/// More than any test will finish.
const ENDLESS: usize = 1_000_000;

/// Kills jobs on changing ranks, which spend much of their time writing.
fn survive_kills(kills: usize) {
    let mut dice = ChaCha8Rng::seed_from_u64(1);
    let mut roll = |sides: usize| dice.next_u32() as usize % sides;
    let case = Case::new(&Value::Null);
    let (mut before, mut while_writing) = (0, 0);
    for kill in 0..kills {
        let (ranks, mut input) = (1 + kill % 4, input(ENDLESS, 1e-6));
        input["run"]["ranks_per_group"] = json!(1 + roll(ranks));
        case.set_input(&input);
        let mut job = case.start(ranks, 1 + roll(2));
        let (claim, files) =
            (case.output().join(format!("jobs/job-{:04}.json", kill + 1)), case.stored(""));
        // Some kills strike while the job starts up, and most once it has written something.
        job.until(|| claim.exists() && (kill % 5 == 4 || case.stored("") != files));
        sleep(Duration::from_micros(roll(150_000) as u64));
        if kill % 3 == 2 {
            // One dead rank: the launcher ends the others.
            signal(job.ranks()[roll(ranks)], libc::SIGKILL);
            assert_ne!(job.wait().status, Some(0));
        } else {
            assert!(!job.has_ended(), "{}", job.stderr());
            drop(job);
        }
        let files = files_in(&case.output());
        while_writing +=
            usize::from(files.iter().any(|it| it.to_string_lossy().ends_with(".partial")));
        let now = measured(&case);
        assert!(now >= before, "measurements were lost");
        before = now;
    }
    assert!(!files_in(&case.output()).iter().any(|it| it.to_string_lossy().ends_with(".damaged")));
    println!("{kills} kills, {while_writing} of them during a write, {before} measurements");
    assert_ends_as_if_uninterrupted(&case);
}

#[test]
fn kills_at_random_moments_lose_nothing() {
    survive_kills(6);
}

#[test]
#[ignore = "long"]
fn fifty_kills_at_random_moments_lose_nothing() {
    survive_kills(50);
}

fn is_mpich() -> bool {
    let launcher = std::env::var_os("MPIEXEC").unwrap_or("mpirun".into());
    finish(std::process::Command::new(launcher).arg("--version")).stdout.contains("HYDRA")
}

#[test]
fn signals_and_the_wall_time_stop_a_job_at_a_checkpoint() {
    // Only a stop writes checkpoints here.
    let mut input = input(ENDLESS, 1e6);
    input["run"]["ranks_per_group"] = json!(2);
    let case = Case::new(&input);

    // The launcher, a rank that does not lead its group, an idle rank, a leader, and a lone process.
    for (ranks, target, number) in [
        (2, None, libc::SIGUSR1),
        (2, Some(1), libc::SIGTERM),
        (3, Some(0), libc::SIGUSR1),
        (2, Some(0), libc::SIGUSR2),
        (0, None, libc::SIGINT),
    ] {
        let (before, mut job) = (case.stored("checkpoint"), case.start(ranks, 1));
        job.until_logged(if ranks > 0 { "grid of ranks" } else { "to make" });
        sleep(Duration::from_millis(50));
        signal(target.map_or(job.pid(), |rank| job.ranks()[rank]), number);
        let outcome = job.wait().expect_message("on a signal");
        // MPICH's launcher may lose the status of any program to which it has passed a signal.
        if !(ranks > 0 && target.is_none() && outcome.status == Some(0) && is_mpich()) {
            outcome.expect_status(75);
        }
        assert_ne!(case.stored("checkpoint"), before);
    }
    input["run"]["ranks_per_group"] = json!(1);
    case.set_input(&input);
    finish(case.command(2, 1).args(["--wall-time", "1.5s"]))
        .expect_status(75)
        .expect_message("before the wall-time limit");
    assert_ends_as_if_uninterrupted(&case);
}

#[test]
fn more_statistics_extend_a_run_and_changed_physics_is_refused() {
    let case = Case::new(&json!({ "ensembles": [small_ensemble("b", 3, 1)] }));
    case.run(0, 1);
    let contents = || {
        let files = case.stored("").into_iter().chain([case.output().join("run.json")]);
        files.map(|path| fs::read(path).unwrap()).collect::<Vec<_>>()
    };
    let before = contents();
    for (pointer, value, words) in [
        ("/ensembles/1/beta", json!(6.8), "ensemble `b`: `beta` is 6.8"),
        ("/ensembles/1/measure/static", json!(["HYP2"]), "`measure.static`"),
        ("/seed", json!(2), "`seed` is 2"),
    ] {
        let mut changed = input(5, 300.0);
        changed["seed"] = json!(1);
        *changed.pointer_mut(pointer).unwrap() = value;
        case.set_input(&changed);
        case.start(0, 1).wait().expect_status(2).expect_message(words);
        assert!(contents() == before, "a refused job changed the data");
    }
    // Now `b` is longer, and second to a new ensemble.
    case.set_input(&input(5, 300.0));
    case.start(3, 1).wait().expect_status(0).expect_message("12 measurements to make");
    assert_same_ensembles(&case.results(), &Case::new(&input(5, 300.0)).run(0, 1));

    let finished = contents();
    case.run(0, 1);
    assert!(contents() == finished, "a finished run was changed");
}

#[test]
fn damaged_files_are_named_and_made_good() {
    let case = Case::new(&input(3, 1e-6));
    case.run(0, 1);
    let (checkpoints, segments) = (case.stored("checkpoint"), case.stored("measurements"));
    assert_eq!((checkpoints.len(), segments.len()), (6, 3));
    // Chain 0 loses its last checkpoint, chain 1 both, and chain 2 its measurements.
    for (path, cut) in [
        (&checkpoints[1], false),
        (&checkpoints[2], true),
        (&checkpoints[3], false),
        (&segments[2], true),
    ] {
        let mut bytes = fs::read(path).unwrap();
        let middle = bytes.len() / 2;
        bytes[middle] ^= 4;
        bytes.truncate(if cut { middle } else { usize::MAX });
        fs::write(path, bytes).unwrap();
    }
    let name = |path: &Path| format!("{} is truncated or damaged", path.display());
    lhqet([Path::new("analyse"), &case.output()])
        .expect_status(1)
        .expect_message(&name(&segments[2]));

    case.set_input(&input(5, 300.0));
    let outcome = case.start(2, 1).wait().expect_status(0).expect_message(&name(&segments[2]));
    checkpoints[1..4].iter().fold(outcome, |outcome, path| outcome.expect_message(&name(path)));
    assert_same_ensembles(&case.results(), &Case::new(&input(5, 300.0)).run(0, 1));
}

#[test]
fn a_full_disk_ends_the_job_and_spares_the_last_checkpoint() {
    let case = Case::new(&input(ENDLESS, 1e-6));
    // A limit on the size of files fails writes as a full disk does: early, and in mid-field.
    for (ranks, bytes) in [(0, 2000), (2, 100_000)] {
        let (before, mut job) = (case.stored("checkpoint"), case.start(ranks, 1));
        job.until(|| case.stored("checkpoint") != before);
        let victim = job.ranks().pop().unwrap().to_string();
        let mut limit = std::process::Command::new("prlimit");
        finish(limit.args(["--pid", &victim, &format!("--fsize={bytes}")])).expect_status(0);
        job.wait().expect_status(1).expect_message(".h5: cannot be written: File too large");
    }
    assert_ends_as_if_uninterrupted(&case);
    assert!(!files_in(&case.output()).iter().any(|it| it.to_string_lossy().ends_with(".damaged")));
}
