//! Runs are packed, and add up.

mod common;
#[path = "merge/losses.rs"]
mod losses;
#[path = "merge/outputs.rs"]
mod outputs;
#[path = "merge/settings.rs"]
mod settings;

use std::ffi::OsStr;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use common::{Case, Outcome, finish, lhqet, read_json, repository, small_ensemble};
use serde_json::{Value, json};
use tempfile::TempDir;

fn run(seed: u64, ensemble: Value) -> Case {
    let case = Case::new(&json!({ "seed": seed, "ensembles": [ensemble] }));
    case.run(0, 1);
    case
}

fn tool(subcommand: &str, runs: &[&Path], output: &Path) -> Outcome {
    let runs = runs.iter().map(|run| run.as_os_str());
    lhqet([OsStr::new(subcommand), "--output".as_ref(), output.as_ref()].into_iter().chain(runs))
}

fn pack(run: &Path, file: PathBuf) -> PathBuf {
    tool("pack", &[run], &file).expect_status(0);
    file
}

fn analyse(runs: &[&Path]) -> Value {
    let out = TempDir::new().unwrap();
    tool("analyse", runs, out.path()).expect_status(0);
    read_json(&out.path().join("results.json"))
}

fn number(results: &Value, pointer: &str) -> f64 {
    results.pointer(pointer).and_then(Value::as_f64).unwrap_or_else(|| panic!("no {pointer}"))
}

#[test]
fn a_packed_file_gives_what_its_folder_gives() {
    let scratch = TempDir::new().unwrap();
    // The long one is compressed.
    let long = run(3, small_ensemble("a/b é", 700, 1));
    for folder in [repository("tests/run-folder-1-campaign"), long.output()] {
        let file = pack(&folder, scratch.path().join(folder.file_name().unwrap()));
        assert_eq!(analyse(&[&file]), analyse(&[&folder]));
    }
}

#[test]
fn other_seeds_add_up_whatever_their_updates_and_tolerance() {
    let mut by_hmc = small_ensemble("a", 6, 1);
    by_hmc["chain"] = json!({ "algorithm": "hmc", "measurements": 6, "thermalisation": 4 });
    by_hmc["solver"]["tolerance"] = json!(1e-6);
    let (first, second) = (run(1, small_ensemble("a", 14, 2)), run(2, by_hmc));
    let folder = first.path("packed");
    let file = pack(&second.output(), folder.join("two.h5"));

    let both = analyse(&[&first.output(), &file]);
    assert_eq!(both["ensembles"]["a"]["replicas"], json!([7, 7, 6]));
    assert_eq!(both["ensembles"]["a"]["seeds"], json!([1, 1, 2]));
    let [mean, seconds] = ["correlators/fA_stat~1EH/1", "seconds/solve"].map(|key| {
        [&first.results(), &second.results(), &both]
            .map(|it| number(it, &format!("/ensembles/a/{key}")))
    });
    assert!((14.0 * mean[0] + 6.0 * mean[1] - 20.0 * mean[2]).abs() < 1e-12);
    assert!((seconds[0] + seconds[1] - seconds[2]).abs() < 1e-12);

    // Neither the order nor the packing matters.
    pack(&first.output(), folder.join("one.h5"));
    fs::write(folder.join("README.md"), "Notes").unwrap();
    for runs in [&[&*second.output(), &first.output()][..], &[&folder]] {
        assert_eq!(analyse(runs)["ensembles"], both["ensembles"]);
    }
    let status = lhqet([Path::new("status"), &folder]).expect_status(0).stdout;
    assert!(status.lines().any(|line| line.split_whitespace().take(2).eq(["a", "20"])), "{status}");
    tool("report", &[&folder], &first.path("report")).expect_status(0);
    tool("export", &[&folder], &first.path("export")).expect_status(0);

    let script = "import sys, pyerrors as pe; \
                  print(*pe.input.json.load_json_dict(sys.argv[1], verbose=False)['plaquette'].names)";
    let mut python = Command::new("python3");
    let names = finish(python.args(["-c", script]).arg(first.path("export/a.json.gz")));
    assert_eq!(names.expect_status(0).stdout.trim(), "a|s1r0 a|s1r1 a|s2r0");
}

