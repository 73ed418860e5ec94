//! The large volume, the decay constant and the systematic errors, on invented data.

use serde_json::{Value, json};

use super::{assert_warns, data, edit, number, results};
use crate::analysis::findings::Findings;
use crate::analysis::names::{F_BS, R0_MB};
use crate::analysis::synthetic::current::{
    L0_DELTA_E, STRANGE, campaign, matrix_element, r0_f_sqrt_m,
};
use crate::analysis::synthetic::{self, plan, r0_mb};
use crate::correlators::StaticAction;
use crate::hqet::coupling::doublings;
use crate::stats::Estimate;
use crate::stats::synthetic::{assert_close, rms};

fn analysed(input: &Value) -> Value {
    results(&synthetic::run(plan(input), 1))
}

#[test]
fn a_campaign_recovers_a_known_decay_constant() {
    let (plan, mass, phi) = (plan(&campaign(60)), r0_mb(L0_DELTA_E), r0_f_sqrt_m());
    let x = 1.0 / (mass / 0.602).ln();
    let c_ps = x.powf(-2.0 / 11.0) * (1.0 - 0.068 * x - 0.087 * x * x + 0.079 * x * x * x);
    let in_mev = phi * (197.326_980_4f64 / 0.5).powf(1.5) / 5400f64.sqrt();
    let truths =
        [("L0_delta_E", L0_DELTA_E), (R0_MB, mass), (F_BS, in_mev), ("r0_Phi_RGI", phi / c_ps)];
    let pulls = |seed| {
        let run = synthetic::run(plan.clone(), seed);
        let ledger = Findings::of(&run).calculation.unwrap().ledger;
        truths.map(|(name, truth)| {
            let budget = ledger.get(name).unwrap().budget();
            let plateau = budget.shares.iter().find(|share| share.name == "plateau").unwrap();
            let found = ledger.get(name).unwrap();
            let error = found.statistical_error().unwrap().hypot(plateau.error.unwrap());
            assert!(error < 0.03 * truth, "{name} is too noisy to tell: {error}");
            (found.value() - truth) / error
        })
    };
    let pulls: Vec<_> = (0..16).map(pulls).collect();
    for (k, (name, _)) in truths.iter().enumerate() {
        let scatter = rms(pulls.iter().map(|pulls| pulls[k]));
        assert!((0.3..1.7).contains(&scatter), "{name}: {scatter}");
    }
}

#[test]
fn the_decay_constant_shares_its_errors_with_the_mass() {
    let mut input = campaign(60);
    input["physical"] = json!({ "r0_fm_error": 0.005 });
    let file = analysed(&input);
    let value = |name: &str| number(&file["results"][name]["value"]);
    let part = |name: &str, source: &str| number(&file["results"][name]["budget"][source]);
    assert_eq!(file["ingredients"]["L0_delta_E"], "measured");
    assert!(file["caveats"].to_string().contains("ΔE is a line through only two"));
    for source in ["plateau", "continuum fit", "cA_stat", "b_A", "b_A_stat", "mistuning", "r0_fm"] {
        assert!(part(F_BS, source) > 1e-3, "{source}");
    }
    // Λ reaches the invariant alone, and ∂ω/∂u reaches Φ = −1.5 + 0.9/z through z_b alone.
    assert!(file["results"][F_BS]["budget"]["r0_Lambda"].is_null());
    let slope = part("Phi_QCD", "domega_du") / part("z_b", "domega_du");
    assert_close(slope * value("z_b").powi(2), 0.9, 0.3);
    // h renames z, and moves no quark.
    assert!(file["results"][F_BS]["budget"]["h"].as_f64().unwrap_or(0.0) < 1e-10);
    let x = number(&file["ensembles"]["large_L8_L2"]["observables"]["X/EH"]["value"]);
    assert_close(value("Z_A_stat/L=8/EH") * x, value("Phi_HQET"), 1e-12);

    input["physical"]["r0_fm"] = json!(0.5005);
    let moved = analysed(&input);
    for name in [F_BS, "Mb_GeV"] {
        let change = number(&moved["results"][name]["value"]) - value(name);
        assert_close(10.0 * change.abs() / part(name, "r0_fm"), 1.0, 0.01);
    }
}

