//! Runs add up in any order, and a setting in which they differ is never guessed.

use std::path::Path;

use serde_json::{Value, json};

use crate::common::{Case, lhqet, read_json, small_ensemble};
use crate::{analyse, number, pack, run, tool};

const MASS: &str = "/ensembles/a/observables/pcac_mass/value";

fn with_c_a(measurements: usize) -> Value {
    let mut ensemble = small_ensemble("a", measurements, 1);
    ensemble["coefficients"] = json!({ "cA": -0.3 });
    ensemble
}

fn chosen(command: &str, runs: [&Case; 2], input: &Path, out: &Path) -> crate::Outcome {
    let [first, second] = runs.map(Case::output);
    lhqet([command.as_ref(), &*first, &second, "--input".as_ref(), input, "--output".as_ref(), out])
}

#[test]
fn the_order_of_the_runs_changes_nothing() {
    let inputs = [(1, ["a", "b"]), (2, ["c", "a"]), (1, ["b", "d"])].map(|(seed, names)| {
        let mut ensembles = names.map(|name| small_ensemble(name, 3, 1));
        ensembles[0]["solver"]["tolerance"] = json!(1e-5);
        json!({ "seed": seed, "ensembles": ensembles })
    });
    let cases = inputs.each_ref().map(Case::new);
    cases.iter().for_each(|case| drop(case.run(0, 1)));
    let [a, b, c] = cases.each_ref().map(Case::output);
    let [first, others @ ..] =
        [[&*a, &b, &c], [&c, &b, &a], [&b, &a, &c]].map(|runs| analyse(&runs).to_string());
    assert!(others.iter().all(|other| *other == first));
}

#[test]
fn another_coefficient_is_refused_by_name_unless_an_input_chooses() {
    let (plain, other) = (run(1, small_ensemble("a", 3, 1)), run(2, with_c_a(3)));
    let out = plain.path("both");
    for command in ["analyse", "report", "export"] {
        let refusal = tool(command, &[&plain.output(), &other.output()], &out).expect_status(2);
        refusal.expect_message("ensemble `a`: `coefficients.cA`").expect_message("-0.3 in");
    }
    assert!(!out.exists());
    assert!(lhqet::Results::of_runs([plain.output(), other.output()]).is_err());
    let status = lhqet([Path::new("status"), &plain.output(), &other.output()]).expect_status(0);
    assert!(status.stdout.contains("no results, as the runs differ"), "{}", status.stdout);

    let agreeing = run(1, with_c_a(3));
    let expected = number(&analyse(&[&agreeing.output(), &other.output()]), MASS);
    for runs in [[&plain, &other], [&other, &plain]] {
        chosen("analyse", runs, &other.input(), &out).expect_status(0);
        assert_eq!(number(&read_json(&out.join("results.json")), MASS), expected);
    }
    chosen("export", [&plain, &other], &other.input(), &out).expect_status(0);
    let silent = Case::new(&json!({ "analysis": {} }));
    chosen("analyse", [&plain, &other], &silent.input(), &out).expect_status(2);

    // A run's own input decides for the earlier data that it names.
    let earlier = [pack(&plain.output(), plain.path("plain.h5"))];
    let later =
        Case::new(&json!({ "seed": 2, "ensembles": [with_c_a(6)], "run": { "earlier": earlier } }));
    assert_eq!(number(&later.run(0, 1), MASS), expected);
    assert_eq!(number(&analyse(&[&later.output()]), MASS), expected);
}

#[test]
fn other_physical_and_analysis_sections_are_refused_too() {
    let with = |seed: u64, mass: f64, degree: usize| {
        let case = Case::new(&json!({
            "seed": seed, "ensembles": [small_ensemble("a", 1, 1)],
            "physical": { "m_B_GeV": mass }, "analysis": { "fits": { "sigma_m_degree": degree } },
        }));
        case.run(0, 1);
        case
    };
    let (first, mass) = (with(1, 5.4, 2), "/results/r0_Mb/value");
    let out = first.path("both");
    for (other, key) in [
        (with(2, 5.3, 2), "`physical.m_B_GeV`"),
        (with(2, 5.4, 1), "`analysis.fits.sigma_m_degree`"),
    ] {
        tool("analyse", &[&first.output(), &other.output()], &out)
            .expect_status(2)
            .expect_message(key);
        chosen("analyse", [&first, &other], &other.input(), &out).expect_status(0);
        assert_eq!(
            number(&read_json(&out.join("results.json")), mass),
            number(&other.results(), mass)
        );
    }
}
