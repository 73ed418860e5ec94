//! The analysis of real runs, and what pyerrors and a browser make of its output.

mod common;

use std::fs;
use std::process::Command;

use common::{Case, Outcome, finish, lhqet, read_json, repository};
use serde_json::{Value, json};

fn small_ensemble(name: &str, measurements: usize, replicas: usize) -> Value {
    json!({
        "name": name, "L": 4, "beta": 6.7807, "kappa": 0.134994,
        "chain": { "measurements": measurements, "replicas": replicas },
        "measure": { "static": ["EH"] },
    })
}

fn paper_tables() -> Value {
    read_json(&repository("input/paper-tables.json"))
}

/// `lhqet SUBCOMMAND` on a case's run folder.
fn tool(subcommand: &str, case: &Case, flags: &[&str]) -> Outcome {
    lhqet([subcommand, case.output().to_str().unwrap()].iter().chain(flags))
}

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap_or_else(|| panic!("{value} is not a number"))
}

#[test]
fn analyse_repeats_a_run_and_takes_other_choices() {
    let case = Case::new(&paper_tables());
    let first = case.run(0, 1);
    assert!((number(&first["results"]["r0_Mb"]["value"]) - 16.12).abs() < 0.06);

    fs::remove_file(case.output().join("results.json")).unwrap();
    let printed = tool("analyse", &case, &[]).expect_status(0).stdout;
    assert_eq!(case.results(), first);
    assert!(printed.contains("16.08(31)"), "{printed}");

    tool("analyse", &case, &["--sigma-m-min-L", "10"]).expect_status(0);
    assert_eq!(case.results()["results"]["sigma_m/u=3.48"]["resolutions"], json!([10, 12, 16]));

    let printed = tool("analyse", &case, &["--sigma-m-degree", "3"]).expect_status(0).stdout;
    assert!(printed.contains("sigma_m(u): too few points"), "{printed}");
    assert!(case.results()["results"]["sigma_m/u=3.48"]["value"].is_f64());

    let mut heavier = paper_tables();
    heavier["physical"]["m_B_GeV"] = json!(5.5);
    case.set_input(&heavier);
    tool("analyse", &case, &["--input", case.input().to_str().unwrap()]).expect_status(0);
    let mass = |results: &Value| number(&results["results"]["Mb_GeV"]["value"]);
    // ω rises with a slope of 0.59.
    assert!((mass(&case.results()) - mass(&first) - 0.1 / 0.59).abs() < 0.002);

    tool("analyse", &case, &["--sigma-m-degree", "9"]).expect_status(2).expect_message("degree");
    tool("analyse", &case, &["--static", "HYP3"]).expect_status(2).expect_message("HYP2");
}

#[test]
fn pyerrors_reproduces_gamma_stat_from_the_export_and_from_hdf5() {
    compare_with_pyerrors(1, 1e-10);
    // pyerrors centres each replica on its own mean, and lhqet all on the common one.
    compare_with_pyerrors(3, 0.3);
}

/// The `tolerance` is that of the Γ-method's error and τ_int.
fn compare_with_pyerrors(replicas: usize, tolerance: f64) {
    let case = Case::new(&json!({ "ensembles": [small_ensemble("L4", 101, replicas)] }));
    let results = case.run(0, 1);
    tool("export", &case, &[]).expect_status(0);
    let mut example = Command::new("python3");
    example.arg(repository("docs/read_run.py")).arg(case.output()).args(["L4", "EH"]);
    let printed = finish(&mut example).expect_status(0).stdout;

    let ours = &results["ensembles"]["L4"]["observables"]["gamma_stat/EH"];
    let numbers = |line: &str| line.split(' ').skip(1).map(|it| it.parse().unwrap()).collect();
    let [rebuilt, exported, difference] = printed.lines().collect::<Vec<_>>()[..] else {
        panic!("{printed}")
    };
    let difference: Vec<f64> = numbers(difference);
    assert!(difference[0].abs() < 1e-12 && difference[1] < 1e-12, "{printed}");
    for line in [rebuilt, exported] {
        let theirs = numbers(line);
        let [value, error, widening, tau_int] =
            ["value", "error", "widening", "tau_int"].map(|key| number(&ours[key]));
        let own = [(value, 1e-10), (error / widening, tolerance), (tau_int, tolerance)];
        for (theirs, (own, tolerance)) in theirs.iter().zip(own) {
            assert!((theirs / own - 1.0).abs() < tolerance, "{line} against {ours}");
        }
    }

    let mut table =
        csv::Reader::from_path(case.output().join("export/measurements/L4.csv")).unwrap();
    let column = table.headers().unwrap().iter().position(|name| name == "fA_stat/EH[2]").unwrap();
    let sum: f64 = table.records().map(|row| row.unwrap()[column].parse::<f64>().unwrap()).sum();
    let mean = number(&results["ensembles"]["L4"]["correlators"]["fA_stat/EH"][1]);
    assert!((sum / 101.0 / mean - 1.0).abs() < 1e-13);
}

