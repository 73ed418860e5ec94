//! Names, globs and folders, and the chains that they make.

use std::fs;
use std::path::PathBuf;

use serde_json::{Value, json};
use tempfile::TempDir;

use super::census::{Census, ReadField};
use super::preview::preview;
use super::{naming, plaquette};
use crate::dirac::Parameters;
use crate::ensemble::fields::{Ensemble, Source};
use crate::ensemble::listing::Tag;
use crate::error::Result;
use crate::formats::testing::{SMALL, described, thermal, write};
use crate::formats::{Format, Label, Reader, Signature};
use crate::gauge::{ActionKind, Background, GaugeAction};
use crate::hmc::Sea;
use crate::lattice::{Boundary, Shape};
use crate::plan::Plan;

fn ensemble(beta: f64, shape: Shape) -> Ensemble {
    let mut ensemble = crate::store::tests::ensemble("a", 4, 1, 1).ensemble;
    (ensemble.shape, ensemble.action.gauge) = (shape, GaugeAction::wilson(beta, 0.88));
    ensemble
}

/// Each file is a name, a number in its header, and which field it holds.
fn census(files: &[(&str, Option<u64>, u8)], is_hmc: bool) -> (String, String) {
    let label = |number| Label { number, is_hmc, ..Label::default() };
    let labelled: Vec<_> = files.iter().map(|it| (PathBuf::from(it.0), label(it.1))).collect();
    let tags: Vec<_> = naming::tags(&Vec::from_iter(&labelled), false).collect();
    let fields = tags.iter().zip(files).map(|(tag, file)| ReadField {
        tag,
        signature: Signature([0.6, file.2.into(), 0.0, 0.0, 0.0]),
        plaquette: 0.6,
    });
    let Census { replicas, warnings } = Census::of(&ensemble(6.0, SMALL), &Vec::from_iter(fields));
    (format!("{replicas:?}"), warnings.join("\n"))
}

#[test]
fn files_keep_their_own_numbers() {
    for (names, expected, warning) in [
        ("c.30 c.10.gz c.20.lime", "{0: [(10, 1), (20, 2), (30, 0)]}", ""),
        ("l4b6.0_9_x2 l4b6.0_10_x2", "{0: [(9, 0), (10, 1)]}", ""),
        ("1/links 2/links", "{0: [(1, 0), (2, 1)]}", ""),
        ("c1 c2 c5 c6", "{0: [(1, 0), (2, 1), (5, 2), (6, 3)]}", "gaps (2 to 5)"),
        ("r0002-n04.cnfg H1r005n4", "{2: [(4, 0)], 5: [(4, 1)]}", ""),
        ("a/c.1 b/c.1 a/c.2 b/c.2", "{0: [(1, 0), (2, 2)], 1: [(1, 1), (2, 3)]}", ""),
        ("cluster2_n16/c.4 cluster2_n16/c.5", "{0: [(4, 0), (5, 1)]}", ""),
        ("old/c.1 new/c.2", "{0: [(1, 0), (2, 1)]}", ""),
        ("a.7 b.7", "{0: [(1, 0), (2, 1)]}", "a.7 and b.7 both have the number 7"),
        ("c.7 last", "{0: [(1, 0), (2, 1)]}", "last has no number"),
        ("first last", "{0: [(1, 0), (2, 1)]}", ""),
        ("lat.l4444", "{0: [(1, 0)]}", ""),
        ("conf.0120", "{0: [(120, 0)]}", ""),
    ] {
        let files: Vec<_> = names.split(' ').zip(0..).map(|(name, n)| (name, None, n)).collect();
        let (replicas, warnings) = census(&files, false);
        assert_eq!(replicas, expected, "{names}");
        assert!(
            warnings.contains(warning) && warnings.is_empty() == warning.is_empty(),
            "{warnings}"
        );
    }
    let stated = |a, b| census(&[("c1", Some(a), 0), ("c2", Some(b), 1)], false).0;
    assert_eq!(stated(50, 40), "{0: [(40, 1), (50, 0)]}");
    assert_eq!(stated(1, 1), "{0: [(1, 0), (2, 1)]}");
}

