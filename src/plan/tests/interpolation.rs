//! The heavy quarks that one key adds to a campaign.

use serde_json::{Value, json};

use super::{assert_refused, read_bytes};
use crate::hqet::matching::subtracted_mass;
use crate::plan::Plan;
use crate::plan::expand::expand;

fn input() -> Value {
    json!({ "campaign": {
        "interpolation": true,
        "matching": { "L": [20, 12, 16] },
        "steps": { "L": [6, 8] },
        "large_volume": { "L": [8, 12], "measurements_long": 10, "kappa_strange": [0.134, 0.135] },
    }})
}

fn kappas(plan: &Plan, name: &str) -> Vec<f64> {
    let study = plan.ensembles.iter().find(|it| it.name() == name).unwrap();
    study.quarks().unwrap().heavy_kappas.clone()
}

#[test]
fn both_lattices_of_a_bracket_get_the_same_quarks() {
    let mut input = input();
    (input["campaign"]["order"], input["campaign"]["large_volume"]["am_q"]) =
        (json!("1/m"), json!([0.5]));
    let plan = read_bytes(input.to_string()).unwrap();
    for (small, large, critical, masses) in [
        ("step_u3.48_L6", "step_u3.48_L6x2", 0.13547, &[0.1, 0.25, 0.4][..]),
        ("large_L12_L2", "large_L12", 0.13575, &[0.5]),
    ] {
        let own = kappas(&plan, small);
        assert!(own == kappas(&plan, large) && own.len() == masses.len());
        assert!(
            own.iter().zip(masses).all(|(&it, m)| (subtracted_mass(it, critical) - m).abs() < 1e-4)
        );
    }
    let others = [
        "match_L12",
        "match_L16",
        "match_L20",
        "match_L12_1m_half",
        "large_L8_long",
        "step_u3.48_L6_1m_half",
    ];
    assert_eq!(others.map(|name| kappas(&plan, name).len()), [5, 5, 3, 3, 0, 0]);
}

#[test]
fn masses_and_targets_need_a_campaign_that_uses_them() {
    for (place, key, value, expected) in [
        ("/campaign/matching", "z_charm", json!([1.5]), "z_charm: give at least two masses"),
        ("/campaign/matching", "z_charm", json!([1.5, 6.0]), "z_charm: its masses must lie below"),
        ("/campaign/steps", "am_q", json!([0.3, 0.300001]), "am_q: the masses must differ"),
        ("/campaign/steps", "am_q", json!([2]), "am_q[0]: 2 is not allowed"),
        ("", "run", json!({ "target": { "core_hours": 1, "result": "F_B" } }), "gives no \"F_B\""),
    ] {
        let mut input = input();
        input.pointer_mut(place).unwrap()[key] = value;
        assert_refused(input.to_string(), expected);
    }
    let mut input = input();
    input["run"] = json!({ "target": { "relative_error": 0.01, "result": "F_Ds_MeV" } });
    assert_eq!(read_bytes(input.to_string()).unwrap().run.aim.unwrap(), "F_Ds_MeV");
    input["campaign"]["steps"]["L"] = json!([6]);
    let warnings = read_bytes(input.to_string()).unwrap().forewarnings();
    assert!(
        warnings[0].contains("no interpolated result, as it needs two L/a of a step"),
        "{warnings:?}"
    );
    input["campaign"]["interpolation"] = json!(false);
    assert_refused(input.to_string(), "run.target.result: this campaign gives no");
    input["campaign"]["steps"]["am_q"] = json!([0.3]);
    assert_refused(input.to_string(), "steps.am_q: it needs \"interpolation\": true");
}

#[test]
fn a_coarser_matching_lattice_takes_no_charm_quarks_from_the_others() {
    let mut input = input();
    let known = read_bytes(input.to_string()).unwrap().known();
    input["campaign"]["matching"]["L"] = json!([8, 12, 16, 20]);
    let plan = expand(&input, "".as_ref(), &known).ok().unwrap();
    assert!(plan.pending.iter().any(|it| it.name() == "match_L8"));
    assert_eq!(
        ["match_L12", "match_L16", "match_L20"].map(|it| kappas(&plan, it).len()),
        [5, 5, 3]
    );
}
