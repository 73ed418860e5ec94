//! No group waits for rank 0, no wait counts as work, and MPI's rules on threads are kept.

mod common;

use std::fs;
use std::process::Command;
use std::thread::sleep;
use std::time::Duration;

use common::{
    Case, Running, assert_same_ensembles, finish, read_json, repository, small_ensemble, wrapped,
};
use serde_json::{Value, json};

/// Short chains on groups of this size, with a checkpoint after every step.
fn chains(count: usize, ranks_per_group: usize) -> Value {
    let ensembles: Vec<_> = (0..count).map(|i| small_ensemble(&format!("e{i}"), 2, 1)).collect();
    let run = json!({ "ranks_per_group": ranks_per_group, "checkpoint_seconds": 1e-6 });
    json!({ "ensembles": ensembles, "run": run })
}

/// The case's job under `watch_mpi.c`.
fn watched(case: &Case, ranks: usize) -> Command {
    let (source, library) =
        (repository("crates/gauge/src/parallel/watch_mpi.c"), case.path("watch_mpi.so"));
    finish(Command::new("cc").args(["-shared", "-fPIC", "-o"]).args([&library, &source]))
        .expect_status(0);
    let mut command = case.command(ranks, 1);
    command.env("LD_PRELOAD", library);
    command
}

/// Runs a job whose rank 0 is stuck in its first checkpoint until `meanwhile` returns.
fn run_held(case: &Case, ranks: usize, meanwhile: impl FnOnce(&mut Running)) {
    let hold = case.path("hold");
    fs::write(&hold, "").unwrap();
    // Ranks that share a core count their waits by the CPU's clock, which other load does not disturb.
    // SAFETY: a system call that takes no argument.
    let core = unsafe { libc::sched_getcpu() }.to_string();
    let mut job = Running::start(
        wrapped(&["taskset", "-c", &core], &watched(case, ranks)).env("WATCH_HOLD", &hold),
    );
    job.until_logged("rank 0 is held");
    meanwhile(&mut job);
    fs::remove_file(hold).unwrap();
    job.wait().expect_status(0);
}

#[test]
fn the_other_group_does_all_other_work_while_rank_0_is_held() {
    let expected = Case::new(&chains(5, 1)).run(0, 1);
    for group in [1, 2] {
        let case = Case::new(&chains(5, group));
        run_held(&case, 2 * group, |job| job.until_logged_times(": complete, with 2", 4));
        assert_same_ensembles(&case.results(), &expected);
    }
}

#[test]
fn waiting_for_the_disk_or_a_partner_is_not_busy() {
    // The work is a few hundredths of a second, whatever else the machine does.
    let case = Case::new(&chains(1, 2));
    run_held(&case, 2, |_| sleep(Duration::from_secs(2)));
    let job = &read_json(&case.output().join("jobs/job-0001.json"))["job"];
    let [busy, wall] = ["busy_seconds", "wall_seconds"].map(|key| job[key].as_f64().unwrap());
    assert!(0.0 < busy && busy < 1.0 && wall > 2.0, "{job}");
}

#[test]
fn a_library_without_threads_is_called_from_one_and_gives_the_same_results() {
    let case = Case::new(&chains(3, 2));
    finish(watched(&case, 4).env("WATCH_FUNNELED", "1"))
        .expect_status(0)
        .expect_message("lacks MPI_THREAD_SERIALIZED");
    assert_same_ensembles(&case.results(), &Case::new(&chains(3, 1)).run(0, 1));
}
