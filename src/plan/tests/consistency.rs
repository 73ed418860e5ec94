//! Campaigns whose boxes make no chain.

use serde_json::{Value, json};

use crate::plan::expand::expand;

fn refused(input: &Value) -> Option<String> {
    expand(input, "".as_ref(), &Default::default()).err().map(|problem| problem.path)
}

#[test]
fn boxes_that_make_no_chain_are_refused_by_key() {
    let doubled =
        json!({ "matching": { "u": 2.4484, "L": [20, 24], "coefficients": { "h": 1.4 } } });
    let small = json!({ "matching": { "u": 1.8811, "L": [12], "z": [6] } });
    let steps = json!({ "u": [3.48], "L": [6, 8] });
    let exact = |value| json!({ "value": value, "error": 0 });
    let literature = |key: &str, value| json!({ "literature": { key: value } });
    let large = |u| json!({ "L": [8], "u": u, "kappa_strange": 0.13, "smearings": [2] });
    let mut first_order = small.clone();
    first_order["order"] = json!("1/m");
    (first_order["steps"], first_order["large_volume"]) = (steps, json!({ "L": [8] }));
    for (campaign, analysis, key) in [
        (&doubled, json!({}), Some("campaign.matching.u")),
        (&doubled, json!({ "K": 1 }), None),
        (&small, json!({ "K": 1 }), Some("campaign.matching.u")),
        (&small, literature("L0_over_r0", exact(0.718)), Some("analysis.literature.L0_over_r0")),
        (&small, literature("L0_over_r0", exact(0.37)), None),
        (&small, literature("u", json!([exact(2.0), exact(3.48)])), Some("analysis.literature.u")),
        (&json!({ "large_volume": large(3.48) }), json!({}), Some("campaign.large_volume")),
        (&json!({ "large_volume": large(6.0) }), json!({}), None),
        (&first_order, json!({}), Some("campaign.steps")),
    ] {
        let input = json!({ "campaign": campaign, "analysis": analysis });
        assert_eq!(refused(&input).as_deref(), key, "{input}");
    }
}
