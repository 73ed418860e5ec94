//! The two programs as a user meets them: help, refusals, the shipped files, the schema and scans.

mod common;

use std::ffi::OsStr;
use std::fs;
use std::process::Command;

use common::{Case, finish, lhqet, lhqet_run, repository};
use serde_json::{Value, json};

fn shipped(folder: &str) -> Vec<std::path::PathBuf> {
    fs::read_dir(repository(folder)).unwrap().map(|entry| entry.unwrap().path()).collect()
}

#[test]
fn both_programs_give_help_and_their_version() {
    let version = env!("CARGO_PKG_VERSION");
    assert_eq!(lhqet(["--version"]).expect_status(0).stdout.trim(), format!("lhqet {version}"));
    assert!(finish(lhqet_run(0, 1).arg("--version")).stdout.contains(version));
    assert!(finish(lhqet_run(0, 1).arg("--help")).expect_status(0).stdout.contains("mpirun"));
    let help = lhqet(["--help"]).expect_status(0).stdout;
    for command in ["init", "check", "status", "analyse", "report", "export", "bench", "schema"] {
        assert!(help.contains(command), "{help}");
        lhqet([command, "--help"]).expect_status(0);
    }
    lhqet(["chek"]).expect_status(2).expect_message("check");
    finish(lhqet_run(0, 1).args(["input.json", "--shard", "2/2"])).expect_status(2);
}

#[test]
fn bad_input_gives_status_2_once_and_before_any_work() {
    let case = Case::new(&json!({"ensembles": [{"L": 4, "beta": 6, "kapa": 0.13}]}));
    let message = "ensembles[0].kapa: unknown key: did you mean \"kappa\"?";
    lhqet([OsStr::new("check"), case.input().as_ref()]).expect_status(2).expect_message(message);
    for ranks in [0, 3] {
        let outcome = case.start(ranks, 1).wait().expect_status(2);
        assert_eq!(outcome.stderr.matches(message).count(), 1, "{}", outcome.stderr);
        assert!(!case.output().exists());
    }
    lhqet(["check", "absent.json"]).expect_status(2).expect_message("absent.json");
}

#[test]
fn init_writes_every_shipped_file_and_overwrites_none() {
    let folder = tempfile::tempdir().unwrap();
    let init = || lhqet([OsStr::new("init"), folder.path().as_ref()]).expect_status(0);
    init();
    for original in [shipped("input"), shipped("jobs"), vec![repository(SCHEMA)]].concat() {
        let copy = folder.path().join(original.strip_prefix(repository("")).unwrap());
        assert_eq!(fs::read(&copy).ok(), fs::read(&original).ok(), "{}", copy.display());
    }
    let edited = folder.path().join("input/quickstart.json");
    fs::write(&edited, "mine").unwrap();
    assert!(init().stdout.contains("kept"));
    assert_eq!(fs::read_to_string(&edited).unwrap(), "mine");
}

#[test]
fn the_shipped_and_the_documented_inputs_are_valid() {
    let folder = tempfile::tempdir().unwrap();
    let mut inputs = shipped("input");
    inputs.retain(|input| *input != repository(TEMPLATE));
    let page = fs::read_to_string(repository("docs/input.md")).unwrap();
    for (index, block) in page.split("```json").skip(1).enumerate() {
        inputs.push(folder.path().join(format!("{index}.json")));
        fs::write(inputs.last().unwrap(), block.split("```").next().unwrap()).unwrap();
    }
    for input in inputs {
        lhqet([OsStr::new("check"), input.as_ref(), "--ranks=256".as_ref()]).expect_status(0);
    }
}

const TEMPLATE: &str = "input/cls.json";
const SCHEMA: &str = "lhqet.schema.json";

#[test]
fn the_shipped_inputs_lead_an_editor_to_the_current_schema() {
    let current: Value = serde_json::from_str(&lhqet(["schema"]).stdout).unwrap();
    for input in shipped("input") {
        let named = input.with_file_name(common::read_json(&input)["$schema"].as_str().unwrap());
        assert!(
            common::read_json(&named) == current,
            "renew it: lhqet schema | python3 -m json.tool --compact --no-ensure-ascii > {SCHEMA}"
        );
    }
}

