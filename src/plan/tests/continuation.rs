//! Plans that go on from others, or add up with them.

use serde_json::{Value, json};

use super::{continued, fresh};
use crate::plan::Plan;

/// `input` without the members at these JSON pointers.
fn without(mut input: Value, pointers: &[&str]) -> Value {
    for pointer in pointers {
        let (parent, key) = pointer.rsplit_once('/').unwrap();
        input.pointer_mut(parent).unwrap().as_object_mut().unwrap().remove(key).unwrap();
    }
    input
}

fn listed() -> Value {
    json!({ "seed": 7, "ensembles": [
        {
            "name": "box", "L": 6, "T": 8, "beta": 5.9, "kappa": 0.13, "theta": 0.25, "tau_exp": 9,
            "coefficients": { "csw": 1.3, "ct": 0.9, "ct_tilde": 0.97, "cA": -0.1, "cV": -0.2, "cA_stat": { "EH": 0.3 } },
            "chain": {
                "measurements": 9, "replicas": 3, "thermalisation": 7, "separation": 3,
                "overrelaxations": 1, "precision": "double",
            },
            "solver": { "tolerance": 1e-7 },
            "measure": {
                "static": ["EH"], "heavy": { "kappa": [0.1] }, "both_boundaries": true, "wave": 1,
                "theta2": 1, "theta2_every": 2, "kappa2": 0.12, "point": [1, 0, 0, 0],
                "flow": { "times": [0.5], "step": 0.01 },
            },
        },
        {
            "name": "volume", "extents": [4, 4, 6], "T": 12, "beta": 5.6, "boundary": "open", "action": "iwasaki",
            "flavours": 3, "kappa": 0.12, "kappa_sea": 0.125, "kappa_sea_strange": 0.121,
            "coefficients": { "csw": 1.1, "cG": 1.2, "ct_tilde": 0.9 },
            "chain": { "trajectory_length": 0.7, "hasenbusch": [0.3], "steps": 5, "force_tolerance": 1e-7 },
            "measure": { "sources": 2, "margin": 2, "kappa2": 0.11 },
        },
    ] })
}

#[test]
fn a_stored_run_keeps_its_value_of_every_key_that_is_left_out() {
    let stored = fresh(&listed());
    let bare =
        json!({ "ensembles": [{ "name": "box", "beta": 5.9 }, { "name": "volume", "beta": 5.6 }] });
    assert_eq!(continued(&bare, &stored).unwrap(), stored);
    for pointer in [
        "/ensembles/0/chain/separation",
        "/ensembles/0/measure/flow/times",
        "/ensembles/0/coefficients/cA",
        "/ensembles/1/chain/hasenbusch",
        "/ensembles/1/chain/steps",
    ] {
        assert_eq!(
            continued(&without(listed(), &[pointer]), &stored).unwrap(),
            stored,
            "{pointer}"
        );
    }
}

#[test]
fn a_key_that_is_given_wins_over_the_stored_value() {
    let stored = fresh(&listed());
    for (pointer, value) in [
        ("/seed", json!(8)),
        ("/ensembles/0/chain/measurements", json!(20)),
        ("/ensembles/0/chain/replicas", json!(2)),
        ("/ensembles/0/chain/separation", json!(4)),
        ("/ensembles/0/coefficients/cA", json!(0)),
        ("/ensembles/0/coefficients/cA_stat/EH", json!(0)),
        ("/ensembles/0/measure/static", json!([])),
        ("/ensembles/0/measure/flow/times", json!([0.5, 1])),
        ("/ensembles/1/chain/hasenbusch", json!([0.1, 0.3])),
        ("/ensembles/1/chain/steps", json!(6)),
        ("/ensembles/1/coefficients/cG", json!(1)),
    ] {
        let mut input = listed();
        *input.pointer_mut(pointer).unwrap() = value;
        assert_eq!(continued(&input, &stored).unwrap(), fresh(&input), "{pointer}");
    }
}

#[test]
fn another_lattice_under_a_stored_name_has_its_own_defaults() {
    let at =
        |beta, l| json!({ "ensembles": [{ "name": "a", "L": l, "beta": beta, "kappa": 0.12 }] });
    for other in [at(6.5, 4), at(6.2, 8)] {
        assert_eq!(continued(&other, &fresh(&at(6.2, 4))).unwrap(), fresh(&other));
    }
}

#[test]
fn values_that_were_defaults_when_the_run_began_are_kept() {
    let input = json!({ "ensembles": [{
        "L": 4, "beta": [6.5, 6.6], "flavours": 2, "kappa": 0.13, "coefficients": { "cA": 0, "cV": 0 },
    }] });
    let mut stored = json!(fresh(&input));
    let chain = &mut stored["ensembles"][1]["source"]["chain"];
    (chain["precision"], chain["separation"], chain["fill"]) =
        (json!("double"), json!(9), json!(17));
    (chain["hmc"]["chooses_shifts"], chain["hmc"]["trajectory_length"]) =
        (json!(false), json!(0.3));
    let stored: Plan = serde_json::from_value(stored).unwrap();
    assert_eq!(continued(&input, &stored).unwrap(), stored);
}

#[test]
fn a_campaign_keeps_its_values_too() {
    let input = json!({
        "physical": { "m_B_GeV": 5.3 },
        "analysis": { "fits": { "sigma_m_degree": 1 }, "literature": { "r0_Lambda": { "value": 0.6, "error": 0.1 } } },
        "campaign": {
            "interpolation": true,
            "matching": { "L": [12], "z": [5, 6], "z_charm": [1.2, 1.6], "measurements": 3, "coefficients": { "b_m": -0.6 } },
            "steps": { "u": [3.48], "L": [6], "static": ["HYP2"], "am_q": [0.2], "chain": { "separation": 7 } },
            "large_volume": { "L": [8], "size": [2, 3], "smearings": [3], "kappa_strange": 0.1338 },
        },
    });
    let bare = json!({ "campaign": {
        "matching": { "L": [12] }, "steps": { "L": [6] }, "large_volume": { "L": [8], "kappa_strange": 0.1338 },
    } });
    let stored = fresh(&input);
    assert_eq!(continued(&bare, &stored).unwrap(), stored);

    // The couplings of the literature follow from the campaign, and are not pinned.
    let mut more = input;
    more["campaign"]["steps"]["measurements_coupling"] = json!(5);
    assert_eq!(continued(&more, &stored).unwrap(), fresh(&more));
    more["analysis"]["fits"]["sigma_m_degree"] = Value::Null;
    assert_eq!(
        continued(&more, &stored).unwrap().analysis.unwrap().settings.fits.sigma_m_degree,
        None
    );
}

#[test]
fn a_piece_that_measures_the_coupling_does_so_for_the_whole() {
    let matching = json!({ "L": [12, 16] });
    let steps = json!({ "u": [2.4484, 3.48], "L": [6, 8], "measurements_coupling": 100 });
    let whole =
        fresh(&json!({ "campaign": { "matching": matching, "steps": steps } })).analysis.unwrap();
    let mut first = fresh(&json!({ "campaign": { "matching": matching } }));
    let second = fresh(&json!({ "campaign": { "steps": steps } }));
    let before = first.clone();
    first.absorb(&second);
    let of_input =
        |plan: &Plan| plan.settings(&first).into_iter().filter(|it| it.0.ensemble.is_none());
    assert!(of_input(&before).eq(of_input(&second)));
    let merged = first.analysis.unwrap();
    assert_eq!((merged.measures_sigma, merged.settings), (true, whole.settings));
}
