//! The whole chain at order 1/m, on invented data with power divergences.

use super::{number, results};
use crate::analysis::findings::Findings;
use crate::analysis::names::{F_BS, R0_MB};
use crate::analysis::synthetic::first_order::{PARAMETERS, bare, campaign, truth};
use crate::analysis::synthetic::{self, current, plan};
use crate::correlators::StaticAction;
use crate::records::MISSING;
use crate::stats::synthetic::{assert_close, rms};
use crate::store::Run;

#[test]
fn the_divergences_cancel_and_the_errors_cover_the_known_corrections() {
    let plan = plan(&campaign(30));
    let pulls = |seed| {
        let run = synthetic::run(plan.clone(), seed);
        let ledger = Findings::of(&run).calculation.unwrap().ledger;
        let get = |name: &str| ledger.get(name).unwrap();
        let found =
            [get("r0_Mb_1m"), get("F_Bs_MeV_1m") / get("F_Bs_MeV_static"), get("L0_hyperfine")];
        std::array::from_fn::<_, 3, _>(|k| {
            let (error, truth) = (found[k].statistical_error().unwrap(), truth()[k]);
            assert!(
                error < 0.3 * truth.abs(),
                "correction {k} is too noisy to tell: {error} for {truth}"
            );
            (found[k].value() - truth) / error
        })
    };
    let pulls: Vec<_> = (0..20).map(pulls).collect();
    for k in 0..3 {
        let scatter = rms(pulls.iter().map(|pulls| pulls[k]));
        assert!((0.4..1.7).contains(&scatter), "correction {k}: {scatter} from {pulls:?}");
    }
}

#[test]
fn the_bare_parameters_are_recovered_and_the_static_results_are_unchanged() {
    let run = synthetic::run(plan(&campaign(60)), 1);
    let file = results(&run);
    let value = |name: &str| number(&file["results"][name]["value"]);
    let last = run.plan.ensembles.iter().find(|it| it.ensemble.name == "large_L12_L2").unwrap();
    for action in [StaticAction::Eh, StaticAction::Hyp2] {
        let factors = bare(last, action).1;
        for (term, name) in [(1, "omega_kin"), (2, "omega_spin")] {
            let found = &file["results"][format!("{name}/L=12/{}", action.name())];
            let (expected, error) = (
                3.0 * PARAMETERS[term] / value("z_b") / factors[term],
                number(&found["statistical_error"]),
            );
            assert!(error < 0.05 * expected);
            assert_close(number(&found["value"]), expected, 4.0 * error);
            assert_close(number(&found["budget"]["order 1/m²"]) / expected, 0.3, 0.1);
        }
    }
    // The static theory has no spin splitting, and that must not read as an unknown error.
    assert_eq!(file["results"]["eta5"]["budget"], serde_json::json!({}));
    assert!(file["results"]["Phi5_1m/k=1/L=8/HYP2"]["error"].is_f64());
    let entry = &file["parameters"][3];
    assert_close(
        number(&entry["covariance"][3][3]).sqrt(),
        number(&file["results"]["omega_kin/L=12/HYP2"]["error"]),
        1e-9,
    );

    let mut fixed = run.clone();
    fixed.plan.analysis = plan(&current::campaign(60)).analysis;
    let before = results(&fixed);
    for name in [R0_MB, F_BS] {
        assert_close(
            value(&format!("{name}_static")),
            number(&before["results"][name]["value"]),
            1e-10,
        );
        assert_close(
            value(name),
            value(&format!("{name}_static")) + value(&format!("{name}_1m")),
            1e-10,
        );
    }
}

#[test]
fn a_second_theta_on_few_fields_is_compared_with_the_first_on_those() {
    let mut run = synthetic::run(plan(&campaign(60)), 1);
    let error = |run: &Run| number(&results(run)["results"]["eta3"]["statistical_error"]);
    let on_all = error(&run);
    for replica in run.ensembles.iter_mut().flat_map(|it| &mut it.replicas) {
        for (_, column) in replica.columns.iter_mut().filter(|it| it.0.ends_with("/theta2")) {
            let rows = column.values.chunks_mut(column.width).enumerate();
            rows.filter(|(row, _)| row % 4 > 0).for_each(|(_, values)| values.fill(MISSING));
        }
    }
    // A quarter of the data doubles the error. Against all fields it would grow far more.
    let ratio = error(&run) / on_all;
    assert!((1.2..3.5).contains(&ratio), "{ratio}");
}