#[test]
fn a_copy_does_not_count_but_a_rejected_trajectory_does() {
    let files =
        [("c1", None, 0), ("c2", None, 0), ("c3", None, 1), ("c4", None, 0), ("c3", None, 1)];
    let (replicas, warnings) = census(&files, false);
    assert_eq!(replicas, "{0: [(1, 0), (3, 2)]}");
    assert!(warnings.ends_with("c2 (the same as c1), c4 (the same as c1), c3 (listed again)"));
    let (replicas, warnings) = census(&files, true);
    assert_eq!(replicas, "{0: [(1, 0), (2, 1), (3, 2)]}");
    assert!(warnings.ends_with("rejected trajectories: c2 (the same as c1)"), "{warnings}");
}

#[test]
fn the_plaquette_gives_another_beta_away() {
    let tags = [0, 1, 2, 3, 4, 5].map(|n| Tag { name: format!("f{n}"), ..Tag::default() });
    let doubts = |beta, shape, plaquettes: &[f64]| {
        let field = |(tag, &plaquette): (&Tag, &f64)| (tag.name.clone(), plaquette);
        let fields: Vec<_> = tags.iter().zip(plaquettes).map(field).collect();
        plaquette::doubts(
            &ensemble(beta, shape),
            fields.iter().map(|(name, value)| (name, *value)).collect(),
        )
        .concat()
    };
    for shape in [SMALL, Shape { boundary: Boundary::Sf, ..SMALL }] {
        let file = tempfile::NamedTempFile::new().unwrap();
        let mut plaquettes = [1, 2, 3, 4, 5, 6].map(|seed| {
            write(file.path(), described(Format::Nersc, shape), &thermal(shape, seed));
            let reader = Reader::open(file.path(), shape, Background::Zero).unwrap();
            reader.read_to_end().unwrap().plaquette
        });
        assert_eq!(doubts(6.0, shape, &plaquettes), "");
        assert!(
            [5.5, 6.6].iter().all(|&beta| doubts(beta, shape, &plaquettes).contains("another β"))
        );
        plaquettes[4] += 0.08;
        assert!(doubts(6.0, shape, &plaquettes).contains("not thermalised: f4"));
    }
    // The large-volume plaquette at β = 6 is 0.59368.
    let large = Shape::cubic(32, 32, SMALL.boundary);
    assert_eq!(doubts(6.0, large, &[0.59368]), "");
    assert!(doubts(6.1, large, &[0.59368]).contains("another β"));
    // As openQCD finds it on an open lattice, with and without three flavours.
    let is_doubted = |beta, plaquette, has_sea: bool| {
        let mut ensemble = ensemble(beta, Shape::cubic(4, 8, Boundary::Open));
        let parameters = Parameters { theta: 0.0, csw: 1.6, ct_tilde: 1.0 };
        ensemble.action.sea =
            has_sea.then_some(Sea { kappa: 0.135, kappa_strange: Some(0.133), parameters });
        ensemble.action.gauge = GaugeAction { beta, ct: 1.0, kind: ActionKind::LuscherWeisz };
        plaquette::doubts(&ensemble, vec![(&tags[0].name, plaquette); 50])
            .concat()
            .contains("another β")
    };
    assert_eq!([4.2, 4.6, 5.0].map(|beta| is_doubted(beta, 0.60686, false)), [true, false, true]);
    assert_eq!([2.7, 3.8, 4.4].map(|beta| is_doubted(beta, 0.53227, true)), [true, false, true]);
}

#[test]
fn another_beta_in_a_header_is_refused() {
    let folder = TempDir::new().unwrap();
    for (beta, is_refused) in [(6.0, false), (6.00004, false), (6.01, true)] {
        let mut description = described(Format::Nersc, SMALL);
        description.label.beta = Some(beta);
        write(&folder.path().join("c.1"), description, &thermal(SMALL, 1));
        let message = plan(&folder, json!(["c.1"])).err().map(|it| it.to_string());
        assert_eq!(message.is_some_and(|it| it.contains("has β = 6.01, but")), is_refused);
    }
}

