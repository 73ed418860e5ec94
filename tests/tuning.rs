//! A campaign that finds its own bare parameters.

mod common;

use common::{Case, assert_same_ensembles};
use serde_json::{Value, json};

fn input() -> Value {
    let chain = json!({ "thermalisation": 20, "separation": 1 });
    json!({
        "campaign": {
            "tuning": { "tables": false, "coupling_error": 0.02, "mass_error": 0.03, "measurements": 10 },
            "matching": { "u": 2.0, "L": [8], "z": [2.0, 3.0], "measurements": 8, "chain": chain },
            "steps": { "u": [2.4484], "L": [4, 6], "static": ["HYP2"], "measurements": 40, "measurements_2L": 6, "chain": chain },
        },
        "analysis": { "literature": { "u": [{ "value": 2.4484, "error": 0 }], "M_over_mbar": { "value": 1.368, "error": 0 } } },
        "run": { "checkpoint_seconds": 0.05 },
    })
}

#[test]
fn the_tuner_finds_the_papers_parameters_without_tables_and_survives_a_kill() {
    let results = Case::new(&input()).run(2, 1);
    for (name, paper, resolution) in [("beta", 6.7807, 0.25), ("kappa_c", 0.134994, 0.0012)] {
        let found = &results["results"][format!("{name}/u=2.4484/L=6")];
        let [value, error] = ["value", "error"].map(|key| found[key].as_f64().unwrap());
        // The paper's κ_c is at its own β, and moves by 0.0015 for a unit of that.
        let allowed = 4.0 * error + if name == "beta" { 0.0 } else { 3e-4 };
        assert!(
            (value - paper).abs() < allowed && allowed < resolution,
            "{name}: {value} ± {error}"
        );
    }
    let budget = &results["results"]["Sigma_P/u=2.4484/L=6"]["budget"];
    assert!(budget["tune_u2.4484_L6_mass0"].is_f64(), "the mistuning is not in {budget}");
    assert!(results["results"]["sigma_X/u=2.4484"]["error"].is_f64());
    let factors = &results["ensembles"]["tune_match_L8"]["observables"];
    for (name, near, spread) in [("Z", 1.1, 0.1), ("b_m", -0.62, 0.15), ("Z_P", 0.66, 0.06)] {
        assert!(
            (factors[name]["value"].as_f64().unwrap() - near).abs() < spread,
            "{name}: {}",
            factors[name]
        );
    }

    // The tabulated h(L0) is 1.544.
    let h = &results["results"]["h"];
    assert!(
        (h["value"].as_f64().unwrap() - 1.544).abs() < 0.05 + 4.0 * h["error"].as_f64().unwrap(),
        "{h}"
    );
    assert!(results["ensembles"]["match_L8"]["observables"]["omega/heavy1"]["value"].is_f64());

    let case = Case::new(&input());
    for words in ["the tuning goes on", "the tuning is done"] {
        case.start(2, 1).until_logged(words);
    }
    let resumed = case.run(0, 2);
    assert_eq!(
        resumed["ensembles"].as_object().unwrap().len(),
        results["ensembles"].as_object().unwrap().len()
    );
    let gauge = |results: &Value| {
        let mut results = results.clone();
        for ensemble in results["ensembles"].as_object_mut().unwrap().values_mut() {
            // Solves to 1e-5 differ between launches.
            ensemble["correlators"] = json!({});
        }
        results
    };
    assert_same_ensembles(&gauge(&resumed), &gauge(&results));
}