#[test]
fn replicas_that_are_too_short_for_pyerrors_are_joined_with_a_warning() {
    let ensembles = [small_ensemble("short", 12, 4), small_ensemble("single", 7, 4)];
    let case = Case::new(&json!({ "ensembles": ensembles }));
    let results = case.run(0, 1);
    tool("export", &case, &[]).expect_status(0).expect_message("too short for pyerrors");
    let script = "import sys, pyerrors as pe; \
                  p = pe.input.json.load_json_dict(sys.argv[1], verbose=False)['plaquette']; \
                  p.gamma_method(); print(p.value, p.dvalue)";
    for name in ["short", "single"] {
        let file = case.output().join(format!("export/{name}.json.gz"));
        let printed = finish(Command::new("python3").args(["-c", script]).arg(file));
        let printed = printed.expect_status(0).stdout;
        let theirs: Vec<f64> = printed.split_whitespace().map(|it| it.parse().unwrap()).collect();
        let ours = &results["ensembles"][name]["observables"]["plaquette"];
        assert!((theirs[0] - number(&ours["value"])).abs() < 1e-14);
        assert!((0.3..3.0).contains(&(theirs[1] / number(&ours["error"]))), "{printed}");
    }
}

#[test]
#[ignore = "needs LHQET_PUBLIC_DATA"]
fn public_schema_of_pyerrors_admits_the_export() {
    let public = std::env::var_os("LHQET_PUBLIC_DATA").expect("LHQET_PUBLIC_DATA is not set");
    let case = Case::new(&json!({ "ensembles": [small_ensemble("L4", 11, 2)] }));
    case.run(0, 1);
    tool("export", &case, &[]).expect_status(0);
    let validate = "import gzip, json, sys, jsonschema; \
                    jsonschema.validate(json.load(gzip.open(sys.argv[1])), json.load(open(sys.argv[2])))";
    let mut python = Command::new("python3");
    python.args(["-c", validate]).arg(case.output().join("export/L4.json.gz"));
    finish(python.arg(std::path::Path::new(&public).join("pyerrors.schema.json"))).expect_status(0);
}

#[test]
fn the_scatter_over_seeds_matches_the_quoted_errors() {
    const SEEDS: u32 = 40;
    let measure = |seed| {
        let input = json!({ "seed": seed, "ensembles": [small_ensemble("L4", 40, 2)] });
        let results = Case::new(&input).run(0, 1);
        let gamma = &results["ensembles"]["L4"]["observables"]["gamma_stat/EH"];
        (number(&gamma["value"]), number(&gamma["error"]))
    };
    let runs: Vec<_> = (1..=SEEDS).map(measure).collect();
    let count = f64::from(SEEDS);
    let mean = runs.iter().map(|(value, _)| value).sum::<f64>() / count;
    let scatter =
        (runs.iter().map(|(value, _)| (value - mean).powi(2)).sum::<f64>() / (count - 1.0)).sqrt();
    let quoted = (runs.iter().map(|(_, error)| error * error).sum::<f64>() / count).sqrt();
    println!("Γ_stat = {mean:.5}: scatter {scatter:.5}, quoted error {quoted:.5}");
    // The scatter of so many values has a relative error of 1/√(2 (n − 1)).
    assert!((scatter / quoted - 1.0).abs() < 3.5 / (2.0 * (count - 1.0)).sqrt());
}

