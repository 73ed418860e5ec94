use std::path::Path;

use serde_json::Value;

use super::chi2::chi2_tail;
use super::fit::Fit;
use super::synthetic::{Noise, assert_close, rms};
use super::*;

fn measured(replicas: Vec<Vec<f64>>) -> Estimate {
    Estimate::measured("e", History::new(replicas))
}

/// One entry of the first observable in a file that pyerrors wrote. As there, each replica is centred
/// on its own mean.
fn from_pyerrors(path: &Path, entry: usize) -> Estimate {
    let text =
        std::io::read_to_string(flate2::read::GzDecoder::new(std::fs::File::open(path).unwrap()));
    let file: Value = serde_json::from_str(&text.unwrap()).unwrap();
    let observable = &file["obsdata"][0];
    let mean = observable["value"][entry].as_f64().unwrap();
    let replica = |replica: &Value| {
        let rows = replica["deltas"].as_array().unwrap().iter();
        let deltas = Vec::from_iter(rows.map(|row| row[entry + 1].as_f64().unwrap()));
        let offset = mean - chain::mean(&deltas);
        deltas.iter().map(|delta| offset + delta).collect()
    };
    measured(observable["data"][0]["replica"].as_array().unwrap().iter().map(replica).collect())
}

#[test]
#[ignore = "needs LHQET_PUBLIC_DATA"]
fn public_data_of_pyerrors_get_its_errors() {
    let folder = std::env::var_os("LHQET_PUBLIC_DATA").expect("LHQET_PUBLIC_DATA is not set");
    let read = |name: &str, entry| from_pyerrors(&Path::new(&folder).join(name), entry);
    let f_p = read("f_P.json.gz", 10);
    let found = f_p.autocorrelation("e").unwrap();
    assert_close(f_p.value(), 1.72578178, 1e-8);
    assert_close(found.plain_error, 0.10230686, 1e-8);
    assert_close(found.tau_int, 0.546154, 1e-6);
    assert_eq!(found.window, 3);

    let ratio = read("f_A.json.gz", 10) / f_p;
    assert_close(ratio.value(), -0.11122689, 1e-8);
    assert_close(ratio.autocorrelation("e").unwrap().plain_error, 0.00579753, 1e-8);

    let found = read("many_replicas.json.gz", 0).autocorrelation("e").unwrap();
    assert_close(found.plain_error, 0.00221507796, 1e-11);
    assert_close(found.tau_int, 5.0452395, 1e-7);
    assert_eq!(found.window, 38);
}

#[test]
fn gamma_method_finds_a_known_autocorrelation_time() {
    let mut noise = Noise::new(1);
    for tau_int in [0.5, 3.0, 12.0] {
        let replicas = [150_000, 40_000, 10_000].map(|length| noise.chain(length, tau_int));
        let found = measured(replicas.to_vec()).autocorrelation("e").unwrap();
        let relative_error = ((4 * found.window + 2) as f64 / 200_000.0).sqrt();
        assert_close(found.tau_int / tau_int, 1.0, 4.0 * relative_error);
        assert_close(found.error / (2.0 * tau_int / 200_000.0).sqrt(), 1.0, 0.1);
        assert_close(found.rho()[1], (2.0 * tau_int - 1.0) / (2.0 * tau_int + 1.0), 0.01);
    }
}

#[test]
fn errors_match_the_scatter_for_any_split_into_replicas() {
    let mut noise = Noise::new(2);
    for lengths in [vec![400], vec![300, 90, 9, 1], vec![25; 16], vec![4; 100], vec![1; 400]] {
        let pull = |_| {
            let mean = measured(lengths.iter().map(|&length| noise.chain(length, 0.8)).collect());
            mean.value() / mean.error().unwrap()
        };
        assert_close(rms((0..500).map(pull)), 1.0, 0.25);
    }
}

#[test]
fn short_constant_and_broken_chains_have_no_error() {
    let rounding = (0..50).map(|i| 1.0 + f64::EPSILON * f64::from(i % 3)).collect();
    let broken = vec![1.0, 2.0, f64::NAN, 4.0, 5.0, 6.0];
    for chain in
        [vec![1.0], vec![1.0, 2.0, 4.0, 3.0], vec![0.1; 77], vec![0.0; 9], rounding, broken]
    {
        let mean = measured(vec![chain]);
        assert_eq!(mean.error(), None);
        assert_eq!((mean + Estimate::quoted("q", 1.0, 0.1)).error(), None);
    }
}

#[test]
fn replicas_that_disagree_widen_the_error() {
    let mut noise = Noise::new(3);
    let shifted = noise.chain(200, 0.5).iter().map(|x| x + 3.0).collect();
    let history = History::new(vec![noise.chain(200, 0.5), shifted]);
    assert!(history.replicas_disagree());
    let error = Autocorrelation::of(&history).unwrap().error;
    assert!(error > 1.5, "{error} against 0.05 for replicas that agree");
    assert!(!History::new(vec![noise.chain(200, 1.0), noise.chain(200, 1.0)]).replicas_disagree());
}

