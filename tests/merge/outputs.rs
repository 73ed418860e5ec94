//! lhqet replaces and removes its own files in an output folder, and no others.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::json;
use tempfile::TempDir;

use crate::common::{Case, files_in, finish, lhqet, read_json, repository, small_ensemble};
use crate::tool;

/// The files that a user sees in a folder.
fn listing(folder: &Path) -> Vec<PathBuf> {
    let within = files_in(folder).into_iter().map(|it| it.strip_prefix(folder).unwrap().to_owned());
    within.filter(|path| !path.to_string_lossy().starts_with('.')).collect()
}

fn append(path: &Path, text: &str) -> String {
    let whole = fs::read_to_string(path).unwrap_or_default() + text;
    fs::create_dir_all(path.parent().unwrap()).unwrap();
    fs::write(path, &whole).unwrap();
    whole
}

#[test]
fn a_user_s_files_and_edits_outlive_every_command() {
    let case = Case::new(&json!({ "ensembles": [small_ensemble("a", 4, 1)] }));
    let out = case.output();
    let names = ["references.bib", "results.json", "plots/mine.svg", "export/observables.csv"];
    let mut own = Vec::from_iter(names.map(|name| (name, append(&out.join(name), "mine\n"))));
    case.start(0, 1).wait().expect_status(0).expect_message("references.bib is left as it is");
    assert_eq!(read_json(&out.join("lhqet-results.json"))["ensembles"]["a"]["measurements"], 4);
    own.push(("tables/ensemble_a.tex", append(&out.join("tables/ensemble_a.tex"), "% edited\n")));

    for command in ["analyse", "report", "export"] {
        lhqet([Path::new(command), &out]).expect_status(0);
    }
    tool("analyse", &[&repository("tests/run-folder-1")], &out).expect_status(0);
    for (name, text) in own {
        assert_eq!(fs::read_to_string(out.join(name)).unwrap(), text, "{name}");
    }
    // Once the name is free, it is used again.
    fs::remove_file(out.join("results.json")).unwrap();
    lhqet([Path::new("analyse"), &out]).expect_status(0);
    assert!(out.join("results.json").exists() && !out.join("lhqet-results.json").exists());
}

#[test]
fn files_of_an_earlier_analysis_that_no_longer_hold_are_removed() {
    let [whole, part] = ["tests/run-folder-1-campaign", "tests/run-folder-1"].map(repository);
    for command in ["analyse", "report", "export"] {
        let [reused, fresh] = [(); 2].map(|()| TempDir::new().unwrap());
        tool(command, &[&whole], reused.path()).expect_status(0);
        for out in [&reused, &fresh] {
            tool(command, &[&part], out.path()).expect_status(0);
        }
        assert_eq!(listing(reused.path()), listing(fresh.path()), "{command}");
        assert!(!reused.path().join("plots/ensembles/sea").exists());
    }
}

#[test]
fn an_analysis_without_a_list_of_its_files_is_refreshed_and_nothing_is_lost() {
    let [reused, fresh] = [(); 2].map(|()| TempDir::new().unwrap());
    let (out, old) = (reused.path(), repository("tests/run-folder-2-analysis"));
    finish(Command::new("cp").arg("-r").arg(old.join(".")).arg(out)).expect_status(0);
    let edited = append(&out.join("tables/ensemble_a.tex"), "% edited\n");
    let other = repository("tests/run-folder-1");
    for out in [out, fresh.path()] {
        for command in ["analyse", "export"] {
            let outcome = tool(command, &[&other], out).expect_status(0);
            assert!(!outcome.stderr.contains("left as it is"), "{}", outcome.stderr);
        }
    }
    assert!(read_json(&out.join("results.json"))["ensembles"]["old"].is_object());
    assert_eq!(fs::read_to_string(out.join("tables/ensemble_a.tex")).unwrap(), edited);
    fs::remove_file(out.join("tables/ensemble_a.tex")).unwrap();
    assert_eq!(listing(out), listing(fresh.path()));
    assert_eq!(listing(&out.join(".lhqet-replaced-1")).len() + 1, listing(&old).len());
}
