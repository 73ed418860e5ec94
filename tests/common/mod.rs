//! Running the real binaries, under a real MPI launcher.
//!
//! The launcher is `$MPIEXEC`, or else `mpirun`. Open MPI's and MPICH's both work.

// Each test file is a crate of its own, and uses only a part of this module.
#![allow(dead_code)]

use std::ffi::OsStr;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::thread::sleep;
use std::time::{Duration, Instant};

use serde_json::{Value, json};
use tempfile::{NamedTempFile, TempDir};

/// Anything that takes longer has hung.
const PATIENCE: Duration = Duration::from_secs(900);

/// A path within the repository.
pub fn repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

pub fn read_json(path: &Path) -> Value {
    let text = fs::read(path).unwrap_or_else(|why| panic!("{}: {why}", path.display()));
    serde_json::from_slice(&text).unwrap()
}

/// `lhqet` with these arguments, run to its end.
pub fn lhqet(arguments: impl IntoIterator<Item = impl AsRef<OsStr>>) -> Outcome {
    finish(Command::new(env!("CARGO_BIN_EXE_lhqet")).args(arguments))
}

/// Runs any command to its end.
pub fn finish(command: &mut Command) -> Outcome {
    Running::start(command).wait()
}

/// `command`, with its environment, behind a program such as `taskset` and its arguments.
pub fn wrapped(wrapper: &[&str], command: &Command) -> Command {
    let mut outer = Command::new(wrapper[0]);
    outer.args(&wrapper[1..]).arg(command.get_program()).args(command.get_args());
    for (key, value) in command.get_envs() {
        match value {
            Some(value) => outer.env(key, value),
            None => outer.env_remove(key),
        };
    }
    outer
}

/// `lhqet-run` on so many ranks, or without a launcher if `ranks` is 0. Arguments may follow.
pub fn lhqet_run(ranks: usize, threads: usize) -> Command {
    let program = env!("CARGO_BIN_EXE_lhqet-run");
    let mut command = Command::new(program);
    if ranks > 0 {
        command = Command::new(std::env::var_os("MPIEXEC").unwrap_or("mpirun".into()));
        command.args(["-n", &ranks.to_string(), program]);
    }
    // Variables, as flags differ between launchers. The PRTE ones are for Open MPI 5.
    command.envs([
        ("OMPI_ALLOW_RUN_AS_ROOT", "1"),
        ("OMPI_ALLOW_RUN_AS_ROOT_CONFIRM", "1"),
        ("OMPI_MCA_rmaps_base_oversubscribe", "1"),
        ("OMPI_MCA_hwloc_base_binding_policy", "none"),
        ("OMPI_MCA_mpi_yield_when_idle", "1"),
        ("OMPI_MCA_odls_base_sigkill_timeout", "0"),
        ("OMPI_MCA_ess_singleton_isolated", "1"),
        // One machine: this skips the search for network hardware.
        ("OMPI_MCA_pml", "ob1"),
        ("OMPI_MCA_btl", "self,vader"),
        ("PRTE_MCA_rmaps_default_mapping_policy", ":oversubscribe"),
        ("PRTE_MCA_hwloc_default_binding_policy", "none"),
    ]);
    command.env("RAYON_NUM_THREADS", threads.to_string()).env_remove("RUST_LOG");
    command
}

/// An input file and its run folder, in a temporary folder.
pub struct Case {
    folder: TempDir,
}

impl Case {
    pub fn new(input: &Value) -> Self {
        let case = Self { folder: TempDir::new().unwrap() };
        case.set_input(input);
        case
    }

    pub fn set_input(&self, input: &Value) {
        fs::write(self.input(), format!("{input:#}")).unwrap();
    }

    /// A path beside the input file.
    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn input(&self) -> PathBuf {
        self.path("input.json")
    }

    pub fn output(&self) -> PathBuf {
        self.path("out")
    }

