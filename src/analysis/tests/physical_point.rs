//! Ensembles with three flavours and their fits to the physical point, on invented data.

use serde_json::json;

use super::{assert_warns, results};
use crate::analysis::findings::Findings;
use crate::analysis::names::{F_B, F_RATIO, R0_MB};
use crate::analysis::synthetic::current::{self, L0_DELTA_E, r0_f_sqrt_m};
use crate::analysis::synthetic::spacings::{campaign, decay_ratio};
use crate::analysis::synthetic::{self, plan, r0_mb};
use crate::plan::Plan;
use crate::stats::synthetic::rms;

/// With the invented matching and steps of the quenched tests, whose lattices need no tuning.
fn whole(measurements: usize) -> Plan {
    let (mut own, small) =
        (plan(&campaign(measurements)), plan(&synthetic::campaign(measurements)));
    let (analysis, theirs) = (own.analysis.as_mut().unwrap(), small.analysis.unwrap());
    (analysis.matching, analysis.steps) = (theirs.matching, theirs.steps);
    own.ensembles.extend(small.ensembles);
    own
}

#[test]
fn a_campaign_recovers_its_mass_and_the_light_mesons_decay_constant() {
    let f_bs = r0_f_sqrt_m() * (197.326_980_4f64 / 0.5).powf(1.5) / 5400f64.sqrt();
    let truths = [
        ("L0_over_sqrt_t0", 0.359 * 0.5 / 0.1449),
        ("L0_delta_E", L0_DELTA_E),
        ("rho", current::RHO),
        (R0_MB, r0_mb(L0_DELTA_E)),
        (F_RATIO, decay_ratio()),
        (F_B, f_bs / decay_ratio()),
    ];
    let plan = whole(60);
    let pulls = |seed| {
        let run = synthetic::run(plan.clone(), seed);
        let ledger = Findings::of(&run).calculation.unwrap().ledger;
        truths.map(|(name, truth)| {
            let found = ledger.get(name).unwrap();
            let error = found.statistical_error().unwrap();
            assert!(error < 0.04 * truth.abs(), "{name} is too noisy to tell: {error}");
            let excited = found.budget().shares.into_iter().find(|share| share.name == "plateau");
            (found.value() - truth) / error.hypot(excited.and_then(|it| it.error).unwrap_or(0.0))
        })
    };
    let pulls: Vec<_> = (0..12).map(pulls).collect();
    let scatters = [0, 1, 2, 3, 4, 5].map(|k| rms(pulls.iter().map(|pulls| pulls[k])));
    assert!(scatters.iter().all(|it| (0.3..2.0).contains(it)), "{scatters:?}");
}

#[test]
fn the_logarithm_and_the_scale_are_in_the_budget_and_one_spacing_gives_no_result() {
    let mut plan = whole(30);
    let file = results(&synthetic::run(plan.clone(), 1));
    let found = &file["results"];
    let shift = found[F_RATIO]["value"].as_f64().unwrap()
        - found["F_Bs_over_F_B/linear"]["value"].as_f64().unwrap();
    assert!(
        shift > 1e-3 && found[F_RATIO]["budget"]["chiral logarithm"] == json!(shift),
        "{shift}"
    );
    assert!(
        found[F_B]["budget"]["sqrt_t0_fm"].as_f64() > Some(0.1)
            && found["mb_msbar_GeV"]["value"].is_f64()
    );

    plan.analysis.as_mut().unwrap().spacings.truncate(1);
    let file = results(&synthetic::run(plan, 1));
    assert_warns(&file, &["L0_delta_E", "two lattice spacings"]);
    assert!(file["results"][F_B]["value"].is_null() && file["results"][R0_MB]["value"].is_null());
}
