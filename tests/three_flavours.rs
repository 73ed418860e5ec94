//! Three flavours with the improved action on an open lattice, and both valence quarks on them.

mod common;

use common::{Case, assert_correlators_agree};
use serde_json::{Value, json};

fn input(measurements: usize) -> Value {
    json!({ "ensembles": [{
        "name": "open", "L": 4, "T": 12, "boundary": "open", "action": "luscher-weisz", "beta": 3.5,
        "flavours": 3, "kappa": 0.125, "kappa_sea": 0.13, "kappa_sea_strange": 0.125,
        "coefficients": { "cA_stat": { "HYP2": 0 } }, "solver": { "tolerance": 1e-10 },
        "chain": {
            "measurements": measurements, "replicas": 1, "thermalisation": 2, "separation": 1, "steps": 8,
            "force_tolerance": 1e-9, "keep": { "every": 1 },
        },
        "measure": { "static": ["HYP2"], "kappa2": 0.13, "margin": 1, "sources": 2, "smearings": [2] },
    }]})
}

#[test]
fn a_chain_is_the_same_when_it_is_divided_and_resumed() {
    let whole = Case::new(&input(3));
    let expected = whole.run(0, 1)["ensembles"]["open"].take();
    let mut divided = input(1);
    divided["ensembles"][0]["grid"] = json!([2, 1, 1, 1]);
    let case = Case::new(&divided);
    case.run(2, 1);
    divided["ensembles"][0]["chain"]["measurements"] = json!(3);
    divided["ensembles"][0]["grid"] = json!([1, 1, 2, 1]);
    case.set_input(&divided);
    let found = case.run(2, 1)["ensembles"]["open"].take();
    assert_correlators_agree(&found["correlators"], &expected["correlators"], 1e-4);
    assert!(
        found["hmc"]["force/strange"]["mean"].as_f64() > Some(0.0) && found["mean_weight"].is_f64(),
        "{found}"
    );

    // The second valence quark is what the first would be with its κ.
    let mut swapped = input(3);
    (swapped["ensembles"][0]["kappa"], swapped["ensembles"][0]["measure"]["kappa2"]) =
        (json!(0.13), Value::Null);
    let lighter = Case::new(&swapped).run(0, 1)["ensembles"]["open"].take();
    for name in ["C_PP", "C_stat/HYP2/0/1", "dC_stat/HYP2/1"] {
        let second = json!({ name: expected["correlators"][format!("{name}/kappa2")] });
        assert_correlators_agree(&lighter["correlators"], &second, 1e-9);
        assert_ne!(lighter["correlators"][name], expected["correlators"][name]);
    }
}