/// The root mean square pull of histories whose true mean is zero.
fn pull_of(allowance: Allowance, mut replicas: impl FnMut() -> Vec<Vec<f64>>) -> f64 {
    rms((0..1000).map(|_| {
        let history = History::new(replicas()).allowing(allowance);
        history.mean() / Autocorrelation::of(&history).unwrap().error
    }))
}

#[test]
fn errors_cover_in_short_chains_and_short_replicas() {
    let mut noise = Noise::new(7);
    let single = [(10, 0.5), (20, 1.0), (50, 0.5), (50, 3.0), (200, 5.0), (200, 10.0), (200, 20.0)];
    let split = [(50, 2, 5.0), (50, 4, 20.0), (10, 20, 10.0)];
    for (replicas, length, tau) in single.map(|(n, tau)| (1, n, tau)).into_iter().chain(split) {
        let chains = || (0..replicas).map(|_| noise.chain(length, tau)).collect();
        let pull = pull_of(Allowance::default(), chains);
        assert!((0.75..1.25).contains(&pull), "{replicas} × {length} with τ_int = {tau}: {pull}");
    }
}

#[test]
fn the_errors_of_long_chains_barely_move() {
    let mut noise = Noise::new(8);
    for (length, tau_int, most) in [(200, 0.5, 1.04), (1000, 1.0, 1.02), (10_000, 5.0, 1.01)] {
        let found = Autocorrelation::of(&History::new(vec![noise.chain(length, tau_int)])).unwrap();
        assert!((1.0..most).contains(&found.widening()), "{length}: {}", found.widening());
    }
}

#[test]
fn errors_cover_long_tails_a_hidden_slow_mode_and_a_transient() {
    let (mut noise, none) = (Noise::new(9), Allowance::default());
    let log_normal = |x: &f64| x.exp() - 0.5f64.exp();
    let pull = pull_of(none, || vec![noise.chain(200, 1.0).iter().map(log_normal).collect()]);
    assert_close(pull, 1.05, 0.15);

    let mut mixed = || {
        let parts = noise.chain(200, 0.7).into_iter().zip(noise.chain(200, 20.0));
        vec![parts.map(|(fast, slow)| 3.0 * fast + slow).collect()]
    };
    assert!(pull_of(none, &mut mixed) > 1.4);
    assert_close(pull_of(Allowance { slow_mode: 20.0, ..none }, mixed), 1.0, 0.2);

    let mut cold = || {
        let start = |(x, i): (f64, i32)| x + 2.0 * (-f64::from(i) / 4.0).exp();
        (0..20).map(|_| noise.chain(30, 0.5).into_iter().zip(0..).map(start).collect()).collect()
    };
    assert!(pull_of(none, &mut cold) > 3.0);
    assert!(pull_of(Allowance { drifts: true, ..none }, cold) < 1.0);
}

#[test]
fn a_biased_chain_has_a_wider_error_and_a_stuck_one_has_none() {
    let (history, none) =
        (History::new(vec![Noise::new(10).chain(4000, 0.5)]), Allowance::default());
    let of = |allowance| Autocorrelation::of(&history.clone().allowing(allowance));
    assert_close(of(Allowance { bias: 0.5, ..none }).unwrap().error, 0.5, 0.03);
    assert!(of(Allowance { is_stuck: true, ..none }).is_none());
}

#[test]
fn a_transient_shows_as_drift() {
    let mut noise = Noise::new(4);
    let chain = noise.chain(400, 1.0);
    let cold = chain.iter().enumerate().map(|(i, x)| x + 10.0 * (-(i as f64) / 8.0).exp());
    assert!(History::new(vec![cold.collect()]).initial_drift().unwrap() > 6.0);
    assert!(History::new(vec![chain]).initial_drift().unwrap() < 4.0);
}

#[test]
fn derivatives_are_exact_and_correlations_kept() {
    let (x, y) = (Estimate::quoted("x", 2.0, 0.1), Estimate::quoted("y", 3.0, 0.2));
    let f = (&x * &y).ln() + x.sqrt() / &y - (-x.clone()).exp();
    let by_x = 0.5 + 0.5 / 2f64.sqrt() / 3.0 + (-2f64).exp();
    let by_y = 1.0 / 3.0 - 2f64.sqrt() / 9.0;
    let budget = f.budget();
    assert_eq!(budget.shares[0].name, "x");
    assert_close(budget.shares[0].error.unwrap(), 0.1 * by_x, 1e-15);
    assert_close(budget.total().unwrap(), f64::hypot(0.1 * by_x, 0.2 * by_y), 1e-15);
    assert_close((&x + &y - &x).error().unwrap(), 0.2, 1e-15);
}

