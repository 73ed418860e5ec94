//! Runs whose heavy quarks come from the first release's table of Z.

use serde_json::{Value, json};

use crate::campaign::Known;
use crate::plan::expand::expand;
use crate::plan::resolved::Plan;
use crate::study::Study;

fn plan(z: &[f64], coefficients: Value) -> Plan {
    let input = json!({ "campaign": { "matching": { "L": [12, 20], "z": z, "coefficients": coefficients } } });
    expand(&input, "".as_ref(), &Default::default()).ok().unwrap()
}

fn correction(study: &Study, index: usize) -> f64 {
    study.quarks().unwrap().z_correction(&study.ensemble, index)
}

#[test]
fn the_former_quarks_are_kept_and_get_their_true_mass() {
    let [mut new, mut old] = [(); 2].map(|()| plan(&[6.0], json!({})));
    // Those of 0.1.0.
    for (study, kappa) in old.ensembles.iter_mut().zip([0.1246315864519079, 0.12828802868877495]) {
        study.measurements.quarks.as_mut().unwrap().heavy_kappas = vec![kappa];
    }
    assert!(new.ensembles.iter().all(|it| correction(it, 0) == 1.0));
    assert!((correction(&old.ensembles[1], 0) - 1.0900 / 1.0941).abs() < 1e-12);
    assert!((correction(&old.ensembles[0], 0) - 1.0941 / 1.097483).abs() < 1e-6);

    let mut changed = plan(&[6.0], json!({ "h": 1.545 }));
    changed.continue_from(&old);
    assert_eq!(changed, plan(&[6.0], json!({ "h": 1.545 })));
    new.continue_from(&old);
    assert_eq!(new, old);

    let mut more = plan(&[5.2, 6.0], json!({}));
    more.continue_from(&old);
    let corrections = [0, 1].map(|index| correction(&more.ensembles[1], index));
    assert_eq!(corrections, [1.0, correction(&old.ensembles[1], 0)]);
}

#[test]
fn a_plan_of_the_first_release_gets_its_roles() {
    let input = serde_json::from_str(include_str!("../../../input/one-over-m.json")).unwrap();
    let today = expand(&input, "".as_ref(), &Known::default()).ok().unwrap();
    let apart = today.analysis.unwrap().two_theta.into_iter().map(|it| it.main).collect();
    let plan = expand(&input, "".as_ref(), &Known { apart, ..Known::default() }).ok().unwrap();
    let mut stored = json!(plan);
    stored["analysis"].as_object_mut().unwrap().remove("two_theta").unwrap();
    for list in ["ensembles", "pending"] {
        for study in stored[list].as_array_mut().unwrap() {
            study.as_object_mut().unwrap().remove("role").unwrap();
        }
    }
    assert_eq!(Plan::upgraded(stored).unwrap(), plan);
}
