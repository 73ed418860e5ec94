//! The interpolation between the static limit and relativistic quarks.

use serde_json::{Value, json};

use super::real_chains::chain;
use super::{assert_warns, data, edit, number, results};
use crate::analysis::context::Context;
use crate::analysis::ensemble::EnsembleFindings;
use crate::analysis::findings::{Findings, variances};
use crate::analysis::interpolation::rungs::{Measured, Rungs};
use crate::analysis::ledger::Ledger;
use crate::analysis::synthetic::current::STRANGE;
use crate::analysis::synthetic::heavy::{campaign, run};
use crate::analysis::synthetic::plan;
use crate::campaign::aim::{CHARM, INTERPOLATED};
use crate::campaign::{Analysis, LargeLattices, StepPair};
use crate::hqet::expansion::Expansion;
use crate::hqet::recursion::Chain;
use crate::hqet::truncation::Truncation;

use crate::stats::Estimate;
use crate::stats::synthetic::assert_close;

const NAMES: [&str; 5] = [INTERPOLATED[1], INTERPOLATED[3], INTERPOLATED[4], CHARM[0], CHARM[2]];

/// The share of seeds whose total error covers the truth, and the mean error.
fn coverage(seeds: u32) -> [[f64; 5]; 2] {
    let (plan, mut covered, mut errors) = (plan(&campaign()), [0.0; 5], [0.0; 5]);
    for seed in 0..seeds {
        let (run, truths) = run(&plan, seed.into());
        let ledger = Findings::of(&run).calculation.unwrap().ledger;
        for (k, (name, truth)) in NAMES.into_iter().zip(truths).enumerate() {
            let found = ledger.get(name).unwrap();
            let error = found.error().unwrap();
            covered[k] += f64::from((found.value() - truth).abs() < error) / f64::from(seeds);
            errors[k] += error / f64::from(seeds);
        }
    }
    println!("{NAMES:?}: covered {covered:.3?}, errors {errors:.3?}");
    [covered, errors]
}

#[test]
fn small_errors_cover_the_truth() {
    let [covered, errors] = coverage(16);
    assert!(covered.iter().all(|&share| share > 0.25));
    assert!(errors[0] < 0.15 && errors[1] < 15.0);
}

#[test]
#[ignore = "long"]
fn the_total_error_covers_the_truth_at_60_to_85_percent() {
    // A share of so many seeds is uncertain by 0.035.
    let allowed = 0.6 - 0.07..=0.85 + 0.07;
    assert!(coverage(200)[0].iter().all(|share| allowed.contains(share)));
}

#[test]
#[ignore = "long"]
fn the_lattices_for_a_cluster_beat_the_published_errors() {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/input/interpolation-cluster.json");
    let shipped: Value = serde_json::from_slice(&std::fs::read(path).unwrap()).unwrap();
    let mut input = campaign();
    input["campaign"]["large_volume"]["kappa_strange"] =
        json!([STRANGE[0], STRANGE[1], STRANGE[1]]);
    for part in ["matching", "steps", "large_volume"] {
        for key in ["L", "size", "measurements", "measurements_2L", "measurements_L2"] {
            if let Some(value) = shipped["campaign"][part].get(key) {
                input["campaign"][part][key] = value.clone();
            }
        }
    }
    let ledger = Findings::of(&run(&plan(&input), 1).0).calculation.unwrap().ledger;
    let [m_b, f_bs] = [NAMES[0], NAMES[1]].map(|name| ledger.get(name).unwrap());
    for found in [&m_b, &f_bs] {
        let largest = found.budget().shares.into_iter().take(6).map(|it| (it.name, it.error));
        println!("{} ± {:?}: {:?}", found.value(), found.error(), Vec::from_iter(largest));
    }
    // arXiv:0710.2229 has 0.10 GeV and 6 MeV. Assumed errors keep that of F_Bs above half of this.
    assert!(m_b.error().unwrap() < 0.05 && f_bs.error().unwrap() < 4.0);
    assert!(f_bs.statistical_error().unwrap() < 3.0);
}

#[test]
fn the_static_results_stay_and_the_budget_has_the_fits() {
    let (mut run, _) = run(&plan(&campaign()), 1);
    let with = results(&run);
    for line in ["interpolation", "continuum fit", "free field", "large_L12", "step_u3.48_L8x2"] {
        assert!(number(&with["results"][INTERPOLATED[0]]["budget"][line]) > 0.0, "{line}");
    }
    assert!(variances(&run, INTERPOLATED[4]).unwrap().1["large_L8"] > 0.0);
    run.plan.analysis.as_mut().unwrap().interpolates = false;
    let without = results(&run);
    assert!(without["results"].get(INTERPOLATED[0]).is_none());
    for name in ["r0_Mb", "F_Bs_MeV"] {
        assert_close(
            number(&with["results"][name]["value"]),
            number(&without["results"][name]["value"]),
            1e-12,
        );
    }
}

#[test]
fn a_heaviest_quark_that_leaves_the_series_shows_in_the_error_and_can_be_cut() {
    let (mut run, truths) = run(&plan(&campaign()), 2);
    for l in [6, 8, 10] {
        let doubled = data(&mut run, &format!("step_u2.4484_L{l}x2"));
        edit(doubled, "f1/heavy2", |_, _, value| 1.5 * value);
    }
    let (file, name) = (results(&run), INTERPOLATED[3]);
    assert_warns(&file, &["ln σ_Y(u_0, y) for the b quark", "a bad fit"]);
    assert!(number(&file["results"][name]["budget"]["cut on a m_q"]) > 0.0);
    run.plan.analysis.as_mut().unwrap().settings.fits.am_q_max = Some(0.3);
    let file = results(&run);
    assert_warns(&file, &["too few masses to vary the cut", "ln |ρ(y)|"]);
    let found = &file["results"][name];
    assert_close(number(&found["value"]), truths[1], 4.0 * number(&found["error"]));
}

