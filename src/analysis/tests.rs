mod decay;
mod doubts;
mod estimators;
mod excited;
mod first_order;
mod interpolation;
mod physical_point;
mod real_chains;

use serde_json::{Value, json};

use super::findings::Findings;
use super::names::R0_MB;
use super::synthetic::{self, campaign, plan};
use super::*;
use crate::hqet::running::Running;
use crate::records::EnsembleData;
use crate::stats::Estimate;
use crate::stats::synthetic::{assert_close, rms};
use crate::store::Run;

fn results(run: &Run) -> Value {
    Findings::of(run).to_json()
}

#[track_caller]
fn number(value: &Value) -> f64 {
    value.as_f64().unwrap_or_else(|| panic!("{value} is not a number"))
}

#[track_caller]
fn assert_warns(file: &Value, words: &[&str]) {
    let mut warnings = file["warnings"].as_array().unwrap().iter().filter_map(Value::as_str);
    let found = warnings.any(|warning| words.iter().all(|word| warning.contains(word)));
    assert!(found, "no warning with {words:?} in {:#}", file["warnings"]);
}

fn data<'a>(run: &'a mut Run, name: &str) -> &'a mut EnsembleData {
    run.ensembles.iter_mut().find(|data| data.name == name).unwrap()
}

/// Changes every number of a stored list, given its configuration's position and its entry.
fn edit(data: &mut EnsembleData, name: &str, change: impl Fn(usize, usize, f64) -> f64) {
    for column in data.replicas.iter_mut().filter_map(|replica| replica.columns.get_mut(name)) {
        for (i, value) in column.values.iter_mut().enumerate() {
            *value = change(i / column.width, i % column.width, *value);
        }
    }
}

fn single(measurements: usize, replicas: usize) -> Run {
    let input = json!({ "ensembles": [{
        "name": "e", "L": 6, "beta": 6.7807, "kappa": 0.134994,
        "chain": { "measurements": measurements, "replicas": replicas },
        "measure": { "static": ["EH"], "heavy": { "kappa": [0.125] } },
    }]});
    synthetic::run(plan(&input), 7)
}

#[test]
fn the_papers_tables_give_the_papers_results() {
    let input = serde_json::from_str(include_str!("../../input/paper-tables.json")).unwrap();
    let file = results(&synthetic::run(plan(&input), 0));
    let found = &file["results"];
    for (u, value, error) in
        [(2.4484, -0.2053, 0.0177), (2.77, -0.1325, 0.0262), (3.48, 0.0395, 0.0255)]
    {
        let sigma_m = &found[format!("sigma_m/u={u}")];
        assert_close(number(&sigma_m["value"]), value, 5e-5);
        assert_close(number(&sigma_m["error"]), error, 5e-5);
    }
    assert_close(number(&found["step_sum"]["value"]), -0.0920, 5e-5);
    assert_close(number(&found["step_sum"]["budget"]["Sigma_m table"]), 0.0107, 5e-5);
    assert_close(number(&found["r0_Mb"]["value"]), 16.08, 0.005);
    assert_close(number(&found["r0_Mb_ps"]["value"]), 17.13, 0.005);
    assert_close(number(&found["mb_msbar_GeV"]["value"]), 4.12, 0.015);

    // The paper's 16.12(25)(15) leaves out the precision of its fit of ω, and the couplings' effect
    // on the steps.
    let part = |name: &str| number(&found["r0_Mb"]["budget"][name]);
    let shift = number(&found["coupling_shift"]["error"]) * part("L0_delta_E") / 0.05;
    assert_close(part("h"), 0.15, 0.01);
    assert_close(part("L0_delta_E").hypot(part("Sigma_m table")).hypot(shift), 0.25, 0.005);
    assert_eq!(found["r0_Mb"]["origin"], "literature");
    assert_eq!(file["warnings"], json!([]));
    assert_eq!(paper().ledger.get(R0_MB).unwrap().value(), found["r0_Mb"]["value"]);
}

#[test]
fn a_campaign_recovers_a_known_mass_with_honest_errors() {
    let plan = plan(&campaign(60));
    let pull = |seed| {
        let (r0_mb, variances) = variances(&synthetic::run(plan.clone(), seed), R0_MB).unwrap();
        assert_eq!(variances.values().filter(|&&variance| variance > 0.0).count(), 10);
        (r0_mb - synthetic::r0_mb(0.46)) / variances.values().sum::<f64>().sqrt()
    };
    assert_close(rms((0..60).map(pull)), 1.0, 0.35);
}