/// Gauge files of these names, in a folder whose own name looks like a glob.
pub(super) fn folder_with(names: &[&str]) -> TempDir {
    let (folder, field) = (TempDir::with_prefix("[a]*").unwrap(), thermal(SMALL, 1));
    for path in names.iter().map(|name| folder.path().join(name)) {
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        write(&path, described(Format::Milc, SMALL), &field);
    }
    folder
}

fn plan(folder: &TempDir, entries: Value) -> Result<Plan> {
    let keys = json!({ "L": 4, "beta": 6, "boundary": "periodic", "configurations": entries });
    let path = folder.path().join("input.json");
    fs::write(&path, json!({ "ensembles": [keys] }).to_string()).unwrap();
    crate::plan::read(&path)
}

fn names(plan: &Plan) -> String {
    let Ensemble { source: Source::Files(paths), listing: Some(listing), .. } =
        &plan.ensembles[0].ensemble
    else {
        panic!("no files")
    };
    assert!(paths.iter().zip(&listing.tags).all(|(path, tag)| path.ends_with(&tag.name)));
    listing.tags.iter().map(|tag| &*tag.name).collect::<Vec<_>>().join(" ")
}

#[test]
fn globs_and_folders_are_taken_in_the_order_of_the_numbers() {
    let folder = folder_with(&[
        "a/c.10",
        "a/c.9.gz",
        "a/.c.1",
        "a/c.11.partial",
        "a/b/c.2",
        "x[1]",
        "e\u{301}",
    ]);
    fs::write(folder.path().join("a/c.10.info"), "plaquette 0.6").unwrap();
    for (entries, expected) in [
        (json!(["a"]), "a/c.9.gz a/c.10"),
        (json!(["a/"]), "a/c.9.gz a/c.10"),
        (json!(["a/c.*", "x[1]"]), "a/c.9.gz a/c.10 x[1]"),
        (json!(["**/c.*"]), "a/b/c.2 a/c.9.gz a/c.10"),
        (json!(["a/c.10", "a/b"]), "a/c.10 a/b/c.2"),
        (json!(["\u{e9}", "\u{e9}*"]), "e\u{301} e\u{301}"),
    ] {
        assert_eq!(names(&plan(&folder, entries).unwrap()), expected);
    }
    let warnings =
        preview(plan(&folder, json!(["a"])).unwrap().ensembles.iter().map(|it| &it.ensemble))
            .unwrap()
            .concat();
    assert!(
        warnings.contains("do: a/c.10.info") && warnings.contains("a/c.10 (the same as"),
        "{warnings}"
    );
    for (entry, reason) in
        [("*.nersc", "no gauge file"), ("a/***", "not a glob"), ("a/c.10.info", "not a gauge")]
    {
        let message = plan(&folder, json!(["a", entry])).unwrap_err().to_string();
        assert!(message.contains("configurations[1]") && message.contains(reason), "{message}");
    }
}

#[test]
fn too_many_files_are_refused_before_any_is_opened() {
    let folder = TempDir::new().unwrap();
    (0..1001).for_each(|number| fs::write(folder.path().join(format!("c.{number}")), "").unwrap());
    let scan =
        json!({ "L": 4, "beta": { "from": 6, "to": 7, "step": 0.001 }, "configurations": ["c.*"] });
    let volume =
        json!({ "name": "a", "L": 4, "T": 4, "kappa_sea": 0.1, "configurations": vec!["."; 1000] });
    for input in [
        json!({ "ensembles": [scan] }),
        json!({ "campaign": { "spacings": [{ "beta": 3.4, "L": [4, 6], "ensembles": [volume] }] } }),
    ] {
        let path = folder.path().join("input.json");
        fs::write(&path, input.to_string()).unwrap();
        let message = crate::plan::read(&path).unwrap_err().to_string();
        assert!(message.contains("at most 1000000 gauge files"), "{message}");
    }
}

#[test]
fn measured_files_keep_their_places_when_a_glob_finds_more() {
    let stored = plan(&folder_with(&["c.4", "c.2"]), json!(["c.*"])).unwrap();
    let mut grown = plan(&folder_with(&["c.1", "c.2.gz", "c.3", "c.4"]), json!(["c.*"])).unwrap();
    grown.continue_from(&stored).unwrap();
    assert_eq!(names(&grown), "c.2.gz c.4 c.1 c.3");
}
