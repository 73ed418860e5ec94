//! What no input can bring about: each test starts this test program again as an MPI job.

use std::path::Path;
use std::process::{Command, Output};

use super::{Doze, World};

/// Set in the ranks.
const ROLE: &str = "LHQET_TEST_ROLE";

/// Runs the calling test on three ranks.
fn launch(role: &str, variables: &[(&str, &Path)]) -> Output {
    Command::new("timeout")
        .arg("120")
        .arg(std::env::var_os("MPIEXEC").unwrap_or("mpirun".into()))
        .args(["-n", "3"])
        .arg(std::env::current_exe().unwrap())
        .args([std::thread::current().name().unwrap(), "--exact", "--nocapture"])
        .envs([(ROLE, role), ("PRTE_MCA_rmaps_default_mapping_policy", ":oversubscribe")])
        .envs(["OMPI_ALLOW_RUN_AS_ROOT", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM"].map(|it| (it, "1")))
        .env("OMPI_MCA_rmaps_base_oversubscribe", "1")
        .envs(variables.iter().copied())
        .output()
        .unwrap()
}

fn until<T>(mut found: impl FnMut() -> Option<T>) -> T {
    let doze = Doze::default();
    loop {
        match found() {
            Some(it) => return it,
            None => doze.sleep(),
        }
    }
}

#[test]
fn a_panic_on_any_thread_ends_the_job_within_the_rules_of_mpi() {
    if let Ok(place) = std::env::var(ROLE) {
        let world = World::start().unwrap();
        let group = world.group(&[0, 1, 2]).unwrap();
        match (world.rank(), place.as_str()) {
            (1, "main") => panic!("on purpose"),
            (1, "beside a call") => {
                std::thread::spawn(|| panic!("on purpose"));
                group.receive(0, &mut [0.0]);
            }
            (1, _) => rayon::join(|| panic!("on purpose"), || ()).0,
            // These wait for rank 1, which never comes.
            _ => group.sum(&mut [1.0]),
        }
        std::process::exit(0);
    }
    let folder = tempfile::tempdir().unwrap();
    let library = folder.path().join("watch_mpi.so");
    let source = concat!(env!("CARGO_MANIFEST_DIR"), "/src/parallel/watch_mpi.c");
    let built = Command::new("cc").args(["-shared", "-fPIC", source, "-o"]).arg(&library).status();
    assert!(built.unwrap().success());

    let funneled = [("LD_PRELOAD", library.as_path()), ("WATCH_FUNNELED", Path::new("1"))];
    let serialized = &funneled[..1];
    for (place, variables) in [
        ("main", &funneled[..]),
        ("rayon", &funneled),
        ("rayon", serialized),
        ("beside a call", serialized),
    ] {
        let output = launch(place, variables);
        let message = String::from_utf8_lossy(&output.stderr);
        assert!(!message.contains("broken rule"), "{place}: {message}");
        // Another thread may have to leave without MPI, and MPICH then reports killing the rest.
        let allowed: &[i32] = if place == "main" { &[1] } else { &[1, 9] };
        let status = output.status.code().unwrap_or(0);
        assert!(allowed.contains(&status), "{place}: status {status}, {message}");
        assert!(message.contains("rank 1: internal error") && message.contains("on purpose"));
    }
}

/// The ranks go in turns that files set, so a call that waited for another rank would hang.
#[test]
fn a_message_of_any_size_holds_up_neither_end_and_keeps_its_place() {
    let Ok(folder) = std::env::var(ROLE) else {
        let folder = tempfile::tempdir().unwrap();
        // Without this, Open MPI's receiver could fetch a long message with no help from its sender.
        let no_help = [("OMPI_MCA_btl_vader_single_copy_mechanism", Path::new("none"))];
        let output = launch(folder.path().to_str().unwrap(), &no_help);
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        return assert!(folder.path().join("all received").exists());
    };
    let mark = |name: &str| std::fs::write(Path::new(&folder).join(name), "").unwrap();
    let wait_for = |name: &str| until(|| Path::new(&folder).join(name).exists().then_some(()));
    let (world, sizes) = (World::start().unwrap(), [300, 1 << 23, 1, 70_000]);
    match world.rank() {
        1 => {
            sizes.iter().for_each(|&size| world.send(0, &"1".repeat(size)).unwrap());
            mark("sent");
            wait_for("overtaken");
        }
        2 => {
            wait_for("sent");
            world.send(0, &"2").unwrap();
        }
        _ => {
            wait_for("sent");
            let mut found = Vec::new();
            for _ in 0..=sizes.len() {
                match until(|| world.try_receive::<String>().unwrap()) {
                    text if text == "2" => mark("overtaken"),
                    text => found.push(text.len()),
                }
            }
            assert_eq!(found, sizes);
            mark("all received");
        }
    }
}