#[test]
fn the_budget_adds_up_and_says_what_was_measured() {
    let file = results(&synthetic::run(plan(&campaign(100)), 1));
    let mass = &file["results"]["r0_Mb"];
    let budget = mass["budget"].as_object().unwrap();
    let total = budget.values().map(|error| number(error).powi(2)).sum::<f64>().sqrt();
    assert_close(total, number(&mass["error"]), 1e-12);
    assert_close(number(&budget["h"]), 0.009 * number(&mass["value"]), 1e-12);
    // Z_P is independent on the two lattices, so the extrapolation magnifies its error.
    let magnified = 0.0015 * f64::hypot(144.0, 256.0) / 112.0 * number(&mass["value"]);
    assert_close(number(&budget["Z_P"]) / magnified, 1.0, 0.05);
    assert!(
        ["Z", "Z_A", "b_m", "L0_delta_E", "match_L16"]
            .iter()
            .all(|name| budget.contains_key(*name))
    );
    assert_eq!(mass["origin"], "mixed");
    let ingredients =
        json!({ "omega": "measured", "sigma_m": "measured", "L0_delta_E": "literature" });
    assert_eq!(file["ingredients"], ingredients);
    assert!(file["caveats"].to_string().contains("only two resolutions, L/a = 12 and 16"));
}

#[test]
fn couplings_that_are_not_simulated_come_from_the_paper() {
    let mut input = campaign(40);
    input["campaign"]["steps"]["u"] = json!([3.48]);
    input["campaign"].as_object_mut().unwrap().remove("matching");
    let file = results(&synthetic::run(plan(&input), 2));
    assert_eq!(file["results"]["sigma_m/u=3.48"]["origin"], "measured");
    assert_eq!(file["results"]["sigma_m/u=2.4484"]["origin"], "literature");
    assert_eq!(file["ingredients"]["sigma_m"], "mixed");
    assert_eq!(file["ingredients"]["omega"], "literature");
}

#[test]
fn one_step_uses_one_coupling_and_its_own_box() {
    let exact = |value| json!({ "value": value, "error": 0 });
    let row = |l| json!({ "u": 3.48, "L": l, "value": 0.2, "error": 0.01 });
    let input = json!({ "analysis": {
        "fits": { "sigma_m_degree": 0 },
        "literature": {
            "u": [exact(3.48)], "u_half": exact(2.4), "L0_over_r0": exact(0.718), "L0_delta_E": exact(0.9),
        },
        "tables": {
            "Sigma_m": [row(8), row(12)],
            "omega": { "u": 2.4, "z_range": [10, 14], "spin_average": [0.7, 0.5, 0], "relative_error": 0 },
        },
    }});
    let file = results(&synthetic::run(plan(&input), 0));
    let z_b = (0.718 * 0.5 * 5.4 / 0.197_326_980_4 - 0.1 - 0.9 - 0.5) / 0.7;
    assert_close(number(&file["results"]["r0_Mb"]["value"]), z_b / 0.718, 1e-10);
}

#[test]
fn two_flavours_run_with_their_own_functions_and_borrow_nothing_quenched() {
    let mut run = synthetic::run(plan(&campaign(40)), 2);
    // The variates place the boxes by the running of the coupling.
    run.plan.analysis.as_mut().unwrap().settings.fits.control_variates = Some(false);
    let quenched = results(&run);
    run.plan.analysis.as_mut().unwrap().flavours = 2;
    let found = results(&run);
    assert_eq!(found["results"]["r0_Mb"]["value"], quenched["results"]["r0_Mb"]["value"]);
    let msbar = |file: &Value| number(&file["results"]["mb_msbar_GeV"]["value"]);
    let [mass, lambda] = [number(&found["results"]["r0_Mb"]["value"]), 0.602].map(Estimate::exact);
    let expected = Running::new(2).scale_invariant_mass(&mass, &lambda).unwrap().value();
    assert_close(msbar(&found), expected * 0.197_326_980_4 / 0.5, 1e-9);
    assert!((msbar(&found) - msbar(&quenched)).abs() > 1e-3);

    let analysis = run.plan.analysis.as_mut().unwrap();
    (analysis.matching, analysis.steps) = Default::default();
    let bare = results(&run);
    assert!(
        bare["results"]["r0_Mb"]["value"].is_null() && bare["results"]["sigma_m/u=3.48"].is_null()
    );
}

#[test]
fn a_failed_logarithm_is_named_and_costs_only_what_needs_it() {
    let mut run = synthetic::run(plan(&campaign(40)), 3);
    let flip = |_, entry, value: f64| if entry >= 8 { -value } else { value };
    edit(data(&mut run, "step_u3.48_L8x2"), "fA_stat/EH", flip);
    let file = results(&run);
    assert_warns(&file, &["step_u3.48_L8x2", "gamma_stat/EH", "logarithm"]);
    assert_eq!(file["results"]["Sigma_m/u=3.48/L=8/EH"]["value"], Value::Null);
    assert_close(number(&file["results"]["r0_Mb"]["value"]), synthetic::r0_mb(0.46), 1.0);

    edit(data(&mut run, "step_u3.48_L8x2"), "fA_stat/HYP2", flip);
    let file = results(&run);
    assert_warns(&file, &["sigma_m/u=3.48", "too few points"]);
    assert!(file["results"]["r0_Mb"]["failure"].as_str().unwrap().starts_with("sigma_m(u)"));
    assert!(file["results"]["omega/z=6"]["error"].is_f64());
    assert!(file["results"]["sigma_m/u=2.4484"]["error"].is_f64());
    assert!(variances(&run, R0_MB).is_err());
}