    /// See [`lhqet_run`].
    pub fn command(&self, ranks: usize, threads: usize) -> Command {
        let mut command = lhqet_run(ranks, threads);
        command.arg(self.input()).arg("--output").arg(self.output());
        // What a killed launcher leaves behind goes away with the case.
        command.env("TMPDIR", self.folder.path());
        command.env("OMPI_MCA_btl_vader_backing_directory", self.folder.path());
        command
    }

    pub fn start(&self, ranks: usize, threads: usize) -> Running {
        Running::start(&mut self.command(ranks, threads))
    }

    /// Runs to a successful end, and gives `results.json`.
    pub fn run(&self, ranks: usize, threads: usize) -> Value {
        self.start(ranks, threads).wait().expect_status(0);
        self.results()
    }

    /// The finished HDF5 files whose names start with `kind`, in order.
    pub fn stored(&self, kind: &str) -> Vec<PathBuf> {
        let is_of_kind = |path: &PathBuf| {
            let name = path.file_name().unwrap().to_string_lossy();
            name.starts_with(kind) && name.ends_with(".h5")
        };
        files_in(&self.output()).into_iter().filter(is_of_kind).collect()
    }

    pub fn results(&self) -> Value {
        read_json(&self.output().join("results.json"))
    }
}

/// How a command ended.
#[derive(Debug)]
pub struct Outcome {
    /// None after a signal.
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Outcome {
    #[track_caller]
    pub fn expect_status(self, status: i32) -> Self {
        assert_eq!(self.status, Some(status), "\n{}\n{}", self.stdout, self.stderr);
        self
    }

    /// The standard error must hold these words.
    #[track_caller]
    pub fn expect_message(self, words: &str) -> Self {
        assert!(self.stderr.contains(words), "no `{words}` in:\n{}", self.stderr);
        self
    }
}

/// A command at work. Dropping it kills it, with all its descendants.
pub struct Running {
    child: Child,
    stdout: NamedTempFile,
    stderr: NamedTempFile,
}

impl Running {
    pub fn start(command: &mut Command) -> Self {
        let [stdout, stderr] = [(); 2].map(|()| NamedTempFile::new().unwrap());
        command.stdout(stdout.reopen().unwrap()).stderr(stderr.reopen().unwrap());
        let child = command.stdin(Stdio::null()).spawn();
        Self { child: child.unwrap_or_else(|why| panic!("{command:?}: {why}")), stdout, stderr }
    }

    pub fn pid(&self) -> u32 {
        self.child.id()
    }

    pub fn has_ended(&mut self) -> bool {
        self.child.try_wait().unwrap().is_some()
    }

    pub fn stderr(&self) -> String {
        String::from_utf8_lossy(&fs::read(&self.stderr).unwrap()).into()
    }

    /// Waits for something that the command must bring about before it ends.
    #[track_caller]
    pub fn until(&mut self, mut condition: impl FnMut() -> bool) {
        let start = Instant::now();
        while !condition() {
            let hopeless = self.has_ended() || start.elapsed() > PATIENCE;
            assert!(!hopeless || condition(), "waited in vain:\n{}", self.stderr());
            sleep(Duration::from_millis(5));
        }
    }

    #[track_caller]
    pub fn until_logged(&mut self, words: &str) {
        self.until_logged_times(words, 1);
    }

    #[track_caller]
    pub fn until_logged_times(&mut self, words: &str, times: usize) {
        let log = self.stderr.path().to_owned();
        let is_there = |text: String| text.matches(words).count() >= times;
        self.until(|| fs::read_to_string(&log).is_ok_and(is_there));
    }

    #[track_caller]
    pub fn wait(mut self) -> Outcome {
        let start = Instant::now();
        while !self.has_ended() {
            assert!(start.elapsed() < PATIENCE, "the command hangs:\n{}", self.stderr());
            sleep(Duration::from_millis(5));
        }
        let stdout = String::from_utf8_lossy(&fs::read(&self.stdout).unwrap()).into();
        Outcome { status: self.child.wait().unwrap().code(), stdout, stderr: self.stderr() }
    }