#[test]
fn a_chain_counts_once_and_the_longer_wins() {
    let (short, long) = (run(1, small_ensemble("a", 5, 1)), run(1, small_ensemble("a", 9, 1)));
    let file = pack(&short.output(), short.path("run.h5"));
    for runs in [[&*file, &long.output()], [&long.output(), &file]] {
        let both = analyse(&runs);
        assert_eq!(both["ensembles"], long.results()["ensembles"]);
        assert!(both["warnings"].to_string().contains("they count once"));
    }
    // A file is replaced by a longer packing of its runs, and by nothing else.
    pack(&long.output(), file.clone());
    tool("pack", &[&short.output()], &file).expect_status(2).expect_message("run.h5 exists");
    tool("pack", &[&long.output()], &long.input()).expect_status(2);
    assert_eq!(analyse(&[&file])["ensembles"]["a"]["measurements"], 9);
}

#[test]
fn saved_fields_of_a_chain_do_not_count_again() {
    let mut ensemble = small_ensemble("a", 5, 1);
    ensemble["chain"]["keep"] = json!({ "every": 2 });
    let chain = run(1, ensemble.clone());
    ensemble.as_object_mut().unwrap().remove("chain");
    ensemble["configurations"] = json!(common::files_in(&chain.output().join("configurations")));
    ensemble["measure"]["static"] = json!(["EH", "HYP2"]);
    let files = run(2, ensemble);
    let both = analyse(&[&files.output(), &chain.output()]);
    assert_eq!(both["ensembles"]["a"]["replicas"], json!([5]));
    // What the files alone have measured is kept.
    let [own, merged] =
        [&files.results(), &both].map(|it| number(it, "/ensembles/a/correlators/fA_stat~1HYP2/1"));
    assert_eq!(own, merged);
}

#[test]
fn other_physics_and_damaged_files_are_refused_by_name() {
    let mut other = small_ensemble("a", 2, 1);
    other["theta"] = json!(0.25);
    let (first, second) = (run(1, small_ensemble("a", 2, 1)), run(2, other));
    let (file, out) = (pack(&second.output(), first.path("all/two.pack")), first.path("analysis"));
    let refusal = tool("analyse", &[&first.output(), &file], &out).expect_status(2);
    refusal.expect_message("ensemble `a`: `theta` is 0.5").expect_message("two.pack");

    let bytes = fs::read(&file).unwrap();
    let flipped =
        |place: usize| [&bytes[..place], &[bytes[place] ^ 4], &bytes[place + 1..]].concat();
    for (damaged, status) in [
        (flipped(bytes.len() / 2), 1),
        (bytes[..bytes.len() - 1].to_vec(), 1),
        (flipped(2), 2),
        (Vec::new(), 2),
    ] {
        fs::write(first.path("all/bad.pack"), damaged).unwrap();
        let outcome = tool("analyse", &[&first.path("all")], &out).expect_status(status);
        outcome.expect_message("bad.pack").expect_message("damaged");
    }
    let segment = &first.stored("measurements")[0];
    tool("analyse", &[segment], &out).expect_status(2).expect_message("name the run folder");
    assert!(!out.exists());
}

#[test]
fn a_run_is_packed_while_it_is_going() {
    let input = json!({
        "ensembles": [small_ensemble("a", 1_000_000, 1)], "run": { "checkpoint_seconds": 0.01 },
    });
    let case = Case::new(&input);
    let mut job = case.start(0, 1);
    job.until(|| !case.stored("measurements").is_empty());
    let packed = analyse(&[&pack(&case.output(), case.path("going.h5"))]);
    assert!(!job.has_ended());
    drop(job);
    let count = number(&packed, "/ensembles/a/measurements") as usize;
    let whole = run(1, small_ensemble("a", count, 1)).results();
    assert_eq!(packed["ensembles"]["a"]["correlators"], whole["ensembles"]["a"]["correlators"]);
}

/// Steps that are cheap at the cost of their precision.
fn steps(seed: u64, resolutions: &[usize], measurements: usize) -> Value {
    json!({ "seed": seed, "campaign": { "steps": {
        "u": [3.48], "L": resolutions, "static": ["EH"], "measurements": measurements,
        "chain": { "replicas": 1, "thermalisation": 8, "separation": 1, "overrelaxations": 1 },
        "solver": { "tolerance": 1e-3 },
    } } })
}

