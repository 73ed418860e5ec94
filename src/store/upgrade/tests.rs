//! Plans as lhqet 0.1.0 stored them.

use serde_json::{Value, json};

use super::{keep_second_theta_fields, plan};
use crate::plan::tests::{continued, fresh};
use crate::study::Study;

fn correction(study: &Study, index: usize) -> f64 {
    study.quarks().unwrap().z_correction(&study.ensemble, index)
}

fn matching(z: &[f64], coefficients: Value) -> Value {
    json!({ "campaign": { "matching": { "L": [12, 20], "z": z, "coefficients": coefficients } } })
}

#[test]
fn the_former_quarks_get_their_true_mass_and_go_on_in_their_own_run() {
    let input = matching(&[6.0], json!({}));
    let mut old = fresh(&input);
    assert!(old.ensembles.iter().all(|it| correction(it, 0) == 1.0));
    for (study, kappa) in old.ensembles.iter_mut().zip([0.1246315864519079, 0.12828802868877495]) {
        study.measurements.quarks.as_mut().unwrap().heavy_kappas = vec![kappa];
    }
    assert!((correction(&old.ensembles[1], 0) - 1.0900 / 1.0941).abs() < 1e-12);
    assert!((correction(&old.ensembles[0], 0) - 1.0941 / 1.097483).abs() < 1e-6);

    assert_eq!(continued(&input, &old).unwrap(), old);
    let changed = matching(&[6.0], json!({ "h": 1.545 }));
    assert_eq!(continued(&changed, &old).unwrap(), fresh(&changed));
    let more = continued(&matching(&[5.2, 6.0], json!({})), &old).unwrap();
    let corrections = [0, 1].map(|index| correction(&more.ensembles[1], index));
    assert_eq!(corrections, [1.0, correction(&old.ensembles[1], 0)]);
}

#[test]
fn fields_of_their_own_for_the_second_theta_get_their_role_and_stay_in_a_continued_run() {
    let input = serde_json::from_str(include_str!("../../../input/one-over-m.json")).unwrap();
    let today = fresh(&input);
    let mut stored = json!(today);
    stored["analysis"].as_object_mut().unwrap().remove("two_theta").unwrap();
    let mut apart = stored["ensembles"][0].clone();
    apart["name"] = json!("match_L12_1m_full");
    let studies = stored["ensembles"].as_array_mut().unwrap();
    studies.push(apart);
    studies.iter_mut().for_each(|it| drop(it.as_object_mut().unwrap().remove("role").unwrap()));

    let old = plan(stored).unwrap();
    assert_eq!(old.ensembles[..today.ensembles.len()], today.ensembles);
    let roles = &old.analysis.as_ref().unwrap().two_theta[0];
    assert_eq!(
        [&roles.main, &roles.full, &roles.half],
        ["match_L12", "match_L12_1m_full", "match_L12_1m_half"]
    );

    let mut next = continued(&input, &old).unwrap();
    assert_eq!(next, today);
    keep_second_theta_fields(&mut next, &old);
    assert_eq!(next.ensembles, old.ensembles);
}
