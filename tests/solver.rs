//! The solver in whole runs: quarks that fall steeply, and solves that stall.

mod common;

use common::Case;
use serde_json::{Value, json};

#[track_caller]
fn assert_near(found: &Value, expected: f64, share: f64) {
    let ratio = found.as_f64().unwrap() / expected;
    assert!((ratio - 1.0).abs() < share, "{found} for {expected:e}");
}

/// f1 and fP are those of an independent solver. The others were solved to 1e-14 with a bound on
/// the whole residual alone, and are known to the digits given.
#[test]
fn a_heavy_quark_in_a_long_box_is_right_at_the_far_end() {
    let chain = json!({ "measurements": 2, "thermalisation": 20, "precision": "double" });
    let mut input = json!({ "ensembles": [
        { "name": "sf", "L": 4, "T": 32, "beta": 6.0, "kappa": 0.119, "chain": chain },
        {
            "name": "periodic", "L": 4, "T": 64, "boundary": "periodic", "beta": 6.0, "kappa": 0.119,
            "measure": { "static": ["HYP2"], "sources": 2, "smearings": [2] }, "chain": chain,
        },
    ]});
    input["ensembles"][1]["chain"]["centre_moves"] = json!(false);
    for (ranks, grid) in [(0, [1, 1, 1, 1]), (2, [2, 1, 1, 1]), (2, [1, 2, 1, 1])] {
        (0..2).for_each(|i| input["ensembles"][i]["grid"] = json!(grid));
        let results = Case::new(&input).run(ranks, 1);
        let [sf, periodic] = ["sf", "periodic"].map(|name| &results["ensembles"][name]);
        assert_near(&sf["correlators"]["f1"][0], 1.890667e-18, 2e-5);
        assert_near(&sf["correlators"]["fP"][30], 4.673906e-18, 2e-5);
        assert_near(&sf["observables"]["Z_P"]["value"], 0.52635, 3e-5);
        assert_near(&periodic["correlators"]["C_PP"][31], 4.831e-20, 2e-4);
        let c = |t: usize| periodic["correlators"]["C_PP"][t - 1].as_f64().unwrap();
        let mass = |t: usize| (0.5 * (c(t - 1) + c(t + 1)) / c(t)).acosh();
        assert_near(&json!(0.5 * (mass(31) + mass(32))), 1.3606, 1e-4);
        assert!(!results["warnings"].to_string().contains("fell back"), "{}", results["warnings"]);
    }
}

#[test]
fn a_kappa_beyond_the_critical_one_and_its_fallbacks_are_named() {
    // No table has κ_c for this c_sw, so only the run can tell.
    let ensemble = json!({
        "name": "beyond", "L": 4, "beta": 6.7807, "kappa": 0.17, "coefficients": { "csw": 1.5 },
        "chain": { "measurements": 6, "thermalisation": 20, "replicas": 1 },
    });
    let results = Case::new(&json!({ "ensembles": [ensemble] })).run(0, 1);
    let warnings = results["warnings"].to_string();
    for words in ["κ = 0.17 lies beyond κ_c", "fell back on CG", "of replica 0"] {
        assert!(warnings.contains(words), "{warnings}");
    }
    assert!(!warnings.contains("exceptional"), "{warnings}");
}

/// A broken exchange would cost iterations alone, as the true residual has the last word.
#[test]
fn the_preconditioner_gains_as_much_on_any_grid() {
    let chain = json!({ "measurements": 1, "thermalisation": 6, "replicas": 1 });
    let iterations = |grid: [usize; 4], threads| {
        let sf = json!({
            "name": "sf", "L": 6, "beta": 6.7807, "kappa": 0.134994,
            "chain": chain, "grid": grid, "solver": { "tolerance": 1e-5 },
        });
        let results = Case::new(&json!({ "ensembles": [sf] })).run(grid.iter().product(), threads);
        results["ensembles"]["sf"]["iterations"][0].as_f64().unwrap()
    };
    // Plain BiCGStab takes about 30.
    let alone = iterations([1, 1, 1, 1], 1);
    assert!(alone <= 13.0, "{alone}");
    for (grid, threads) in [([2, 1, 1, 1], 2), ([1, 1, 1, 2], 1), ([2, 1, 2, 1], 1)] {
        let divided = iterations(grid, threads);
        assert!((divided - alone).abs() <= 1.0, "{divided} on {grid:?}, and {alone} on one rank");
    }
}

#[test]
#[ignore = "its many global sums crawl unless each rank has a core"]
fn the_deflation_gains_as_much_on_any_grid() {
    let found = [[1, 1, 1, 1], [2, 1, 1, 1], [1, 1, 2, 1]].map(|grid: [usize; 4]| {
        let light = json!({
            "name": "e", "L": 8, "T": 12, "boundary": "periodic", "beta": 5.7, "kappa": 0.1421, "grid": grid,
            "coefficients": { "csw": 1.57 }, "measure": { "sources": 12 },
            "chain": { "measurements": 1, "thermalisation": 20, "replicas": 1, "precision": "single" },
        });
        Case::new(&json!({ "ensembles": [light] })).run(grid.iter().product(), 1)["ensembles"]["e"].take()
    });
    for divided in &found {
        // BiCGStab takes over 70, and only the first solves go without the deflation.
        assert!(divided["iterations"][0].as_f64().unwrap() < 45.0, "{}", divided["iterations"]);
        assert_near(
            &divided["correlators"]["C_PP"][4],
            found[0]["correlators"]["C_PP"][4].as_f64().unwrap(),
            3e-4,
        );
    }
}
