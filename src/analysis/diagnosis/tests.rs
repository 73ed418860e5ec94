use serde_json::{Value, json};

use super::incidents::Sound;
use crate::analysis::findings::Findings;
use crate::analysis::synthetic::{self, plan};
use crate::hmc::Hmc;
use crate::records::FALLBACKS;
use crate::store::Run;

/// Two replicas of 20 configurations.
fn run(mut chain: Value) -> Run {
    (chain["measurements"], chain["replicas"]) = (json!(40), json!(2));
    let ensemble =
        json!({ "name": "e", "L": 6, "beta": 6.7807, "kappa": 0.134994, "chain": chain });
    synthetic::run(plan(&json!({ "ensembles": [ensemble] })), 7)
}

/// Stores `usual` in a replica, but for some configurations.
fn store(run: &mut Run, replica: usize, name: &str, usual: f64, others: &[(usize, f64)]) {
    let columns = &mut run.ensembles[0].replicas[replica].columns;
    let mut column = columns["plaquette"].clone();
    column.values.fill(usual);
    others.iter().for_each(|&(configuration, value)| column.values[configuration - 1] = value);
    columns.insert(name.into(), column);
}

fn warnings(run: &Run) -> String {
    Findings::of(run).ensembles[0].warnings.join("\n")
}

#[track_caller]
fn assert_says(run: &Run, words: &str) {
    assert!(warnings(run).contains(words), "no `{words}` in:\n{}", warnings(run));
}

#[test]
fn fallbacks_are_named_with_configuration_and_replica() {
    let mut run = run(json!({}));
    assert!(!warnings(&run).contains("fell back"));
    store(&mut run, 1, FALLBACKS, 0.0, &[(3, 1.0)]);
    assert_says(&run, "in 1 solve on configuration 3 of replica 1");
    store(&mut run, 0, FALLBACKS, 0.0, &[(5, 2.0), (9, 1.0)]);
    assert_says(&run, "in 4 solves on configurations 5, 9 of replica 0 and 3 of replica 1");
    store(&mut run, 0, Hmc::FALLBACKS, 1.0, &[]);
    assert_says(&run, "before configurations 1, 2, 3, 4, 5, 6, 7, 8 of replica 0, and 12 more");
}

#[test]
fn stand_ins_are_no_measurements() {
    let mut run = run(json!({ "algorithm": "hmc", "separation": 2 }));
    // One cap is counted but hidden by its partner's ΔH. The other is as early folders hold it.
    store(&mut run, 0, "hmc/dH", 0.25, &[(4, 40.0)]);
    store(&mut run, 0, Hmc::ABANDONED, 0.0, &[(4, 1.0)]);
    store(&mut run, 1, "hmc/dH", 0.25, &[(7, 49.9)]);
    (0..2).for_each(|replica| store(&mut run, replica, "hmc/reversibility", Hmc::NO_RETURN, &[]));
    let findings = Findings::of(&run);
    let [change, distance] = ["hmc/dH", "hmc/reversibility"]
        .map(|name| Sound::of(&findings.ensembles[0], name).unwrap());
    assert_eq!((change.values.unwrap().largest(), change.left_out), (0.25, 2));
    assert_eq!((distance.values, distance.left_out), (None, 40));
    assert_says(&run, "abandoned before configurations 4 of replica 0 and 7 of replica 1");
    assert_says(&run, "reversibility is unknown for 40 of 40");
    assert!(!warnings(&run).contains("missed its start"));
    store(&mut run, 0, "hmc/reversibility", 0.03, &[]);
    assert_says(&run, "missed its start by 3.0e-2");
}

#[test]
fn a_slow_solve_is_exceptional_only_short_of_the_critical_point() {
    let with_mass = |mass: f64| {
        let mut run = run(json!({}));
        store(&mut run, 0, "iterations", 30.0, &[(6, 900.0)]);
        for replica in &mut run.ensembles[0].replicas {
            // With a constant fP, the PCAC mass is half the slope of fA over fP.
            let mut set = |name: &str, value: &dyn Fn(f64, f64) -> f64| {
                let values = replica.columns.get_mut(name).unwrap().values.iter_mut().enumerate();
                values.for_each(|(i, it)| *it = value((i / 5) as f64, (i % 5) as f64));
            };
            set("fP", &|_, _| 1.0);
            set("fA", &|configuration, x0| 2.0 * (mass + 0.01 * (configuration * 2.0).sin()) * x0);
        }
        warnings(&run)
    };
    for found in [0.2, -0.02].map(with_mass) {
        assert!(found.contains("configuration 6 of replica 0: look for an exceptional"), "{found}");
        assert!(!found.contains("κ_c"), "{found}");
    }
    let found = with_mass(-0.2);
    assert!(
        found.contains("κ = 0.134994 lies beyond κ_c") && !found.contains("exceptional"),
        "{found}"
    );
}

/// The error of an observable whose own records are sound.
fn mass_error(run: &Run) -> Option<f64> {
    Findings::of(run).ensembles[0].named("pcac_mass").unwrap().error()
}

/// Replaces a record of both replicas by a function of the position.
fn fill(run: &mut Run, name: &str, value: impl Fn(f64) -> f64) {
    let values = Vec::from_iter((1..=20).map(|number| (number, value(number as f64))));
    (0..2).for_each(|replica| store(run, replica, name, 0.0, &values));
}

#[test]
fn trouble_in_one_record_widens_the_errors_of_all_others() {
    let sound = || run(json!({ "algorithm": "hmc", "separation": 1 }));
    let before = mass_error(&sound()).unwrap();
    let noise = |at: f64| 1e-3 * (at * at).sin();
    type Case<'a> = (&'a str, &'a dyn Fn(f64) -> f64, &'a str);
    let cases: [Case; 3] = [
        ("action", &|at| (0.15 * at).cos(), "short for its slowest mode"),
        ("hmc/exp_minus_dH", &|at| 1.5 + noise(at), "misses 1 by +0.5"),
        ("hmc/reversibility", &|_| 0.03, "missed its start"),
    ];
    for (name, value, words) in cases {
        let mut run = sound();
        fill(&mut run, "hmc/dH", noise);
        fill(&mut run, name, value);
        assert_says(&run, words);
        assert!(!warnings(&run).contains("too small"));
        assert!(mass_error(&run).unwrap() > 1.1 * before, "{words}");
    }
}

#[test]
fn a_transient_is_named_and_allowed_for() {
    let mut run = run(json!({}));
    assert!(!Findings::of(&run).ensembles[0].allowance.drifts);
    fill(&mut run, "action", |at| 1e-3 * (at * at).sin() + f64::from(at < 2.0));
    assert_says(&run, "the first measurements of action differ");
    assert!(Findings::of(&run).ensembles[0].allowance.drifts);
}

#[test]
fn rejected_spikes_are_no_imbalance_and_a_stuck_chain_has_no_errors() {
    let mut run = run(json!({ "algorithm": "hmc", "separation": 1 }));
    let before = mass_error(&run);
    let is_spike = |at: f64| at % 2.0 == 0.0;
    fill(&mut run, "hmc/dH", |at| if is_spike(at) { 20.0 } else { 0.0 });
    fill(&mut run, "hmc/exp_minus_dH", |at| f64::from(!is_spike(at)));
    fill(&mut run, "hmc/acceptance", |at| f64::from(!is_spike(at)));
    assert_eq!(mass_error(&run), before);
    fill(&mut run, "hmc/acceptance", |at| f64::from(at == 3.0));
    assert_says(&run, "stuck, with 2 accepted trajectories");
    assert_eq!(mass_error(&run), None);
}
