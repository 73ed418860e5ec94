//! A target on M_b decides where the measurements go.

mod common;

use common::{Case, assert_same_ensembles, finish, read_json};
use serde_json::{Value, json};

/// One step of the recursion, made cheap at the cost of its precision.
fn rough_campaign(target: Value) -> Value {
    let steps = json!({
        "u": [3.48], "L": [6, 8], "static": ["EH"], "measurements": 6,
        "chain": { "replicas": 1, "thermalisation": 8, "separation": 1, "overrelaxations": 1 },
        "solver": { "tolerance": 1e-3 },
    });
    let mut input = json!({ "campaign": { "steps": steps }, "run": { "ranks_per_group": 1 } });
    if !target.is_null() {
        input["run"]["target"] = target;
    }
    input
}

fn relative_error(results: &Value) -> f64 {
    let mass = &results["results"]["r0_Mb"];
    mass["statistical_error"].as_f64().unwrap() / mass["value"].as_f64().unwrap()
}

fn decisions(case: &Case) -> Vec<Value> {
    read_json(&case.output().join("run.json"))["decisions"].as_array().unwrap().clone()
}

/// The modelled cost of the run, by its latest decision.
fn core_seconds(case: &Case) -> f64 {
    decisions(case).pop().unwrap()["core_seconds"].as_f64().unwrap()
}

#[test]
fn targets_are_met_by_recorded_decisions_that_do_not_depend_on_the_launch() {
    let case = Case::new(&rough_campaign(Value::Null));
    let target = 0.95 * relative_error(&case.run(2, 1));
    let input = rough_campaign(json!({ "relative_error": target }));
    case.set_input(&input);
    let twin = Case::new(&input);
    finish(std::process::Command::new("cp").arg("-r").args([case.output(), twin.output()]))
        .expect_status(0);

    let results = case.run(2, 1);
    // Decisions rest on variances that are rounded to four digits.
    assert!(relative_error(&results) <= 1.001 * target);
    // This one is stopped once it has decided, and continued on another launch.
    finish(twin.command(0, 1).args(["--wall-time", "0.001s"])).expect_status(75);
    assert_eq!(decisions(&twin), decisions(&case)[..1]);
    assert_same_ensembles(&twin.run(3, 1), &results);
    assert_eq!(decisions(&twin), decisions(&case));

    let spent = core_seconds(&case);
    case.set_input(&rough_campaign(json!({ "core_hours": 1.1 * spent / 3600.0 })));
    let results = case.run(2, 1);
    assert!((1.09..=1.1001).contains(&(core_seconds(&case) / spent)));
    let taken = decisions(&case);
    for (name, allotment) in taken.last().unwrap()["ensembles"].as_object().unwrap() {
        assert_eq!(results["ensembles"][name]["measurements"], allotment["wanted"]);
    }
    assert_same_ensembles(&case.run(0, 1), &results);
    assert_eq!(decisions(&case), taken);
}

#[test]
#[ignore = "long"]
fn at_equal_cost_the_allocation_beats_equal_statistics() {
    let input = |measurements: f64| {
        let chain = json!({ "thermalisation": 40, "precision": "single" });
        let solver = json!({ "tolerance": 1e-4 });
        let part = |l: [usize; 2]| json!({ "L": l, "measurements": measurements, "chain": chain, "solver": solver });
        let mut steps = part([6, 8]);
        (steps["u"], steps["static"]) = (json!([2.4484, 3.48]), json!(["HYP2"]));
        json!({ "campaign": { "matching": part([12, 16]), "steps": steps } })
    };
    const EQUAL: f64 = 24.0;
    let equal = Case::new(&input(EQUAL));
    let equal_error = relative_error(&equal.run(2, 1));

    // A budget that is spent already records the costs, and adds nothing.
    let with_budget = |pilot: f64, core_seconds: f64| {
        let mut input = input(pilot);
        input["run"] = json!({ "target": { "core_hours": core_seconds / 3600.0 } });
        input
    };
    equal.set_input(&with_budget(EQUAL, 0.01));
    equal.run(0, 1);
    let budget = core_seconds(&equal);

    let allocated = Case::new(&with_budget(9.0, budget));
    let allocated_error = relative_error(&allocated.run(2, 1));
    let decision = decisions(&allocated).pop().unwrap();
    assert!(core_seconds(&allocated) <= (1.0 + 1e-9) * budget);

    // Errors from such short chains scatter by a tenth, which is the size of the gain.
    // So the gain is judged with the same variances on both sides: those of the pilot.
    let (mut equal_variance, mut allocated_variance) = (0.0, 0.0);
    for allotment in decision["ensembles"].as_object().unwrap().values() {
        let [variance, measured, wanted] =
            ["variance", "measured", "wanted"].map(|key| allotment[key].as_f64().unwrap());
        equal_variance += variance * measured / EQUAL;
        allocated_variance += variance * measured / wanted;
    }
    let expected = (allocated_variance / equal_variance).sqrt();
    println!("{decision:#}\nequal {equal_error:.5}, allocated {allocated_error:.5}");
    println!("expected ratio {expected:.3}");
    assert!(expected < 1.0);
    assert!(allocated_error < 1.4 * expected * equal_error);
}
