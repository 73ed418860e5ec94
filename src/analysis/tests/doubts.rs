//! What makes a number doubtful goes into its error, on invented data with a known truth.

use serde_json::{Value, json};

use super::{assert_warns, data, edit, number, results};
use crate::analysis::findings::Findings;
use crate::analysis::names::{F_BS, R0_MB};
use crate::analysis::synthetic::current::{L0_DELTA_E, STRANGE, campaign};
use crate::analysis::synthetic::{self, plan, r0_mb, rough};
use crate::hqet::continuum::spacing;
use crate::stats::synthetic::assert_close;
use crate::store::Run;

fn run(input: &Value) -> Run {
    synthetic::run(plan(input), 1)
}

/// The value of a result, and what one source adds to its error.
fn part(file: &Value, name: &str, source: &str) -> (f64, f64) {
    let result = &file["results"][name];
    (number(&result["value"]), result["budget"][source].as_f64().unwrap_or(0.0))
}

#[test]
fn a_constant_through_a_sloping_step_function_has_an_error_that_covers() {
    let mut input = campaign(60);
    input["analysis"] = json!({ "fits": { "sigma_m_degree": 0 } });
    let (line, constant) = (results(&run(&campaign(60))), results(&run(&input)));
    assert_warns(&constant, &["sigma_m(u)", "a bad fit", "widened"]);
    let error = |file: &Value| number(&file["results"][R0_MB]["error"]);
    let (value, of_misfit) = part(&constant, R0_MB, "bad fit");
    assert!(error(&constant) > error(&line));
    assert!((value - r0_mb(L0_DELTA_E)).abs() < 2.0 * of_misfit, "{value} ± {of_misfit}");
}

#[test]
fn a_mass_outside_the_simulated_ones_has_an_error_that_grows_with_the_distance() {
    let [inside, near, far] = [[5.0, 7.0], [4.0, 5.5], [3.0, 4.0]].map(|z| {
        let mut input = campaign(60);
        input["campaign"]["matching"]["z"] = json!(z);
        part(&results(&run(&input)), R0_MB, "extrapolation")
    });
    assert!(
        inside.1 < 0.01 && near.1 > 0.02 && far.1 > 5.0 * near.1,
        "{inside:?} {near:?} {far:?}"
    );
    // Two masses give a straight line, which misses the term in 1/z.
    assert!((far.0 - inside.0).abs() < far.1);
}

#[test]
fn a_light_quark_with_a_mass_widens_the_error_and_a_heavy_one_is_not_used() {
    let with_mass = |l_m: f64| {
        let mut run = run(&campaign(60));
        // With fP = 2, the PCAC mass is a quarter of fA's slope.
        edit(data(&mut run, "match_L16"), "fA", |_, x0, value| {
            value + l_m / 4.0 * (x0 as f64 - 7.0)
        });
        results(&run)
    };
    let (massless, massive) = (with_mass(0.0), with_mass(0.1));
    assert_warns(&massive, &["match_L16", "not massless"]);
    assert!(part(&massless, "omega/z=6", "light mass").1 < 0.03);
    // The limit weighs the finer of two lattices with 16/7, and Ω rises by 1.5 L m.
    assert_close(part(&massive, "omega/z=6", "light mass").1, 1.5 * 0.1 * 16.0 / 7.0, 0.05);
    let heavy = with_mass(0.7);
    assert_warns(&heavy, &["match_L16", "too far from massless"]);
    assert!(heavy["results"][R0_MB]["value"].is_null());
}

#[test]
fn a_quark_that_is_not_strange_is_corrected_with_an_error_or_gives_no_number() {
    let with_kappa = |kappa: f64| {
        let mut input = campaign(60);
        input["campaign"]["large_volume"]["kappa_strange"] = json!([kappa, STRANGE[1]]);
        results(&run(&input))
    };
    let (strange, heavier) = (with_kappa(STRANGE[0]), with_kappa(0.1333));
    assert_warns(&heavier, &["large_L8", "not strange", "corrected"]);
    // The invented E_stat ignores the quark's mass, so all of the change is the correction.
    let excess = 14.0 * (0.5 / 0.1333 - 0.5 / STRANGE[0]) * 8.0 / 1.436;
    let [before, after] =
        [&strange, &heavier].map(|it| part(it, "L0_delta_E/L=8/HYP2", "mistuning"));
    assert_close((before.0 - after.0) / (0.07 * 0.359 * excess), 1.0, 0.1);
    assert_close(after.1 / (before.0 - after.0), 0.5, 0.1);
    let charmed = with_kappa(0.125);
    assert_warns(&charmed, &["large_L8", "too far"]);
    assert!(charmed["results"][F_BS]["value"].is_null());
}

#[test]
fn a_small_volume_has_a_large_error() {
    let mut run = run(&campaign(30));
    let usual = results(&run);
    let study = run.plan.ensembles.iter_mut().find(|it| it.name() == "large_L8").unwrap();
    study.ensemble.shape.space = [8; 3];
    let small = results(&run);
    assert_warns(&small, &["large_L8", "no large volume"]);
    let [usual, small] = [usual, small].map(|it| part(&it, "rho/L=8/HYP2", "finite volume"));
    assert!(usual.1 < 0.01 * usual.0.abs() && small.1 > 0.2 * small.0.abs());
}

#[test]
fn a_fitted_function_holds_the_next_power_and_so_meets_its_points() {
    let mut run = rough::run(&plan(&rough::night()), 1);
    // 0.1 more of Σ_m on the coarsest lattice alone is far more than its noise.
    for name in ["fA_stat/HYP2", "fdA_stat/HYP2"] {
        let fall = |x0: usize| (-0.1 * (x0 as f64 - 5.0) / 12.0).exp();
        edit(data(&mut run, "step_u3.48_L6x2"), name, |_, x0, value| value * fall(x0));
    }
    let steps = Findings::of(&run).calculation.unwrap().steps;
    let (own, limit) = (&steps.energies[1], steps.energies[1].limit.as_ref().unwrap());
    let (coarsest, x) = (own.points[0].value.value(), spacing(6, 2));
    let line = limit.value.value() + limit.slopes[0].1.value() * x;
    assert!((limit.at(0, x) - coarsest).abs() < 0.5 * (line - coarsest).abs());
}
