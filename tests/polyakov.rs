//! A measurement that is one file and one line reaches every part of the program.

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
