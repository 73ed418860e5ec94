//! Plans that go on from others, or add up with them.

use serde_json::{Value, json};

use super::read_bytes;
use crate::ensemble::Precision;
use crate::plan::Plan;

fn plan(input: Value) -> Plan {
    read_bytes(input.to_string()).unwrap()
}

#[test]
fn a_chain_keeps_its_arithmetic_only_under_the_same_action() {
    let with = |action: &str, precision: &str| {
        let chain = json!({ "precision": precision });
        plan(
            json!({ "ensembles": [{ "name": "a", "L": 4, "beta": 6, "boundary": "periodic", "action": action, "chain": chain }] }),
        )
    };
    for (action, expected) in [("wilson", Precision::Single), ("iwasaki", Precision::Double)] {
        let mut next = with(action, "double");
        next.continue_from(&with("wilson", "single"));
        assert_eq!(next.ensembles[0].ensemble.chain().unwrap().precision, expected);
    }
}

#[test]
fn a_chain_of_the_first_release_keeps_its_one_pseudofermion() {
    let new = plan(json!({ "ensembles": [{
        "L": 4, "beta": 6.5, "flavours": 2, "kappa": 0.13, "coefficients": { "cA": 0, "cV": 0 },
    }] }));
    let mut stored = json!(new);
    let keys = stored.pointer_mut("/ensembles/0/source/chain/hmc").unwrap();
    assert_eq!(keys.as_object_mut().unwrap().remove("chooses_shifts"), Some(json!(true)));
    let mut next = new;
    next.continue_from(&Plan::upgraded(stored).unwrap());
    let settings = next.ensembles[0].ensemble.hmc().unwrap();
    assert!(!settings.chooses_shifts && settings.hasenbusch.is_empty());
}

#[test]
fn a_piece_that_measures_the_coupling_does_so_for_the_whole() {
    let matching = json!({ "L": [12, 16] });
    let steps = json!({ "u": [2.4484, 3.48], "L": [6, 8], "measurements_coupling": 100 });
    let whole =
        plan(json!({ "campaign": { "matching": matching, "steps": steps } })).analysis.unwrap();
    let mut first = plan(json!({ "campaign": { "matching": matching } }));
    let second = plan(json!({ "campaign": { "steps": steps } }));
    assert!(!first.chooses_otherwise(&second));
    first.absorb(&second);
    let merged = first.analysis.unwrap();
    assert_eq!((merged.measures_sigma, merged.settings), (true, whole.settings));
}