    /// The command's process and its descendants, parents first.
    pub fn processes(&self) -> Vec<u32> {
        let parent = |entry: fs::DirEntry| {
            let stat = fs::read_to_string(entry.path().join("stat")).ok()?;
            let parent = stat.rsplit_once(')')?.1.split_whitespace().nth(1)?.parse().ok()?;
            Some((entry.file_name().to_str()?.parse().ok()?, parent))
        };
        let all: Vec<(u32, u32)> =
            fs::read_dir("/proc").unwrap().flatten().filter_map(parent).collect();
        let mut family = vec![self.pid()];
        let mut next = 0;
        while let Some(&pid) = family.get(next) {
            family.extend(all.iter().filter(|(_, parent)| *parent == pid).map(|(child, _)| child));
            next += 1;
        }
        family
    }

    /// The processes of the ranks, in the order in which they were started.
    pub fn ranks(&self) -> Vec<u32> {
        let is_rank = |pid: &u32| {
            fs::read_to_string(format!("/proc/{pid}/comm")).is_ok_and(|name| name == "lhqet-run\n")
        };
        self.processes().into_iter().filter(is_rank).collect()
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        if !self.has_ended() {
            self.processes().into_iter().for_each(|pid| signal(pid, libc::SIGKILL));
            let _ = self.child.wait();
        }
    }
}

pub fn signal(pid: u32, signal: i32) {
    // SAFETY: a system call that takes no pointer.
    unsafe { libc::kill(pid as libc::pid_t, signal) };
}

/// Every list of `expected` must be in `found`, to this share of its largest entry.
#[track_caller]
pub fn assert_correlators_agree(found: &Value, expected: &Value, tolerance: f64) {
    let numbers = |list: &Value| serde_json::from_value::<Vec<f64>>(list.clone()).ok();
    let expected = expected.as_object().expect("correlators by name");
    assert!(!expected.is_empty(), "no correlators to compare");
    for (name, list) in expected {
        let list = numbers(list).unwrap_or_else(|| panic!("{name} is no list of numbers"));
        let other = numbers(&found[name]).unwrap_or_else(|| panic!("{name} is missing"));
        let bound = tolerance * list.iter().fold(0.0, |largest: f64, x| largest.max(x.abs()));
        let close = list.iter().zip(&other).all(|(a, b)| (a - b).abs() <= bound);
        assert!(close && list.len() == other.len(), "{name}: {other:?}, expected {list:?}");
    }
}

/// Two `results.json` hold the same fields, and the same correlators to solver precision.
#[track_caller]
pub fn assert_same_ensembles(found: &Value, expected: &Value) {
    let expected = expected["ensembles"].as_object().unwrap();
    assert!(!expected.is_empty(), "no ensembles to compare");
    for (name, ensemble) in expected {
        let other = &found["ensembles"][name];
        assert!(ensemble["gauge_checksum"].is_string(), "{name} has no checksum");
        for key in ["gauge_checksum", "measurements"] {
            assert_eq!(other[key], ensemble[key], "{key} of {name}");
        }
        if ensemble["correlators"].get("fA").is_some() {
            assert_correlators_agree(&other["correlators"], &ensemble["correlators"], 1e-9);
        }
        let plaquette = |it: &Value| it["observables"]["plaquette"]["value"].as_f64().unwrap();
        assert!((plaquette(other) - plaquette(ensemble)).abs() < 1e-12, "plaquette of {name}");
    }
}

/// The smallest ensemble with quarks, and a short chain.
pub fn small_ensemble(name: &str, measurements: usize, replicas: usize) -> Value {
    json!({
        "name": name, "L": 4, "beta": 6.7807, "kappa": 0.13,
        "chain": {
            "measurements": measurements, "replicas": replicas,
            "thermalisation": 6, "separation": 2, "overrelaxations": 1,
        },
        "solver": { "tolerance": 1e-12 },
        "measure": { "static": ["EH"] },
    })
}

/// Every file in a folder and below it, in the order of their paths.
pub fn files_in(folder: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path());
    let mut files: Vec<_> =
        entries.flat_map(|path| if path.is_dir() { files_in(&path) } else { vec![path] }).collect();
    files.sort();
    files
}