#[test]
fn a_root_carries_the_errors_of_its_function() {
    let a = Estimate::quoted("a", 8.0, 0.3);
    let x = root(|x| x.powf(3.0) - &a, [0.0, 10.0]).unwrap();
    assert_close(x.value(), 2.0, 1e-14);
    assert_close(x.error().unwrap(), 0.3 / 12.0, 1e-14);
    assert!(root(|x| x.powf(3.0) - &a, [3.0, 10.0]).is_none());
}

#[test]
fn a_correlated_mean_has_the_textbook_weights() {
    let common = Estimate::quoted("common", 0.0, 2.0);
    let data =
        [Estimate::quoted("a", 1.0, 1.0) + &common, Estimate::quoted("b", 4.0, 2.0) + &common];
    let found = fit(&[vec![1.0], vec![1.0]], &data, Weights::Correlated).unwrap();
    assert_close(found.parameters[0].value(), 1.6, 1e-12);
    assert_close(found.parameters[0].error().unwrap(), 4.8f64.sqrt(), 1e-12);
    assert_close(found.quality.unwrap().chi2, 1.8, 1e-10);
}

#[test]
fn fits_of_correlated_histories_have_honest_errors_and_chi2() {
    let mut noise = Noise::new(5);
    let design: Vec<_> = (0..5).map(|x| vec![1.0, f64::from(x)]).collect();
    for weights in [Weights::Correlated, Weights::Measured, Weights::Diagonal] {
        let mut repeat = |_| {
            let common = noise.chain(300, 1.0);
            let point = |row: &Vec<f64>| {
                let own = noise.chain(300, 1.0);
                let samples = own.iter().zip(&common).map(|(a, b)| a + b * row[1]);
                measured(vec![samples.map(|x| x + 1.0 + 2.0 * row[1]).collect()])
            };
            fit(&design, &design.iter().map(point).collect::<Vec<_>>(), weights).unwrap()
        };
        let fits: Vec<_> = (0..200).map(&mut repeat).collect();
        let pull =
            |fit: &Fit| (fit.parameters[1].value() - 2.0) / fit.parameters[1].error().unwrap();
        assert_close(rms(fits.iter().map(pull)), 1.0, 0.25);
        let chi2: f64 = fits.iter().map(|fit| fit.quality.unwrap().chi2).sum();
        assert_close(chi2 / 200.0, 3.0, 0.9);
    }
}

#[test]
fn a_wide_error_that_all_points_share_leaves_their_slope_to_the_data() {
    let (mut noise, shared) = (Noise::new(6), Estimate::quoted("scale", 0.0, 100.0));
    let point = |x: f64| measured(vec![noise.chain(300, 1.0)]) + 2.0 * x + &shared;
    let data: Vec<_> =
        [0.0, 1.0, 2.0].map(point).into_iter().chain([Estimate::prior("slope", 5.0)]).collect();
    let design = [[1.0, 0.0], [1.0, 1.0], [1.0, 2.0], [0.0, 1.0]].map(Vec::from);
    let found = fit(&design, &data, Weights::Measured).unwrap().parameters;
    assert_close(found[1].value(), 2.0, 0.3);
    assert_close(found[0].error().unwrap(), 100.0, 0.1);
}

#[test]
fn impossible_fits_say_why() {
    let point = || Estimate::quoted("y", 1.0, 0.1);
    let row = vec![1.0, 2.0];
    let few = fit(std::slice::from_ref(&row), &[point()], Weights::Correlated).unwrap_err();
    assert!(few.contains("too few points"));
    let same = fit(&[row.clone(), row], &[point(), point()], Weights::Correlated).unwrap_err();
    assert!(same.contains("do not determine"));
}

#[test]
fn chi2_tails_match_the_tables() {
    for (chi2, dof) in [(3.841, 1), (5.991, 2), (11.070, 5), (124.342, 100)] {
        assert_close(chi2_tail(chi2, dof), 0.05, 1e-4);
    }
}

#[test]
fn a_prior_among_the_data_bounds_its_parameter() {
    // a + b = 1.0(3), and b = 0.0(4).
    let data = [Estimate::quoted("sum", 1.0, 0.3), Estimate::prior("b", 0.4)];
    let design = [vec![1.0, 1.0], vec![0.0, 1.0]];
    let found = fit(&design, &data, Weights::Correlated).unwrap().parameters;
    assert_close(found[0].error().unwrap(), 0.5, 1e-12);
    // With a = 0 the two are averaged by their variances.
    let found = fit(&[vec![1.0], vec![1.0]], &data, Weights::Correlated).unwrap().parameters;
    assert_close(found[0].value(), 0.64, 1e-12);
}
