//! Fields with weights, from openQCD's files to the means, the packed file and pyerrors.

mod common;

use std::path::Path;
use std::process::Command;

use common::{Case, finish, lhqet, read_json};
use serde_json::{Value, json};

const COUNT: usize = 60;
const NEGATIVE: usize = 7;

fn ensemble(more: Value) -> Value {
    let mut keys = json!({
        "name": "open", "extents": [4, 4, 6], "T": 8, "boundary": "open", "action": "luscher-weisz", "beta": 4.2,
        "measure": { "flow": { "times": [0.3] } },
    });
    keys.as_object_mut().unwrap().extend(more.as_object().unwrap().clone());
    json!({ "ensembles": [keys] })
}

/// The layout of openQCD 1.6: one factor of two parts with two sources each, in every fourth trajectory.
fn ms1() -> Vec<u8> {
    let mut bytes = [1, 2, 2].map(i32::to_le_bytes).concat();
    for n in 0..COUNT as i32 {
        let x = |k: i32| 0.3 * f64::from(n * n + 3 * k).sin();
        bytes.extend((100 + 4 * n).to_le_bytes());
        bytes.extend([1.0, 1.0, x(0), x(1), 1.0, 1.0, x(2), x(3)].map(f64::to_le_bytes).concat());
    }
    bytes
}

/// From the plain numbers and pyerrors' own reading of the factors, and then from the export.
const PYERRORS: &str = r#"
import csv, json, sys, warnings
import numpy as np, pyerrors as pe
warnings.simplefilter("ignore")
folder, negative = sys.argv[1], int(sys.argv[2])
(w,) = pe.input.openQCD.read_rwms(folder, "factors", version="1.6", names=["open|r0"], files=["factorsr0.ms1.dat"])
signs = np.where(np.arange(1, w.N + 1) == negative, -1, 1)
w = pe.Obs([(w.deltas["open|r0"] + w.value) * signs], ["open|r0"])
rows = list(csv.DictReader(open(folder + "/measurements/open.csv")))
own = pe.reweight(w, [pe.Obs([[float(row["plaquette"]) for row in rows]], ["open|r0"])])[0]
exported = pe.input.json.load_json_dict(folder + "/open.json.gz", verbose=False)
assert exported["action"].reweighted and not exported["weight"].reweighted
found = []
for one, tau_exp in [(own, 0), (own, 5), (exported["plaquette"], 0)]:
    one.gamma_method(tau_exp=tau_exp)
    found.append([one.value, one.dvalue])
print(json.dumps(found))
"#;

#[test]
fn weights_go_through_means_errors_packed_files_and_exports() {
    let chain = json!({ "measurements": COUNT, "replicas": 1, "separation": 1, "overrelaxations": 0, "keep": { "every": 1 } });
    let source = Case::new(&ensemble(json!({ "chain": chain })));
    let plain = source.run(0, 1);
    let fields = source.output().join("configurations/open");
    let files = |weights: Value, tau_exp: Value| {
        ensemble(json!({ "configurations": [fields], "reweighting": weights, "tau_exp": tau_exp }))
    };
    let case = Case::new(&files(Value::Null, Value::Null));
    let plaquette = |results: &Value| {
        let [value, error, widening] = ["value", "error", "widening"].map(|key| {
            results["ensembles"]["open"]["observables"]["plaquette"][key].as_f64().unwrap()
        });
        // pyerrors allows nothing for the shortness of a chain.
        [value, error / widening]
    };
    assert!((plaquette(&case.run(2, 1))[0] - plaquette(&plain)[0]).abs() < 1e-13);

    std::fs::write(case.path("factorsr0.ms1.dat"), ms1()).unwrap();
    std::fs::write(case.path("signs.txt"), format!("# negative determinants\n{NEGATIVE}\n"))
        .unwrap();
    let mut weights = json!([{ "ms1": "factorsr0.ms1.dat", "negative": "signs.txt" }]);
    let refusal = |weights: &Value, words: &str| {
        case.set_input(&files(weights.clone(), Value::Null));
        lhqet([Path::new("check"), &case.input()]).expect_status(2).expect_message(words);
    };
    refusal(&weights, "[100, 4] if they count trajectories");
    weights[0]["numbering"] = json!([104, 4]);
    refusal(&weights, "no record for");
    weights[0]["numbering"] = json!([100, 4]);
    // They are added to a finished run.
    let [reweighted, tail] = [Value::Null, json!(5)].map(|tau_exp| {
        case.set_input(&files(weights.clone(), tau_exp));
        plaquette(&case.run(0, 1))
    });

    let (packed, folder) = (case.path("packed.h5"), case.path(""));
    lhqet([Path::new("pack"), &case.output(), Path::new("--output"), &packed]).expect_status(0);
    for command in ["analyse", "export"] {
        lhqet([Path::new(command), &packed, Path::new("--output"), &folder]).expect_status(0);
    }
    assert_eq!(plaquette(&read_json(&case.path("results.json"))), tail);
    let printed = finish(
        Command::new("python3").args(["-c", PYERRORS]).arg(&folder).arg(NEGATIVE.to_string()),
    )
    .expect_status(0);
    let expected: [[f64; 2]; 3] =
        serde_json::from_str(printed.stdout.lines().last().unwrap()).unwrap();
    for ([value, error], [their_value, their_error]) in
        [reweighted, tail, reweighted].into_iter().zip(expected)
    {
        assert!(
            (value - their_value).abs() < 1e-13 && (error / their_error - 1.0).abs() < 1e-6,
            "{value} ± {error}: {expected:?}"
        );
    }
    assert!((reweighted[0] - plaquette(&plain)[0]).abs() > 1e-6 && tail[1] != reweighted[1]);
}

