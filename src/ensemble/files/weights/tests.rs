//! Which weights an input gives its gauge files, and which pairings it may not make.

use std::fs;

use serde_json::{Value, json};
use tempfile::TempDir;

use crate::ensemble::files::tests::folder_with;
use crate::error::Error;

/// Two replicas with disjoint numbers. Configuration n has the factor n in r000, and 10 n in r001.
fn folder() -> TempDir {
    let folder = folder_with(&[
        "f/X1r000n1",
        "f/X1r000n2",
        "f/X1r001n3",
        "f/X1r001n4",
        "a/c.1",
        "b/c.2",
        "d/c.1",
    ]);
    for (name, unit) in
        [("X1r000.ms1.dat", 1.0), ("X1r001.ms1.dat", 10.0), ("X2r000.ms1.dat", 1.0), ("w.dat", 1.0)]
    {
        let mut bytes = [1, 1].map(i32::to_le_bytes).concat();
        for number in 1..=4 {
            bytes.extend(i32::to_le_bytes(number));
            bytes.extend([1.0, -(unit * f64::from(number)).ln()].map(f64::to_le_bytes).concat());
        }
        fs::write(folder.path().join(name), bytes).unwrap();
    }
    let block = |run: &str, flagged: u64| {
        format!(
            "Ensemble {run}\rFirst: 1\rLast: 4\rFlagged configurations: {flagged}\rNumber of flagged configurations: 1\r"
        )
    };
    let wide = Vec::from_iter("\u{feff}2\r\n".encode_utf16().flat_map(u16::to_le_bytes));
    for (name, bytes) in [
        ("r000.txt", wide),
        ("signs.txt", b"# n\xe9gatif\r2\r".into()),
        ("titled.txt", b"# X1r001\n2\n".into()),
        ("cls.txt", (block("X1r000", 1) + &block("X1r001", 4) + &block("X2r000", 2)).into()),
        ("long.txt", vec![b' '; 5 << 20]),
    ] {
        fs::write(folder.path().join(name), bytes).unwrap();
    }
    folder
}

/// Each entry of `reweighting` is its `ms1` and its `negative`, with `-` for a key that is left out.
fn weights(
    folder: &TempDir,
    flavours: usize,
    files: &str,
    reweighting: &[&str],
) -> Result<String, String> {
    let entry = |names: &&str| {
        let pairs = ["ms1", "negative"].into_iter().zip(names.split(' '));
        Value::from_iter(pairs.filter(|it| it.1 != "-"))
    };
    let keys = json!({
        "L": 4, "beta": 6, "boundary": "periodic", "configurations": Vec::from_iter(files.split(' ')),
        "flavours": flavours, "kappa_sea": (flavours > 0).then_some(0.12), "coefficients": { "csw": 1 },
        "reweighting": (!reweighting.is_empty()).then(|| Value::from_iter(reweighting.iter().map(entry))),
    });
    let path = folder.path().join("input.json");
    fs::write(&path, json!({ "ensembles": [keys] }).to_string()).unwrap();
    let plan = crate::plan::read(&path).map_err(|error| match error {
        Error::Input(message) => message,
        other => panic!("{other}"),
    })?;
    let tags = &plan.ensembles[0].ensemble.listing.as_ref().unwrap().tags;
    Ok(Vec::from_iter(
        tags.iter().map(|tag| tag.weight.map_or("-".into(), |it| format!("{it:.0}"))),
    )
    .join(" "))
}

const BOTH: &str = "f/X1r000* f/X1r001*";

#[test]
fn each_replica_gets_its_own_weights() {
    let folder = folder();
    for (flavours, files, reweighting, expected) in [
        (3, BOTH, &["X1r000.ms1.dat r000.txt", "X1r001.ms1.dat none"][..], "1 -2 30 40"),
        (3, BOTH, &["X1r000.ms1.dat cls.txt", "X1r001.ms1.dat cls.txt"], "-1 2 30 -40"),
        (3, BOTH, &["none cls.txt"], "-1 1 1 -1"),
        (3, "f", &["None none"], "1 1 1 1"),
        (3, "a b", &["w.dat signs.txt", "w.dat signs.txt"], "1 -2"),
        (3, "b", &["X2r000.ms1.dat cls.txt"], "-2"),
        (2, "f/X1r001*", &["X1r001.ms1.dat -"], "30 40"),
        (2, "f", &[], "- - - -"),
    ] {
        assert_eq!(
            weights(&folder, flavours, files, reweighting).as_deref(),
            Ok(expected),
            "{reweighting:?}"
        );
    }
}

#[test]
fn missing_and_mispaired_weights_are_refused() {
    let folder = folder();
    for (flavours, files, reweighting, cause) in [
        (3, "f", &[][..], "has no weight, which fields with three flavours need"),
        (3, "a", &["- signs.txt"], "has no reweighting factor"),
        (3, "a", &["w.dat -"], "has no sign"),
        (2, BOTH, &["X1r000.ms1.dat -", "- signs.txt"], "other fields of the ensemble have"),
        (0, BOTH, &["X1r000.ms1.dat -"], "says X1r000 and f/X1r001n3 says X1r001"),
        (0, "f", &["w.dat -"], "only one replica"),
        (0, BOTH, &["w.dat -", "w.dat -"], "only one replica"),
        (0, BOTH, &["X1r001.ms1.dat -", "X1r000.ms1.dat -"], "in the same order"),
        (0, "f/X1r000*", &["X2r000.ms1.dat -"], "says X2r000"),
        (0, "f", &["- signs.txt"], "only one replica"),
        (0, "f/X1r001*", &["- r000.txt"], "says replica 0"),
        (0, "f/X1r000*", &["- titled.txt"], "says X1r001"),
        (0, "a", &["X1r001.ms1.dat r000.txt"], "only one replica"),
        (0, "a b", &["w.dat -"], "may be of two replicas"),
        (0, "a d", &["w.dat -", "w.dat -"], "both have the number 1"),
        (0, "a", &["w.dat cls.txt"], "to choose one by"),
        (0, "a", &["- long.txt"], "at most 4 MiB"),
        (0, "a", &["absent -"], "no such file"),
    ] {
        let found = weights(&folder, flavours, files, reweighting);
        assert!(found.as_ref().is_err_and(|it| it.contains(cause)), "{reweighting:?}: {found:?}");
    }
}

#[test]
fn a_kept_field_brings_its_weight() {
    let folder = folder();
    let text = json!({ "weight": 5, "spectral_range": [0.1, 3], "plaquette": 0.5 }).to_string();
    fs::write(folder.path().join("a/c.1.weight"), text).unwrap();
    assert_eq!(weights(&folder, 3, "a a/c.1.weight", &[]).as_deref(), Ok("5"));
    assert!(weights(&folder, 3, "a b", &[]).unwrap_err().contains("b/c.2 has no weight"));
    assert_eq!(weights(&folder, 3, "a b", &["none none"]).as_deref(), Ok("5 1"));
    let plan = crate::plan::read(&folder.path().join("input.json")).unwrap();
    let refusal = crate::ensemble::files::preview(plan.ensembles.iter().map(|it| &it.ensemble));
    assert!(
        refusal
            .unwrap_err()
            .to_string()
            .contains("is the weight of a field with the plaquette 0.5")
    );
}
