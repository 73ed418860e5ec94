//! `scripts/run` and the job scripts, on pretended machines whose PATH holds little more than a
//! shell. `scripts/test-slurm` tries the job scripts under a real SLURM.

mod common;

use std::fs;
use std::os::unix::fs::{PermissionsExt, symlink};
use std::path::{Path, PathBuf};
use std::process::Command;

use common::{Outcome, Running, finish, repository, signal};
use tempfile::TempDir;

/// A home folder, and these commands, each a line of shell.
struct Machine(TempDir);

impl Machine {
    fn with(commands: &[(&str, &str)]) -> Self {
        let home = tempfile::tempdir().unwrap();
        let bin = home.path().join("bin");
        fs::create_dir(&bin).unwrap();
        for tool in ["bash", "sh", "cut", "dirname", "env", "sed", "sleep", "sort", "touch"] {
            symlink(on_path(tool), bin.join(tool)).unwrap();
        }
        for (name, body) in commands {
            let script = format!("#!/bin/sh\necho \"{name} $*\" >>\"$HOME/log\"\n{body}\n");
            fs::write(bin.join(name), script).unwrap();
            fs::set_permissions(bin.join(name), fs::Permissions::from_mode(0o755)).unwrap();
        }
        Self(home)
    }

    fn script(&self, path: &str) -> Command {
        let (home, mut command) = (self.0.path(), Command::new(on_path("bash")));
        command.arg(repository(path)).current_dir(home);
        command.env_clear().env("PATH", home.join("bin")).env("HOME", home);
        command
    }

    /// Task 3 of an array of so many.
    fn job(&self, name: &str, tasks: &str) -> Command {
        let mut command = self.script(&format!("jobs/{name}.sbatch"));
        command.envs([("SLURM_ARRAY_TASK_ID", "3"), ("SLURM_ARRAY_TASK_COUNT", tasks)]);
        command.arg("scan.json");
        command
    }

    /// The calls of the commands since the last look.
    fn calls(&self) -> String {
        let log = self.0.path().join("log");
        let calls = fs::read_to_string(&log).unwrap_or_default();
        fs::write(log, "").unwrap();
        calls
    }
}

/// Runs `scripts/run` with only these commands, and gives their calls.
fn run_with(commands: &[(&str, &str)]) -> (Outcome, String) {
    let machine = Machine::with(commands);
    (finish(machine.script("scripts/run").args(["--output", "my results"])), machine.calls())
}

/// One on which `scripts/run` has nothing to install.
fn equipped(hdf5_version: &str) -> Machine {
    let (hdf5, rust) = (format!("echo {hdf5_version}"), "echo rustc 1.100.0");
    let quiet = ["apt-get", "cc", "cargo", "mpicc", "mpirun"].map(|name| (name, ""));
    let others = [("pkg-config", &*hdf5), ("rustc", rust), ("nproc", "echo 1")];
    Machine::with(&[&quiet[..], &others, &[("sudo", r#"exec "$@""#)]].concat())
}

fn on_path(tool: &str) -> PathBuf {
    let path = std::env::var("PATH").unwrap();
    path.split(':').map(|folder| Path::new(folder).join(tool)).find(|file| file.exists()).unwrap()
}

#[test]
fn without_apt_it_names_what_to_install() {
    let (outcome, _) = run_with(&[]);
    outcome
        .expect_status(1)
        .expect_message("MPI with its headers")
        .expect_message("module load")
        .expect_message("environment.yml");
}

#[test]
fn it_installs_what_is_missing_and_runs_on_all_cores() {
    let (outcome, calls) = run_with(&[
        ("apt-get", ""),
        ("sudo", r#"exec "$@""#),
        ("cc", ""),
        ("curl", r#"echo 'touch "$HOME/new-rust"'"#),
        ("rustc", r#"[ -e "$HOME/new-rust" ] && echo rustc 1.100.0 || echo rustc 1.63.0"#),
        ("cargo", ""),
        ("nproc", "echo 6"),
        ("mpirun", "exit 75"),
    ]);
    outcome.expect_status(75);
    let install = calls.lines().find(|call| call.starts_with("apt-get install")).unwrap();
    assert!(install.contains("libopenmpi-dev") && !install.contains("build-essential"), "{calls}");
    for expected in ["curl ", "cargo build --release --locked", "mpirun -n 6 "] {
        assert!(calls.contains(expected), "{calls}");
    }
    assert!(calls.trim_end().ends_with("input/quickstart.json --output my results"), "{calls}");
}

#[test]
fn an_hdf5_that_cannot_serve_is_named_before_the_build() {
    for version in ["1.8.21", "1.10.6", "1.12.0"] {
        let machine = equipped(version);
        let refusal = format!("HDF5 {version} is too old");
        finish(&mut machine.script("scripts/run")).expect_status(1).expect_message(&refusal);
        assert!(!machine.calls().contains("cargo build"));
    }
    for version in ["1.10.7", "1.10.10", "1.12.1", "2.0.0"] {
        finish(&mut equipped(version).script("scripts/run")).expect_status(0);
    }
}

#[test]
fn a_variable_that_overrides_mpicc_is_named() {
    for variable in ["MPI_PKG_CONFIG", "CRAY_MPICH_DIR"] {
        let machine = equipped("1.14.0");
        finish(machine.script("scripts/run").envs([("MPICC", "mpicc"), (variable, "other")]))
            .expect_status(0)
            .expect_message(&format!("{variable} chooses the MPI library"));
    }
}

#[test]
fn each_task_of_an_array_gets_its_own_folder() {
    let machine = Machine::with(&[("srun", "")]);
    let launched = |tasks, options: &[&str]| {
        finish(machine.job("scan-array", tasks).args(options)).expect_status(0);
        machine.calls().replace("srun lhqet-run scan.json --shard 3/8", "")
    };
    assert_eq!(launched("8", &[]), "\n");
    assert_eq!(launched("8", &["--output=a"]), " --output=a/shard-3\n");
    let options = ["--output", "a b", "--wall-time", "1h"];
    assert_eq!(launched("8", &options), " --output=a b/shard-3 --wall-time 1h\n");

    // A run folder would hide any shards within it. One task may continue it.
    fs::write(machine.0.path().join("run.json"), "").unwrap();
    assert_eq!(launched("1", &["--output", "."]), " --output=.\n");
    finish(machine.job("scan-array", "8").args(["--output", "."]))
        .expect_status(2)
        .expect_message("is the folder of a single job");
}

#[test]
fn a_signal_to_a_job_script_reaches_the_launcher_as_one_that_it_passes_on() {
    let listen = |name, status| {
        format!("trap 'exit {status}' {name}; echo up >&2; while sleep 0.02; do :; done")
    };
    // This mpirun loses the status, as MPICH's may.
    let machine = Machine::with(&[("srun", &listen("USR2", 75)), ("mpirun", &listen("USR1", 0))]);
    for name in ["ranks-256", "hybrid", "scan-array", "requeue"] {
        for (launcher, number) in
            [("srun --mpi=pmix", libc::SIGTERM), ("srun", libc::SIGUSR1), ("mpirun", libc::SIGUSR2)]
        {
            let mut job = Running::start(machine.job(name, "8").env("LHQET_LAUNCH", launcher));
            job.until_logged("up");
            signal(job.pid(), number);
            let requeued = job.wait().expect_status(75).stdout.contains("Requeueing");
            assert_eq!(requeued, name == "requeue" && number != libc::SIGTERM);
        }
    }
}