/// A 4⁴ ensemble with three heavy flavours, and further keys.
fn three_flavours(more: Value) -> Value {
    let mut keys = json!({
        "name": "e", "L": 4, "boundary": "periodic", "action": "luscher-weisz", "beta": 3.8,
        "flavours": 3, "kappa_sea": 0.11,
    });
    keys.as_object_mut().unwrap().extend(more.as_object().unwrap().clone());
    json!({ "ensembles": [keys] })
}

#[test]
fn kept_fields_bring_their_weights_and_none_is_guessed() {
    let keep = json!({ "every": 1 });
    let chain = json!({ "measurements": 6, "replicas": 2, "thermalisation": 2, "separation": 1, "steps": 6, "trajectory_length": 0.5, "keep": keep });
    let source = Case::new(&three_flavours(json!({ "chain": chain })));
    let plaquette =
        |results: &Value| results["ensembles"]["e"]["observables"]["plaquette"]["value"].as_f64();
    let expected = plaquette(&source.run(0, 1)).unwrap();
    let folder = source.output().join("configurations/e");
    let [field, moved] = ["r0001-n00000003.cnfg", "r0001-n00000003.nersc.gz"];
    lhqet([Path::new("convert"), &folder.join(field), &source.path(moved)]).expect_status(0);
    for name in [field, "r0001-n00000003.weight"] {
        std::fs::remove_file(folder.join(name)).unwrap();
    }
    let files = |weights: Value| {
        three_flavours(
            json!({ "configurations": [folder, source.path(moved)], "reweighting": weights }),
        )
    };
    let case = Case::new(&files(Value::Null));
    let results = case.run(2, 1);
    assert!((plaquette(&results).unwrap() - expected).abs() < 1e-13, "{results:#}");

    // As a run that has measured these files without knowing their weights.
    let manifest = case.output().join("run.json");
    let mut stored = read_json(&manifest);
    let tags = stored["plan"]["ensembles"][0]["listing"]["tags"].as_array_mut().unwrap();
    tags.iter_mut().for_each(|tag| drop(tag.as_object_mut().unwrap().remove("weight")));
    std::fs::write(&manifest, stored.to_string()).unwrap();
    let analysed = lhqet([Path::new("analyse"), &case.output()]).expect_status(0);
    assert!(analysed.stdout.contains("no reweighting factor"), "{}", analysed.stdout);
    assert_eq!(plaquette(&case.results()), None);
    assert_eq!(case.results()["ensembles"]["e"]["correlators"]["action"], json!([null]));
    lhqet([Path::new("analyse"), Path::new("--assume-unit-weights"), &case.output()])
        .expect_status(0);
    let plain = plaquette(&case.results()).unwrap();
    assert!((1e-9..1e-2).contains(&(plain - expected).abs()), "{plain}, {expected}");

    for file in common::files_in(&folder).into_iter().chain([source.path("r0001-n00000003.weight")])
    {
        if file.extension().is_some_and(|it| it == "weight") {
            std::fs::remove_file(file).unwrap();
        }
    }
    Case::new(&files(Value::Null))
        .start(0, 1)
        .wait()
        .expect_status(2)
        .expect_message("has no weight");
    let none = Case::new(&files(json!([{ "ms1": "none", "negative": "none" }])));
    assert!((plaquette(&none.run(0, 1)).unwrap() - plain).abs() < 1e-13);
}
