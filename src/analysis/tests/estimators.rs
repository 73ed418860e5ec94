//! The control variates, the free-field cutoff effects and the error model, on invented data.

use serde_json::{Value, json};

use super::{assert_warns, number, results};
use crate::analysis::findings::Findings;
use crate::analysis::names::R0_MB;
use crate::analysis::synthetic::current::{L0_DELTA_E, campaign, r0_f_sqrt_m};
use crate::analysis::synthetic::rough;
use crate::analysis::synthetic::{self, omega, plan, r0_mb, sigma_m};
use crate::plan::Plan;
use crate::stats::synthetic::assert_close;
use crate::store::Run;

fn night() -> Plan {
    plan(&rough::night())
}

fn switch(run: &mut Run, control_variates: bool, free_field: bool) {
    let fits = &mut run.plan.analysis.as_mut().unwrap().settings.fits;
    (fits.control_variates, fits.free_field) = (Some(control_variates), Some(free_field));
}

/// For each choice of estimators, the share of seeds whose total error covers the truth of r0 M_b,
/// of F √m, of ω(6) and of σ_m(2.4484), and the mean total and statistical errors of these.
fn coverage(seeds: u32) -> [([f64; 4], [f64; 4], [f64; 4]); 4] {
    let truths = [
        (R0_MB, r0_mb(L0_DELTA_E)),
        ("r0_F_sqrt_m", r0_f_sqrt_m()),
        ("omega/z=6", omega(6.0)),
        ("sigma_m/u=2.4484", sigma_m(2.4484)),
    ];
    let (plan, mut all) = (night(), [([0.0; 4], [0.0; 4], [0.0; 4]); 4]);
    for seed in 0..seeds {
        let mut run = rough::run(&plan, seed.into());
        for (choice, (covered, errors, noise)) in all.iter_mut().enumerate() {
            switch(&mut run, choice & 1 == 1, choice & 2 == 2);
            let ledger = Findings::of(&run).calculation.unwrap().ledger;
            for (k, (name, truth)) in truths.into_iter().enumerate() {
                let found = ledger.get(name).unwrap();
                let error = found.error().unwrap();
                covered[k] += f64::from((found.value() - truth).abs() < error) / f64::from(seeds);
                errors[k] += error / f64::from(seeds);
                noise[k] += found.statistical_error().unwrap() / f64::from(seeds);
            }
        }
    }
    println!("neither, variates, free field, both: {all:.3?}");
    all
}

#[test]
fn the_variates_shrink_the_errors_and_those_cover_the_truth() {
    let all = coverage(16);
    assert!(all.iter().flat_map(|it| it.0).all(|share| share > 0.25));
    let ([mass, current, ..], [controlled_mass, controlled_current, ..]) = (all[2].2, all[3].2);
    assert!(controlled_mass < 0.75 * mass && controlled_current < current);
    assert!(all[3].1[0] < all[2].1[0]);
}

#[test]
#[ignore = "long"]
fn the_total_error_covers_the_truth_at_60_to_85_percent() {
    // A share of so many seeds is uncertain by 0.035.
    let allowed = 0.6 - 0.07..=0.85 + 0.07;
    assert!(coverage(200).iter().flat_map(|it| it.0).all(|share| allowed.contains(&share)));
}

#[test]
fn the_continuum_value_of_a_variate_cancels_in_the_mass() {
    // Shifting the light quarks alike in all boxes of one size moves nothing.
    let mut run = rough::run(&night(), 1);
    let value = |file: &Value, name: &str| number(&file["results"][name]["value"]);
    let before = results(&run);
    for data in &mut run.ensembles {
        let is_l0 = data.name.starts_with("match") || data.name.starts_with("step_u2.4484");
        if is_l0 && !data.name.contains("x2") {
            let l = (data.replicas[0].columns["fA"].width + 1) as f64;
            for name in ["fA", "fP", "kV", "kT"] {
                super::edit(data, name, |_, entry, value| value * (-0.02 * entry as f64 / l).exp());
            }
        }
    }
    let after = results(&run);
    for name in [R0_MB, "omega/z=6", "sigma_m/u=2.4484"] {
        assert_close(
            value(&after, name),
            value(&before, name),
            0.002 * value(&before, name).abs().max(1.0),
        );
    }
    // So the cheap lattices' noise, which ω now has, is not in the sum.
    let share = |name: &str| number(&before["results"][name]["budget"]["step_u2.4484_L10"]);
    switch(&mut run, false, true);
    let plain = number(&results(&run)["results"][R0_MB]["budget"]["step_u2.4484_L10"]);
    assert!(share("omega/z=6") > 0.0 && share(R0_MB) < 0.7 * plain);
}