#[test]
fn a_campaign_with_one_large_volume_says_what_it_lacks() {
    let mut input = campaign();
    input["campaign"]["large_volume"]["L"] = json!([8]);
    input["campaign"]["large_volume"]["kappa_strange"] = json!(STRANGE[0]);
    let file = results(&run(&plan(&input), 1).0);
    assert_warns(&file, &["the interpolation", "two L/a of the large volume"]);
    assert!(
        file["results"][INTERPOLATED[0]]["value"].is_null()
            && file["results"]["r0_Mb"]["value"].is_f64()
    );
}

/// Two boxes and a large volume at one β, with a few real fields each.
fn with_real_brackets(
    kappa: f64,
    coefficients: Value,
    check: impl FnOnce(&[EnsembleFindings], [Measured; 2]),
) {
    let lattice = |name: &str, l: usize| {
        json!({
            "name": name, "L": l, "beta": 6.8, "kappa": 0.134, "solver": { "tolerance": 1e-6 },
            "measure": { "static": ["EH"], "heavy": { "kappa": [kappa] } }, "coefficients": coefficients,
        })
    };
    let mut large = lattice("large", 8);
    (large["boundary"], large["T"], large["kappa"]) = (json!("periodic"), json!(12), json!(0.13));
    (large["measure"]["smearings"], large["measure"]["sources"]) = (json!([8]), json!(2));
    let studies =
        plan(&json!({ "ensembles": [lattice("small", 4), lattice("doubled", 8), large] }))
            .ensembles;
    let (measured, errors) =
        (Vec::from_iter(studies.iter().map(|it| chain(it, 1, 2))), Truncation::new());
    let found = studies
        .iter()
        .zip(&measured)
        .map(|(study, data)| EnsembleFindings::of(study, data, &errors, &[], None));
    let found: Vec<_> = found.collect();

    let (small, doubled, periodic) = ("small".into(), String::from("doubled"), "large".into());
    let mut analysis = Analysis {
        steps: vec![StepPair {
            u: 3.0,
            small,
            doubled: doubled.clone(),
            coupling: None,
            line: None,
        }],
        large_volume: vec![LargeLattices {
            small: doubled,
            periodic,
            long: None,
            b_a_stat: 0.6,
            b_a: Some(1.2),
            u: None,
            line: None,
        }],
        ..Analysis::default()
    };
    analysis.settings.fits.free_field = Some(false);
    let (context, ledger) = (Context::new(&analysis, &found, &errors), &mut Ledger::default());
    let (rungs, nothing) = (Rungs::new(&context), [0.0; 2].map(Estimate::exact));
    let all = [
        rungs.step(&Estimate::exact(3.0), ledger).unwrap(),
        rungs.large_volume(|_| Some(&nothing), ledger),
    ];
    assert_eq!(ledger.warnings, [""; 0]);
    check(&found, all.map(|mut rung| rung.remove(0)));
}

#[test]
fn with_one_heavy_kappa_the_brackets_add_up_to_the_large_volume() {
    with_real_brackets(0.115, json!({}), |found, rungs| {
        let constant =
            |value: &Estimate| Expansion::complete(vec![(0, value.clone())], [0.0; 2], None);
        let [energies, amplitudes] =
            [0, 1].map(|k| rungs.iter().map(|it| constant(&it.whole[k])).collect());
        let brackets = Chain { energies, amplitudes, splitting: constant(&rungs[1].splitting) };

        let direct = |index: usize, name| found[index].get(name).unwrap().value();
        let mass = direct(2, "E_ps/heavy0") + 0.75 * direct(2, "splitting/heavy0");
        let labels = brackets.labels(&Estimate::exact(8.0 * mass)).unwrap();
        assert_close(1.0 / labels[0].value(), direct(0, "omega/heavy0"), 1e-12);
        let of_pseudoscalar =
            brackets.of_pseudoscalar().labels(&Estimate::exact(8.0 * direct(2, "E_ps/heavy0")));
        assert_close(of_pseudoscalar.unwrap()[1].value(), rungs[1].y.value(), 1e-13);
        let element = direct(2, "M_ps/heavy0") * (1.0 + 0.6 * (0.5 / 0.13 - 0.5 / 0.134));
        assert_close(
            -direct(0, "Y/heavy0") * brackets.growth(&labels).value(),
            8f64.powf(1.5) * element,
            1e-11,
        );
    });
}

#[test]
fn a_quark_of_mass_100_000_has_the_static_brackets_on_real_fields() {
    with_real_brackets(5e-6, json!({ "cA": 0, "cV": 0, "cA_stat": { "EH": 0 } }), |_, rungs| {
        for rung in rungs {
            assert!(rung.whole.iter().all(|it| it.value().abs() > 0.01));
            rung.beyond_static.iter().for_each(|it| assert_close(it.value(), 0.0, 1e-3));
            assert_close((rung.splitting * rung.y).value(), 0.0, 1e-3);
        }
    });
}

#[test]
fn the_currents_improvement_cancels_between_the_box_and_the_periodic_lattice() {
    // At this mass c_A ∂̃P is over 5% of each current, so a wrong sign would leave over 10%.
    with_real_brackets(
        5e-6,
        json!({ "cA": 1e-6, "cV": 0, "cA_stat": { "EH": 0 } }),
        |_, [_, last]| {
            assert_close(last.beyond_static[1].value(), 0.0, 0.04);
        },
    );
}