#[test]
fn shards_analysed_together_give_the_single_jobs_scan() {
    let mut scan = small_ensemble("s", 8, 1);
    scan["kappa"] = json!([0.130, 0.132, 0.134]);
    let case = Case::new(&json!({ "ensembles": [scan] }));
    let whole = case.run(0, 1);
    let shards = [0, 1].map(|index| {
        let folder = case.path(&format!("shards/{index}"));
        let mut job = common::lhqet_run(0, 1);
        job.arg(case.input()).args(["--shard", &format!("{index}/2"), "--output"]).arg(&folder);
        finish(&mut job).expect_status(0);
        folder.into_os_string()
    });
    lhqet(std::iter::once("analyse".into()).chain(shards)).expect_status(0);

    let together = read_json(&case.path("shards/results.json"));
    for (name, single) in whole["ensembles"].as_object().unwrap() {
        for part in ["measurements", "gauge_checksum", "correlators", "observables", "scan"] {
            assert_eq!(together["ensembles"][name][part], single[part], "{part} of {name}");
        }
    }
    let table = |folder: &str| fs::read_to_string(case.path(folder).join("scans/s.csv")).unwrap();
    assert_eq!((table("shards"), table("out").lines().count()), (table("out"), 4));
}

#[test]
fn chromium_draws_the_whole_report_without_fetching_anything() {
    let name = "</summary><script>document.write('x')</script><img src=\"x\">";
    let mut input = paper_tables();
    input["ensembles"] = json!([small_ensemble(name, 20, 2)]);
    let case = Case::new(&input);
    case.run(0, 1);
    fs::remove_file(case.output().join("report.html")).unwrap();
    tool("report", &case, &[]).expect_status(0);

    let inspector = case.output().join("inspect.html");
    fs::copy(repository("tests/data/inspect_report.html"), &inspector).unwrap();
    let mut browser = Command::new("chromium");
    browser.args([
        "--headless",
        "--no-sandbox",
        "--disable-gpu",
        "--no-first-run",
        "--disable-sync",
    ]);
    browser.args([
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-quic",
    ]);
    browser.arg(format!("--user-data-dir={}", case.path("profile").display()));
    browser.args(["--allow-file-access-from-files", "--dump-dom"]).arg(inspector);
    let page = finish(&mut browser).expect_status(0).stdout;
    let findings =
        page.split("<pre id=\"findings\">").nth(1).and_then(|rest| rest.split("</pre>").next());
    let findings: Value = serde_json::from_str(findings.unwrap()).unwrap();

    let plots = json!([
        "Σ_m at u = 2.4484",
        "Σ_m at u = 2.77",
        "Σ_m at u = 3.48",
        "The continuum step scaling function",
        "The energy in the matching volume",
        "The solution for z_b",
        "History of plaquette",
        "History of gamma_stat/EH",
        "Autocorrelation",
        "Effective energies",
        "Solver iterations",
    ]);
    assert_eq!(findings["plots"], plots);
    assert_eq!(findings["cut_off"], json!([]));
    assert_eq!([&findings["active"], &findings["fetched"]], [0, 0]);
    let [groups, folded, opened] = [0, 1, 2].map(|k| findings["budget"][k].as_array().unwrap());
    assert!(groups.contains(&json!("literature inputs")) && groups.len() <= 5 && folded.is_empty());
    let budget = case.results()["results"]["r0_Mb"]["budget"].as_object().unwrap().clone();
    assert!(
        budget.len() == opened.len() && budget.keys().all(|name| opened.contains(&json!(name)))
    );
    let text = findings["text"].as_str().unwrap();
    assert!(text.contains("16.08(31)") && text.contains(name), "{text}");
}