#[test]
fn the_couplings_share_the_error_of_the_largest() {
    let file = results(&synthetic::run(plan(&json!({ "analysis": {} })), 0));
    let of = |name: &str, key: &str| number(&file["results"][name].pointer(key).unwrap().clone());
    for (name, error) in [("u1", 0.05), ("u0", 0.028), ("u_half", 0.020)] {
        assert_close(of(name, "/error"), error, 1e-12);
    }
    // L_max/r0 = 0.718(16), and du/d ln L = 0.58 at u = 1.918.
    assert_close(of("u_half", "/budget/u1"), 0.58 * 0.016 / 0.718, 0.002);
}

#[test]
fn an_error_of_the_static_currents_improvement_is_fitted() {
    let mut input = synthetic::first_order::campaign(60);
    input["campaign"]["steps"]["L"] = json!([6, 8, 10]);
    let mut run = synthetic::run(plan(&input), 1);
    let before = results(&run)["results"]["eta3"].clone();
    for study in &mut run.plan.ensembles {
        let g = 6.0 / study.ensemble.beta();
        study
            .measurements
            .quarks
            .as_mut()
            .unwrap()
            .improvement
            .c_a_stat
            .values_mut()
            .take(1)
            .for_each(|it| *it += 0.08 * g * g);
    }
    let after = &results(&run)["results"]["eta3"];
    assert!(number(&after["chi2"]) < 25.0, "{after}");
    assert_close(number(&after["value"]), number(&before["value"]), number(&after["error"]));
}

#[test]
fn a_matching_box_of_another_size_gives_no_mass() {
    let mut run = synthetic::run(plan(&synthetic::campaign(20)), 1);
    run.plan.analysis.as_mut().unwrap().matching.iter_mut().for_each(|it| it.u = 2.4484);
    let file = results(&run);
    assert_warns(&file, &["2.4484", "analysis.K"]);
    assert!(file["results"][R0_MB]["value"].is_null());
}

#[test]
fn the_strange_quark_is_tuned_by_default_and_its_error_reaches_the_results() {
    let mut input = campaign(30);
    input["campaign"]["large_volume"]["kappa_strange"] = Value::Null;
    input["campaign"]["tuning"] = json!({ "strange_error": 0.01 });
    let (mut tuning, mut rounds) = (Default::default(), 0);
    let run = loop {
        let run = synthetic::run(synthetic::tuned_plan(&input, &tuning), 5);
        let Some(next) = crate::analysis::next_tuning(&run).unwrap() else { break run };
        (tuning, rounds) = (next, rounds + 1);
    };
    assert!(rounds >= 1 && run.plan.pending.is_empty());
    let file = results(&run);
    for l in [8, 12] {
        let mass = &file["ensembles"][format!("large_L{l}")]["observables"]["m_ps"]["value"];
        assert_close(number(mass) * f64::from(l) / 1.436, 1.774, 0.03);
        assert!(file["results"][format!("kappa_strange/L={l}")]["error"].is_f64());
    }
    assert!(number(&file["results"]["F_Bs_MeV"]["budget"]["tune_large_L12_strange0"]) > 0.0);
    let warnings = file["warnings"].to_string();
    assert!(!warnings.contains("not strange") && !warnings.contains("ended short"), "{warnings}");
}