#[test]
fn a_campaign_is_measured_in_pieces_and_counts_earlier_data() {
    let first = Case::new(&steps(1, &[6, 8], 5));
    let pilot = first.run(0, 1);
    let file = pack(&first.output(), first.path("first.h5"));

    // The second piece lacks a resolution, and the target is one that the first has met.
    let mut input = steps(2, &[6], 7);
    let [error, mass] =
        ["statistical_error", "value"].map(|key| number(&pilot, &format!("/results/r0_Mb/{key}")));
    input["run"] = json!({ "earlier": [file], "target": { "relative_error": 3.0 * error / mass } });
    let second = Case::new(&input);
    let outcome = second.start(0, 1).wait().expect_status(0);
    outcome.expect_message("4 measurements to make");
    let results = second.results();
    assert_eq!(results["ensembles"]["step_u3.48_L6"]["replicas"], json!([5, 2]));
    assert_eq!(results["results"]["sigma_m/u=3.48"]["resolutions"], json!([6, 8]));

    // The folder stands alone, and its packed file holds its own measurements.
    let own = pack(&second.output(), second.path("second.h5"));
    let library = lhqet::Results::of_runs([&file, &own]).unwrap().get("r0_Mb").unwrap();
    assert!((library.value - number(&results, "/results/r0_Mb/value")).abs() < 1e-10);
    assert_eq!(analyse(&[&own])["ensembles"]["step_u3.48_L6"]["measurements"], 2);

    input["campaign"]["steps"]["static"] = json!(["HYP2"]);
    let refused = Case::new(&input);
    let outcome = lhqet([Path::new("check"), &refused.input()]).expect_status(2);
    outcome.expect_message("run.earlier").expect_message("`measure.static`");
    refused.start(0, 1).wait().expect_status(2);
    assert!(!refused.output().exists());

    fs::remove_file(file).unwrap();
    assert_eq!(analyse(&[&second.output()]), results);
}

#[test]
fn earlier_data_are_other_runs_and_outlive_a_refused_input() {
    let first = run(1, small_ensemble("a", 3, 1));
    let mut input =
        json!({ "seed": 2, "ensembles": [small_ensemble("a", 4, 1)], "run": { "earlier": ["."] } });
    let second = Case::new(&input);
    pack(&first.output(), second.path("first.h5"));
    let results = second.run(0, 1);
    assert_eq!(results["ensembles"]["a"]["replicas"], json!([3, 1]));
    // By now "." holds the run itself too.
    let again = second.start(0, 1).wait().expect_status(0);
    assert!(!again.stderr.contains("of this seed"), "{}", again.stderr);

    (input["run"], input["ensembles"][0]["beta"]) = (json!({}), json!(6.9));
    second.set_input(&input);
    second.start(0, 1).wait().expect_status(2).expect_message("`beta`");
    assert_eq!(analyse(&[&second.output()])["ensembles"], results["ensembles"]);
}

#[test]
fn an_input_that_earlier_runs_fulfil_has_no_cost() {
    let first = run(1, small_ensemble("a", 3, 1));
    let (ensembles, earlier) = ([small_ensemble("a", 3, 1)], [first.output()]);
    let second =
        Case::new(&json!({ "seed": 2, "ensembles": ensembles, "run": { "earlier": earlier } }));
    let text = lhqet([Path::new("check"), &second.input()]).expect_status(0).stdout;
    assert!(text.contains("earlier runs have all") && !text.contains("NaN"), "{text}");
    assert_eq!(second.run(0, 1)["ensembles"]["a"]["replicas"], json!([3]));
}

#[test]
fn a_closed_pipe_does_not_keep_the_results_from_being_written() {
    let (out, (reader, writer)) = (TempDir::new().unwrap(), std::io::pipe().unwrap());
    drop(reader);
    let mut command = Command::new(env!("CARGO_BIN_EXE_lhqet"));
    command.arg("analyse").arg(repository("tests/run-folder-1")).arg("--output").arg(out.path());
    assert!(command.stdout(writer).status().unwrap().success());
    assert!(out.path().join("report.html").exists());
}
