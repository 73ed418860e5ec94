use serde_json::{Value, json};

use super::{ChainKeys, Circumstances};
use crate::ensemble::{Chain, Precision};
use crate::gauge::{ActionKind, GaugeAction};
use crate::hmc::Action;
use crate::input::{Checked, Place};
use crate::lattice::{Boundary, Shape};

fn chain(keys: Value, l: usize, boundary: Boundary, kind: ActionKind) -> Checked<Chain> {
    let action = Action { gauge: GaugeAction { beta: 6.0, ct: 1.0, kind }, sea: None };
    let circumstances = Circumstances { action, has_quarks: false, has_start: false };
    let keys: ChainKeys = serde_json::from_value(keys).unwrap();
    keys.resolve(Shape::cubic(l, l, boundary), circumstances, &Place(String::new()))
}

#[test]
fn a_chain_takes_single_precision_and_centre_moves_where_it_can() {
    let of = |keys, boundary, kind| {
        chain(keys, 8, boundary, kind).ok().map(|it| (it.precision, it.centre_moves))
    };
    let (wilson, iwasaki, hmc) =
        (ActionKind::Wilson, ActionKind::Iwasaki, json!({ "algorithm": "hmc" }));
    assert_eq!(of(json!({}), Boundary::Sf, wilson), Some((Precision::Single, false)));
    assert_eq!(of(json!({}), Boundary::Open, iwasaki), Some((Precision::Double, true)));
    assert_eq!(of(hmc, Boundary::Periodic, iwasaki), Some((Precision::Single, true)));
    assert_eq!(of(json!({ "centre_moves": true }), Boundary::Sf, wilson), None);
}

#[test]
fn the_time_between_measurements_grows_with_the_lattice() {
    let of = |mut keys: Value, l, boundary| {
        keys["algorithm"] = json!("hmc");
        let chain = chain(keys, l, boundary, ActionKind::Wilson).ok().unwrap();
        (chain.hmc.unwrap().trajectory_length, chain.separation)
    };
    let boxes = [4, 8, 24].map(|l| of(json!({}), l, Boundary::Sf));
    assert_eq!(boxes, [(2.0, 1), (4.0, 1), (4.0, 3)]);
    assert_eq!(of(json!({}), 4, Boundary::Periodic), (4.0, 2));
    assert_eq!(of(json!({ "steps": 8, "thermalisation": 2 }), 24, Boundary::Sf), (1.0, 2));
}
