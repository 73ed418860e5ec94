//! No command loses a measurement or a weight, and none is stored twice.

use std::fs;
use std::path::Path;
use std::process::Command;

use serde_json::{Value, json};

use crate::common::{Case, files_in, finish, lhqet, read_json, repository, small_ensemble};
use crate::{analyse, pack, run, tool};

fn naming(seed: u64, measurements: usize, earlier: Value) -> Value {
    let ensembles = [small_ensemble("a", measurements, 1)];
    json!({ "seed": seed, "ensembles": ensembles, "run": { "earlier": earlier } })
}

fn size(path: &Path) -> u64 {
    path.metadata().unwrap().len()
}

#[test]
fn the_copy_of_earlier_data_serves_when_they_are_gone() {
    let first = run(1, small_ensemble("a", 3, 1));
    let second = Case::new(&naming(2, 4, json!([first.output()])));
    let replicas = |input: &Value| {
        second.set_input(input);
        second.run(0, 1)["ensembles"]["a"]["replicas"].clone()
    };
    assert_eq!(replicas(&naming(2, 4, json!([first.output()]))), json!([3, 1]));
    fs::remove_dir_all(first.output()).unwrap();
    assert_eq!(replicas(&naming(2, 5, json!([first.output()]))), json!([3, 2]));
    assert_eq!(replicas(&json!({ "ensembles": [small_ensemble("a", 6, 1)] })), json!([3, 3]));

    // Other earlier data join the copy, and a misspelt path is still refused.
    let third = run(3, small_ensemble("a", 2, 1));
    assert_eq!(replicas(&naming(2, 6, json!([third.output()]))), json!([3, 3, 2]));
    second.set_input(&naming(2, 6, json!(["misspelt"])));
    second.start(0, 1).wait().expect_status(2).expect_message("run.earlier[0]");
}

#[test]
fn runs_in_a_row_and_repeated_packing_store_each_measurement_once() {
    let case = Case::new(&json!({}));
    let (runs, all) = (case.path("runs"), case.path("runs/all.h5"));
    for seed in 1..=5 {
        case.set_input(&naming(
            seed,
            2 * seed as usize,
            json!(Vec::from_iter((seed > 1).then_some("runs"))),
        ));
        let mut command = crate::common::lhqet_run(0, 1);
        finish(command.arg(case.input()).arg("--output").arg(runs.join(seed.to_string())))
            .expect_status(0);
    }
    let before = ["1", "2", "3", "4"].map(|name| runs.join(name));
    let once = case.path("once.h5");
    tool("pack", &before.each_ref().map(|it| it.as_path()), &once).expect_status(0);
    assert!(size(&runs.join("5/earlier.h5")) < size(&once) * 11 / 10);

    let sizes = [(); 3].map(|()| size(&pack(&runs, all.clone())));
    assert_eq!(sizes, [sizes[0]; 3]);
    assert_eq!(analyse(&[&all])["ensembles"]["a"]["replicas"], json!([2, 2, 2, 2, 2]));
}

#[test]
fn weights_outlive_a_pack_and_an_input_without_them() {
    let field = repository("tests/data/golden/sf_4x4_zero.cnfg");
    let mut ensemble = json!({ "name": "a", "L": 4, "beta": 6.5, "configurations": ["fieldn3"] });
    let plain = json!({ "ensembles": [ensemble] });
    ensemble["reweighting"] = json!([{ "ms1": "none", "negative": "signs.txt" }]);
    let [weighted, unweighted] = [&json!({ "ensembles": [ensemble] }), &plain].map(|input| {
        let case = Case::new(input);
        fs::copy(&field, case.path("fieldn3")).unwrap();
        fs::write(case.path("signs.txt"), "3\n").unwrap();
        case.run(0, 1);
        case
    });
    let file = pack(&weighted.output(), weighted.path("a.h5"));
    tool("pack", &[&unweighted.output()], &file).expect_status(2).expect_message("weights");

    let weight = |manifest: &str| {
        let stored = read_json(&weighted.output().join(manifest));
        stored["plan"]["ensembles"][0]["listing"]["tags"][0]["weight"].as_f64()
    };
    for input in [&plain, &json!({ "ensembles": [small_ensemble("b", 1, 1)] }), &plain] {
        weighted.set_input(input);
        weighted.run(0, 1);
    }
    assert_eq!(weight("run.json"), Some(-1.0));

    ensemble["reweighting"][0]["negative"] = json!("none");
    weighted.set_input(&json!({ "ensembles": [ensemble] }));
    weighted.start(0, 1).wait().expect_status(0).expect_message("the weights have changed");
    assert_eq!(["run.json", "jobs/run-before-job-0005.json"].map(weight), [Some(1.0), Some(-1.0)]);
}

#[test]
fn the_draft_of_a_killed_pack_goes_with_the_next() {
    let case = run(1, small_ensemble("a", 1, 1));
    // No process has the first id, and this one has the second.
    let drafts =
        [99_999_999, std::process::id()].map(|pid| case.path(&format!(".a.h5.{pid}.partial")));
    drafts.iter().for_each(|path| fs::write(path, "").unwrap());
    pack(&case.output(), case.path("a.h5"));
    assert_eq!(drafts.map(|path| path.exists()), [false, true]);
}

#[test]
fn all_runs_in_a_named_folder_count_or_are_named() {
    let cases = [1, 2, 3, 4].map(|seed| run(seed, small_ensemble("a", seed as usize, 1)));
    let runs = cases[0].path("runs");
    fs::create_dir_all(runs.join("s2")).unwrap();
    fs::rename(cases[0].output(), runs.join("s1")).unwrap();
    fs::rename(cases[1].output(), runs.join("s2/shard-0")).unwrap();
    finish(Command::new("gzip").arg(pack(&cases[2].output(), runs.join("s3.h5")))).expect_status(0);
    fs::rename(cases[3].output(), runs.join("s1/inner")).unwrap();
    fs::write(runs.join("more.tar.gz"), "").unwrap();
    std::os::unix::fs::symlink(&runs, runs.join("s2/circle")).unwrap();

    let found = analyse(&[&runs]);
    assert_eq!(found["ensembles"]["a"]["replicas"], json!([1, 2, 3]));
    let warnings = found["warnings"].to_string();
    assert!(warnings.contains("s1/inner") && warnings.contains("more.tar.gz"), "{warnings}");
    let found = analyse(&[&runs, &runs.join("s1/inner")]);
    assert_eq!(found["ensembles"]["a"]["replicas"], json!([1, 2, 3, 4]));
    assert!(!found["warnings"].to_string().contains("s1/inner"));

    let before = files_in(&runs);
    lhqet([Path::new("status"), &runs]).expect_status(0).expect_message("more.tar.gz");
    assert_eq!(files_in(&runs), before);
}
