//! Gauge files as users meet them: kept, inspected, converted, listed and started from.

mod common;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use common::{Case, Outcome, files_in, finish, read_json, repository};
use serde_json::{Value, json};

/// A 4⁴ ensemble without quarks, with further keys.
fn input(keys: Value) -> Value {
    let mut ensemble = json!({ "name": "e", "L": 4, "beta": 6.2 });
    ensemble.as_object_mut().unwrap().extend(keys.as_object().unwrap().clone());
    json!({ "ensembles": [ensemble] })
}

fn listing(entries: &[impl serde::Serialize]) -> Value {
    input(json!({ "configurations": entries }))
}

/// A chain that has kept all its fields, and their files.
fn kept(format: &str, measurements: usize, replicas: usize) -> (Case, Vec<PathBuf>) {
    let keep = json!({ "every": 1, "format": format });
    let chain = json!({ "measurements": measurements, "replicas": replicas, "keep": keep });
    let case = Case::new(&input(json!({ "chain": chain })));
    case.run(0, 1);
    let files = files_in(&case.output().join("configurations"));
    (case, files)
}

/// `lhqet` with these words, and then these paths.
fn tool(words: &str, paths: &[&Path]) -> Outcome {
    finish(Command::new(env!("CARGO_BIN_EXE_lhqet")).args(words.split(' ')).args(paths))
}

fn inspect(file: &Path) -> Value {
    serde_json::from_str(&tool("inspect --json", &[file]).expect_status(0).stdout).unwrap()
}

fn plaquette(results: &Value, ensemble: &str) -> f64 {
    results["ensembles"][ensemble]["observables"]["plaquette"]["value"].as_f64().unwrap()
}

fn warns(results: &Value, words: &str) -> bool {
    results["warnings"].as_array().unwrap().iter().any(|it| it.as_str().unwrap().contains(words))
}

/// The replica and the number of each configuration in the export of these runs.
fn exported(runs: &[&Path]) -> String {
    let folder = tempfile::tempdir().unwrap();
    tool("export --format csv --output", &[&[folder.path()], runs].concat()).expect_status(0);
    let table = fs::read_to_string(folder.path().join("measurements/e.csv")).unwrap();
    let place = |row: &str| row.split(',').take(2).collect::<Vec<_>>().join(":");
    table.lines().skip(1).map(place).collect::<Vec<_>>().join(" ")
}

#[test]
fn a_kept_field_says_what_it_is_and_survives_every_conversion() {
    let (chain, files) = kept("nersc", 3, 1);
    let text = String::from_utf8_lossy(&fs::read(&files[2]).unwrap()).into_owned();
    for line in ["SEQUENCE_NUMBER = 3\n", "ENSEMBLE_ID = e\n", "BOUNDARY_4 = DIRICHLET\n"] {
        assert!(text.contains(line), "{line}");
    }
    let periodic = Case::new(&input(json!({ "boundary": "periodic", "configurations": files })));
    periodic.start(0, 1).wait().expect_status(2).expect_message("Schrödinger functional");

    let (original, mut last) = (inspect(&files[2]), files[2].clone());
    for name in ["a.ildg.gz", "b.scidac", "c.3.cnfg", "d.nersc", "e.milc", "f.cnfg"] {
        tool("convert", &[&last, &chain.path(name)]).expect_status(0);
        last = chain.path(name);
        let found = inspect(&last);
        assert_eq!(found["boundary"], original["boundary"]);
        assert!(
            (found["plaquette"].as_f64().unwrap() - original["plaquette"].as_f64().unwrap()).abs()
                < 1e-8
        );
    }
    let back = inspect(&chain.path("d.nersc"));
    assert_eq!((&back["checksum"], &back["number"]), (&original["checksum"], &json!(3)));
    assert_eq!(inspect(&chain.path("b.scidac"))["ensemble"], "e");

    tool("convert", &[&files[0], &last]).expect_status(2).expect_message("--force");
    let manifest = chain.output().join("run.json");
    tool("convert --force --format nersc", &[&files[0], &manifest]).expect_status(2);
    tool("convert --beta 5.9", &[&files[0], &chain.path("other.nersc")]).expect_status(0);
    assert_eq!(inspect(&chain.path("other.nersc"))["beta"], 5.9);
    tool("convert", &[&files[0], &chain.path("g")]).expect_status(2).expect_message("--format");
    tool("convert --force --precision single", &[&files[0], &last]).expect_status(2);
    tool("convert --force --format NERSC --precision single", &[&last, &last]).expect_status(0);
    assert_eq!(inspect(&last)["encoding"], "single precision, big-endian, 3 rows");

    let mut bytes = fs::read(&last).unwrap();
    *bytes.last_mut().unwrap() ^= 1;
    fs::write(&last, bytes).unwrap();
    let shown = tool("inspect", &[&last, &files[0]]).expect_status(2).expect_message("damaged");
    assert_eq!(shown.stdout.matches("NERSC").count(), 2);
    tool("convert", &[&last, &chain.path("h.ildg")]).expect_status(2).expect_message("damaged");
    assert!(!chain.path("h.ildg").exists());
}