#[test]
fn a_bad_fit_is_named() {
    let mut run = synthetic::run(plan(&campaign(100)), 4);
    let steepen = |_, entry, value: f64| value * (-0.02 * entry as f64).exp();
    edit(data(&mut run, "step_u3.48_L6"), "fA_stat/EH", steepen);
    let file = results(&run);
    assert_warns(&file, &["sigma_m/u=3.48:", "bad fit"]);
    assert!(file["results"]["r0_Mb"]["error"].is_f64());
}

#[test]
fn z_b_outside_the_simulated_range_is_named() {
    let with_z = |z: [f64; 2]| {
        let mut input = campaign(40);
        input["campaign"]["matching"]["z"] = json!(z);
        results(&synthetic::run(plan(&input), 5))
    };
    let near = with_z([4.0, 5.0]);
    assert_warns(&near, &["z_b", "outside the range 4 to 5"]);
    assert!(near["results"]["r0_Mb"]["value"].is_f64());
    let far = with_z([1.5, 2.0]);
    assert_warns(&far, &["z_b", "far outside"]);
    assert_eq!(far["results"]["r0_Mb"]["value"], Value::Null);
    assert!(far["results"]["step_sum"]["value"].is_f64());
}

#[test]
fn too_few_measurements_give_values_without_errors() {
    for measurements in 1..5 {
        let file = results(&synthetic::run(plan(&campaign(measurements)), 6));
        assert_warns(&file, &["match_L12", "at least 5 measurements"]);
        let mass = &file["results"]["r0_Mb"];
        assert!(mass["value"].is_f64() && mass["error"].is_null(), "{mass:#}");
    }
}

#[test]
fn an_ensemble_has_the_documented_names() {
    let file = results(&single(400, 2));
    let keys = |part: &str| -> Vec<_> {
        file["ensembles"]["e"][part].as_object().unwrap().keys().collect()
    };
    let observables = "plaquette pcac_mass Z_P gamma_stat/EH X/EH gamma_ps/heavy0 gamma_v/heavy0 omega/heavy0 Y/heavy0";
    assert_eq!(keys("observables"), observables.split(' ').collect::<Vec<_>>());
    assert!(keys("correlators").iter().any(|name| *name == "action"));
    assert!(keys("correlators").iter().all(|name| *name != "plaquette" && *name != "iterations"));
    assert_eq!((&file["results"], &file["warnings"]), (&json!({}), &json!([])));
}

#[test]
fn doubtful_chains_get_a_warning_and_never_a_zero_error() {
    assert_warns(&results(&single(12, 1)), &["chain is short"]);
    assert_warns(&results(&single(60, 30)), &["replicas of 2 measurements"]);

    let mut run = single(200, 1);
    edit(data(&mut run, "e"), "plaquette", |_, _, _| 0.6);
    let file = results(&run);
    assert_warns(&file, &["plaquette", "constant"]);
    let expected = json!({ "value": 0.6, "error": null, "tau_int": null });
    assert_eq!(file["ensembles"]["e"]["observables"]["plaquette"], expected);

    let mut run = single(200, 2);
    let short = single(9, 1).ensembles[0].replicas[0].clone();
    data(&mut run, "e").replicas[1] = short;
    let file = results(&run);
    assert!(number(&file["ensembles"]["e"]["observables"]["gamma_stat/EH"]["error"]) > 0.0);

    let mut run = single(50, 1);
    edit(
        data(&mut run, "e"),
        "fP",
        |position, _, value| if position == 3 { f64::NAN } else { value },
    );
    assert_warns(&results(&run), &["pcac_mass", "fP is not finite"]);
}

#[test]
fn an_unthermalised_chain_is_noticed_and_can_be_cut() {
    let mut run = single(400, 2);
    let cold = |position, _, value| value + 0.02 * (-(position as f64) / 4.0).exp();
    edit(data(&mut run, "e"), "plaquette", cold);
    assert_warns(&results(&run), &["plaquette", "thermalised"]);
    discard(&mut run, 30);
    let file = results(&run);
    assert_eq!(
        (&file["ensembles"]["e"]["measurements"], &file["warnings"]),
        (&json!(340), &json!([]))
    );
}