#[test]
fn a_coefficients_error_is_the_effect_of_changing_it() {
    let mut run = synthetic::run(plan(&campaign(60)), 2);
    let before = results(&run)["results"][F_BS].clone();
    for lattices in &mut run.plan.analysis.as_mut().unwrap().large_volume {
        let small =
            run.plan.ensembles.iter().find(|it| it.ensemble.name == lattices.small).unwrap();
        lattices.b_a_stat += 0.15 * 6.0 / small.ensemble.beta();
    }
    let change = number(&results(&run)["results"][F_BS]["value"]) - number(&before["value"]);
    assert_close(change.abs() / number(&before["budget"]["b_A_stat"]), 1.0, 0.05);
}

#[test]
fn the_long_box_and_the_pion_check_the_periodic_lattice() {
    let mut run = synthetic::run(plan(&campaign(60)), 3);
    let file = results(&run);
    for name in ["large_L8", "large_L8_long"] {
        let ensemble = run.plan.ensembles.iter().find(|it| it.ensemble.name == name).unwrap();
        let found = number(&file["ensembles"][name]["observables"]["M_stat/HYP2"]["value"]);
        assert_close(found / matrix_element(ensemble, StaticAction::Hyp2), 1.0, 0.02);
    }
    assert!(!file["warnings"].to_string().contains("not strange"));

    edit(data(&mut run, "large_L8_long"), "f1_stat/HYP2", |_, _, value| 2.0 * value);
    edit(data(&mut run, "large_L12"), "C_PP", |_, _, value| value * value - 0.5);
    let file = results(&run);
    assert_warns(&file, &["large_L8_long", "M_stat/HYP2", "periodic lattice"]);
    assert_warns(&file, &["large_L12", "not strange"]);
}

#[test]
fn a_window_replaces_the_automatic_one() {
    let with_window = |from: usize, to: usize| {
        let mut input = campaign(40);
        let window = json!({ "ensemble": "large_L8", "from": from, "to": to });
        input["analysis"] = json!({ "fits": { "plateaux": [window] } });
        analysed(&input)
    };
    let file = with_window(1, 4);
    let energy = &file["ensembles"]["large_L8"]["observables"]["E_stat/EH"];
    assert_eq!(energy["plateau"]["window"], json!([1, 4]));
    let budget = &file["results"]["L0_delta_E/L=8/EH"]["budget"];
    // The strange quark's meson has excited states too, which change it a little.
    let own = 2.0 * number(&energy["plateau"]["variation"]);
    assert_close(number(&budget["plateau"]) / own, 1.0, 0.01);

    let file = with_window(4, 12);
    assert_warns(&file, &["large_L8", "leaves the data, 1 to 10"]);
    assert!(file["results"]["r0_Mb"]["failure"].as_str().unwrap().starts_with("L0_delta_E"));
}

#[test]
fn one_large_volume_leaves_delta_e_to_the_literature() {
    let mut input = campaign(40);
    input["campaign"]["large_volume"]["L"] = json!([8]);
    input["campaign"]["large_volume"]["kappa_strange"] = json!(STRANGE[0]);
    let file = analysed(&input);
    assert_eq!(file["ingredients"]["L0_delta_E"], "literature");
    assert_eq!(file["results"]["L0_delta_E"]["value"], 0.46);
    assert!(file["results"]["L0_delta_E/L=8/HYP2"]["error"].is_f64());
    assert!(file["results"][F_BS]["failure"].as_str().unwrap().contains("too few points"));
}

#[test]
fn a_last_box_that_is_too_large_is_scaled_back() {
    let mut run = synthetic::run(plan(&campaign(40)), 4);
    let [(energy, rho), (less_energy, less_rho)] = [5.9, 6.0].map(|u| {
        run.plan.analysis.as_mut().unwrap().large_volume.iter_mut().for_each(|it| it.u = Some(u));
        let file = results(&run);
        let value = |name: &str| number(&file["results"][format!("{name}/L=8/HYP2")]["value"]);
        (value("L0_delta_E"), value("rho"))
    });
    // The same data now belong to a larger box, and the dimensions say what that does.
    let growth = 2f64.ln() * doublings(0, &Estimate::exact(5.9), 6.0).value();
    assert_close((rho / less_rho).ln() / growth, 1.5, 0.3);
    assert_close((energy / less_energy).ln() / growth, 1.0, 0.4);
}