#[test]
fn bash_completes_the_subcommands_and_the_flags_of_both_programs() {
    let script = lhqet(["completions", "bash"]).expect_status(0).stdout;
    for (program, typed, whole) in
        [("lhqet", "ana", "analyse"), ("lhqet-run", "--wa", "--wall-time")]
    {
        let press_tab = format!(
            "{script}\nCOMP_WORDS=({program} {typed}) COMP_CWORD=1
             $(complete -p {program} | sed 's/.*-F //') {typed} {program}; echo ${{COMPREPLY[*]}}"
        );
        let offered = finish(Command::new("bash").args(["-c", &press_tab])).expect_status(0).stdout;
        assert_eq!(offered.trim(), whole);
    }
}

/// With a plausible value for each blank, and a chain in place of the files.
fn filled(value: &mut Value, key: &str) {
    match value {
        Value::String(text) if text.starts_with("SUPPLY:") => {
            *value = match key {
                "kappa_sea" => json!(0.1368),
                "kappa_sea_strange" => json!(0.1365),
                "numerator" => json!(-0.05),
                _ => json!(1),
            }
        }
        Value::Array(items) => items.iter_mut().for_each(|item| filled(item, key)),
        Value::Object(members) => {
            members.retain(|key, _| !["configurations", "reweighting"].contains(&key.as_str()));
            members.iter_mut().for_each(|(key, member)| filled(member, key));
        }
        _ => {}
    }
}

#[test]
fn the_template_is_refused_by_name_until_it_is_filled_in() {
    let refusal = lhqet([OsStr::new("check"), repository(TEMPLATE).as_ref()]).expect_status(2);
    refusal.expect_message("campaign.spacings[2].ensembles[0].reweighting[0].ms1");
    let mut input = common::read_json(&repository(TEMPLATE));
    filled(&mut input, "");
    let case = Case::new(&input);
    let outcome = lhqet([OsStr::new("check"), case.input().as_ref(), "--ranks=512".as_ref()])
        .expect_status(0);
    assert!(!(outcome.stdout + &outcome.stderr).contains("will be no"));
}

#[test]
fn another_validator_agrees_with_the_schema() {
    let wrong = Case::new(&json!({"ensembles": [{"L": 4, "beta": {"from": 6, "to": 7}}]}));
    let schema = wrong.path("schema.json");
    fs::write(&schema, lhqet(["schema"]).expect_status(0).stdout).unwrap();
    let validate = |input| {
        finish(Command::new("python3").args(["-m", "jsonschema", "-i"]).args([&input, &schema]))
    };
    for input in shipped("input").into_iter().filter(|input| *input != repository(TEMPLATE)) {
        validate(input).expect_status(0);
    }
    validate(wrong.input()).expect_status(1).expect_message("not valid under any");
}

#[test]
fn kept_fields_give_the_chains_correlators_again() {
    for format in ["openqcd", "nersc", "ildg"] {
        let mut ensemble = json!({"name": "e", "L": 4, "T": 6, "beta": 6.5, "kappa": 0.13});
        ensemble["solver"] = json!({"tolerance": 1e-10});
        let keep = json!({"every": 1, "format": format});
        ensemble["chain"] = json!({"measurements": 2, "thermalisation": 3, "keep": keep});
        let chain = Case::new(&json!({"ensembles": [ensemble]}));
        let generated = chain.run(0, 1);

        let mut files = Vec::new();
        let mut folders = vec![chain.output().join("configurations")];
        while let Some(folder) = folders.pop() {
            for path in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
                if path.is_dir() { &mut folders } else { &mut files }.push(path);
            }
        }
        assert_eq!(files.len(), 2);
        ensemble["chain"] = Value::Null;
        ensemble["configurations"] = json!(files);
        ensemble["grid"] = json!([1, 2, 1, 1]);
        let read = Case::new(&json!({"ensembles": [ensemble]})).run(2, 1);
        let correlators = |results: &Value| results["ensembles"]["e"]["correlators"].clone();
        common::assert_correlators_agree(&correlators(&read), &correlators(&generated), 1e-7);
    }
}