#[test]
fn files_count_once_and_keep_their_numbers_on_any_ranks_and_in_any_union() {
    let (chain, files) = kept("ildg", 6, 1);
    let copy = chain.path("copy.milc.gz");
    tool("convert", &[&files[1], &copy]).expect_status(0);
    let expected = Case::new(&listing(&[&files[0], &files[1], &files[4]])).run(0, 1);
    let mut disordered = listing(&[&files[4], &files[1], &copy, &files[0], &files[4]]);
    let case = Case::new(&disordered);
    tool("check", &[&case.input()]).expect_status(0).expect_message("copy.milc.gz (the same as");
    for (ranks, group) in [(0, 1), (2, 1), (2, 2)] {
        disordered["run"] = json!({ "ranks_per_group": group });
        let case = Case::new(&disordered);
        let results = case.run(ranks, 1);
        assert!((plaquette(&results, "e") - plaquette(&expected, "e")).abs() < 1e-14);
        assert!(warns(&results, "copy.milc.gz") && warns(&results, "gaps (2 to 5)"), "{results:#}");
        assert!(!warns(&results, "are done") && !warns(&results, "another β"), "{results:#}");
        assert_eq!(exported(&[&case.output()]), "0:1 0:2 0:5");
    }

    case.run(0, 1);
    let packed = case.path("packed.h5");
    (0..2).for_each(|_| drop(tool("pack --output", &[&packed, &case.output()]).expect_status(0)));
    let mut other = listing(&[&copy, &files[2], &files[5]]);
    other["seed"] = json!(2);
    let other = Case::new(&other);
    other.run(0, 1);
    assert_eq!(exported(&[&other.output(), &packed]), "0:1 0:2 0:3 0:5 0:6");
    assert_eq!(exported(&[&packed, &chain.output()]), exported(&[&chain.output()]));
}

#[test]
fn a_folder_gives_its_replicas_back_and_another_beta_is_named() {
    let (chain, _) = kept("openqcd", 8, 2);
    let mut input = listing(&[chain.output().join("configurations/e")]);
    input["ensembles"][0]["beta"] = json!(7);
    let case = Case::new(&input);
    assert!(warns(&case.run(0, 1), "another β"));
    assert_eq!(exported(&[&case.output()]), "0:1 0:2 0:3 0:4 1:1 1:2 1:3 1:4");
}

#[test]
fn a_measured_file_is_known_by_all_its_links() {
    let (chain, files) = kept("openqcd", 2, 1);
    let case = Case::new(&listing(&["field"]));
    let field = case.path("field");
    // Without a checksum or a plaquette in its header, a file can be put together from two.
    let [first, second] = [0, 1].map(|n| {
        tool("convert --force", &[&files[n], &chain.path("n.milc")]).expect_status(0);
        let mut bytes = fs::read(chain.path("n.milc")).unwrap();
        bytes[88..96].fill(0);
        bytes
    });
    fs::write(&field, &first).unwrap();
    let expected = plaquette(&case.run(0, 1), "e");
    tool("convert --force --format nersc", &[&files[0], &field]).expect_status(0);
    case.start(0, 1).wait().expect_status(0).expect_message("reading measured files again");
    assert!(!case.start(0, 1).wait().expect_status(0).stderr.contains("again"));
    assert_eq!(plaquette(&case.results(), "e"), expected);

    let last_site = first.len() - 288;
    fs::write(&field, [&first[..last_site], &second[last_site..]].concat()).unwrap();
    case.start(0, 1).wait().expect_status(2).expect_message("not the file that was measured");
}

#[test]
fn a_chain_starts_from_a_given_field() {
    let (source, files) = kept("nersc", 2, 1);
    let from = |file: &Path, measurements: usize, algorithm: &str| {
        let mut chain =
            json!({ "measurements": measurements, "algorithm": algorithm, "thermalisation": 0 });
        if algorithm == "hmc" {
            (chain["thermalisation"], chain["trajectory_length"]) = (json!(1), json!(0.001));
        }
        input(json!({ "start": file, "chain": chain }))
    };
    let expected = inspect(&files[1])["plaquette"].as_f64().unwrap();
    let case = Case::new(&from(&files[1], 1, "heatbath"));
    assert!((plaquette(&case.run(0, 1), "e") - expected).abs() < 1e-14);
    // So short a trajectory hardly moves the field.
    let moved = plaquette(&Case::new(&from(&files[1], 1, "hmc")).run(0, 1), "e") - expected;
    assert!(moved != 0.0 && moved.abs() < 1e-4, "{moved}");

    let converted = case.path("start.ildg");
    tool("convert", &[&files[1], &converted]).expect_status(0);
    case.set_input(&from(&converted, 3, "heatbath"));
    let mut split = from(&files[1], 3, "heatbath");
    split["run"] = json!({ "ranks_per_group": 2 });
    common::assert_same_ensembles(&case.run(0, 1), &Case::new(&split).run(2, 1));
    // The field that both have counts once, whichever chain comes first.
    let both = exported(&[&source.output(), &case.output()]);
    assert!(["0:1 0:2 1:2 1:3", "0:2 0:3 1:1 1:2"].contains(&&*both), "{both}");
    assert_eq!(exported(&[&case.output(), &source.output()]), both);

    case.set_input(&from(&files[0], 3, "heatbath"));
    case.start(0, 1).wait().expect_status(2).expect_message("`start`");
    split["ensembles"][0]["chain"]["replicas"] = json!(2);
    Case::new(&split).start(0, 1).wait().expect_status(2).expect_message("no thermalisation");
}

