//! A measurement that is one file and one line reaches every part of the program, and a chain reaches
//! every sector of the Polyakov loop.

mod common;

use std::fs;
use std::path::Path;

use common::{Case, assert_correlators_agree, lhqet, read_json};
use serde_json::{Value, json};

fn input(polyakov: bool, measurements: usize) -> Value {
    json!({ "ensembles": [{
        "name": "hot", "L": 6, "T": 4, "beta": 6.5, "boundary": "periodic",
        "chain": { "measurements": measurements, "replicas": 1, "separation": 1 },
        "measure": { "polyakov": polyakov },
    }]})
}

#[test]
fn it_is_in_the_schema_and_the_cost() {
    let schema: Value = serde_json::from_str(&lhqet(["schema"]).stdout).unwrap();
    let keys = &schema["properties"]["ensembles"]["items"]["properties"]["measure"]["properties"];
    assert_eq!(keys["polyakov"]["type"], "boolean");
    let [without, with] = [false, true].map(|polyakov| {
        let cost =
            lhqet([Path::new("check"), &Case::new(&input(polyakov, 1_000_000)).input()]).stdout;
        let hours = cost.lines().find_map(|line| line.strip_prefix("core hours")).unwrap();
        hours.split_whitespace().next().unwrap().parse::<f64>().unwrap()
    });
    assert!(with > without);
}

#[test]
fn it_is_added_later_stored_analysed_exported_and_drawn() {
    let case = Case::new(&input(false, 20));
    case.run(0, 1);
    let mut divided = input(true, 20);
    divided["ensembles"][0]["grid"] = json!([2, 1, 1, 1]);
    case.set_input(&divided);
    let [found, expected] = [case.run(2, 1), Case::new(&input(true, 20)).run(0, 1)];
    let [found, expected] = [&found, &expected].map(|it| &it["ensembles"]["hot"]);
    assert_correlators_agree(&found["correlators"], &expected["correlators"], 1e-12);
    // Four time slices are deconfined from β = 5.69 on.
    let modulus = &found["observables"]["polyakov/abs"];
    assert!(modulus["value"].as_f64().unwrap() > 0.15 && modulus["error"].is_f64(), "{modulus}");

    lhqet([Path::new("export"), &case.output()]).expect_status(0);
    let text = |path: &str| fs::read_to_string(case.output().join(path)).unwrap();
    assert!(
        text("export/measurements/hot.csv").contains("polyakov[re],polyakov[im],polyakov[abs]")
    );
    assert!(text("export/observables.csv").contains("hot,polyakov/abs,"));
    assert!(text("report.html").contains("The Polyakov loop"));
    assert_eq!(
        read_json(&case.output().join("run.json"))["plan"]["ensembles"][0]["request"]["polyakov"],
        true
    );
}

#[test]
fn a_hot_lattice_visits_all_centre_sectors_unless_it_is_told_not_to() {
    let [all, one] = [Value::Null, json!(false)].map(|centre_moves| {
        let mut input = input(true, 60);
        input["ensembles"][0]["chain"]["centre_moves"] = centre_moves;
        let found = Case::new(&input).run(0, 1)["ensembles"]["hot"]["observables"].take();
        let mean = |name: &str| found[format!("polyakov/{name}")]["value"].as_f64().unwrap();
        mean("re").hypot(mean("im")) / mean("abs")
    });
    assert!(all < 0.45 && one > 0.95, "{all}, {one}");
}

#[test]
fn a_large_volume_records_its_charge_on_new_fields_and_leaves_old_ones_alone() {
    let input = |charge: bool, measurements: usize| {
        let measure = json!({ "sources": 2, "charge": charge });
        json!({ "ensembles": [{
            "name": "p", "L": 4, "T": 8, "beta": 6.0, "boundary": "periodic", "kappa": 0.12,
            "chain": { "measurements": measurements, "replicas": 1 }, "measure": measure,
        }]})
    };
    let case = Case::new(&input(false, 3));
    assert!(case.run(0, 1)["ensembles"]["p"]["correlators"]["charge"].is_null());
    case.set_input(&input(true, 5));
    case.start(0, 1).wait().expect_status(0).expect_message("2 measurements to make");
    let found = case.results();
    // So small a box has no instantons.
    assert!(found["ensembles"]["p"]["correlators"]["charge"][0].as_f64().unwrap().abs() < 0.3);
    assert!(!found["warnings"].to_string().contains("not all configurations"));
}