/// A copy of a folder of the first release, with one chain and one file, and its input.
fn released() -> (Case, Value) {
    let fixture = repository("tests/run-folder-1-files");
    let input = read_json(&fixture.join("input.json"));
    let case = Case::new(&input);
    finish(Command::new("cp").arg("-r").arg(&fixture).arg(case.output())).expect_status(0);
    fs::copy(repository("tests/data/golden/sf_4x4_zero.cnfg"), case.path("field.cnfg")).unwrap();
    (case, input)
}

#[test]
fn a_list_of_the_first_release_is_extended_and_learns_its_fields() {
    let (case, mut input) = released();
    tool("analyse", &[&case.output()]).expect_status(0);
    let expected = plaquette(&case.results(), "files");
    tool("convert", &[&case.path("field.cnfg"), &case.path("copy.milc")]).expect_status(0);
    let (_chain, files) = kept("openqcd", 1, 1);
    input["ensembles"][1]["configurations"] = json!(["field.cnfg", "copy.milc", files[0]]);
    case.set_input(&input);
    assert!(warns(&case.run(0, 1), "copy.milc (the same as field.cnfg)"));
    let mean = 0.5 * (expected + inspect(&files[0])["plaquette"].as_f64().unwrap());
    assert!((plaquette(&case.results(), "files") - mean).abs() < 1e-14);
}

#[test]
fn a_name_that_the_first_release_stored_decomposed_keeps_its_chain() {
    // What that release gives for three measurements.
    let checksum = "be8b55cc918c7a5917a16fd1c558bdc551e54b604196764e222efb4d38068147";
    for name in ["L\u{fc}scher", "Lu\u{308}scher"] {
        let (case, mut input) = released();
        input["ensembles"][0]["name"] = json!(name);
        input["ensembles"][0]["chain"]["measurements"] = json!(3);
        case.set_input(&input);
        case.start(0, 1).wait().expect_status(0).expect_message("1 measurement to make");
        assert_eq!(case.results()["ensembles"]["Lu\u{308}scher"]["gauge_checksum"], checksum);
    }
}

#[test]
fn a_glob_may_find_new_files_among_the_measured_ones() {
    let (chain, files) = kept("nersc", 4, 2);
    let case = Case::new(&listing(&[chain.output().join("configurations/e/*")]));
    fs::rename(&files[0], chain.path("late")).unwrap();
    case.run(0, 1);
    fs::rename(chain.path("late"), &files[0]).unwrap();
    case.start(0, 1).wait().expect_status(0).expect_message("1 measurement to make");
    assert_eq!(exported(&[&case.output()]), "0:1 0:2 1:1 1:2");
}

#[test]
#[ignore = "needs other people's gauge files in LHQET_PUBLIC_DATA"]
fn public_files_are_measured_on_one_rank_and_on_two() {
    let folder = PathBuf::from(std::env::var_os("LHQET_PUBLIC_DATA").expect("LHQET_PUBLIC_DATA"));
    let lists = [
        ("l8t4b3360.*", 8, 4, 0.503866446949594),
        ("lat.sample.l4444*", 4, 4, 0.594850158947151),
        ("lat.sample.l4448.foreign", 4, 8, 0.569055724369011),
        ("links_only.ildg", 4, 4, 0.571478174356479),
        ("weak_field.lime", 4, 8, 0.9948041322667),
    ];
    let ensembles = lists.map(|(name, l, t, _)| {
        json!({
            "name": name, "L": l, "T": t, "beta": 6, "boundary": "periodic",
            "configurations": [folder.join(name)],
        })
    });
    for ranks in [1, 2] {
        let input = json!({ "ensembles": ensembles, "run": { "ranks_per_group": ranks } });
        let results = Case::new(&input).run(ranks, 1);
        for (name, .., expected) in lists {
            assert_eq!(results["ensembles"][name]["measurements"], 1);
            // Links of single precision are projected before they are measured.
            assert!((plaquette(&results, name) - expected).abs() < 1e-7, "{name}");
        }
    }
}
