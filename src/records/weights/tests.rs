//! Weighted means on invented chains, whose right values are known.

use crate::hmc::Hmc;
use crate::records::{Column, EnsembleData, MISSING, Measured, Replica, WEIGHT};
use crate::stats::Estimate;
use crate::stats::synthetic::{Noise, assert_close, rms};

fn replica(columns: &[(&str, &[f64])]) -> Replica {
    let column = |&(name, values): &(&str, &[f64])| {
        (name.into(), Column { width: 1, values: values.into() })
    };
    let configurations = (1..=columns[0].1.len() as u64).collect();
    Replica { configurations, columns: columns.iter().map(column).collect(), ..Replica::default() }
}

fn data(replicas: Vec<Replica>) -> EnsembleData {
    EnsembleData { replicas, ..EnsembleData::default() }
}

fn mean(data: &EnsembleData) -> Option<Estimate> {
    Some(Estimate::measured("e", Measured::as_averaged(data, "a", 0)?.history()))
}

#[test]
fn a_constant_in_the_weights_of_one_rational_chain_changes_nothing() {
    let value = |factor: f64, other: &str| {
        let one = |(value, factor): (f64, f64)| {
            let [values, weights] = [[value + 0.9, value + 1.1], [0.9 * factor, 1.1 * factor]];
            replica(&[("a", &values), (WEIGHT, &weights), (other, &[0.1; 2])])
        };
        mean(&data([(0.0, 1.0), (2.0, factor)].map(one).into())).unwrap().value()
    };
    assert_close(value(1e4, Hmc::RANGE), 2.01, 1e-12);
    assert_close(value(3.0, "b"), 2.51, 1e-12);
}

#[test]
fn a_missing_weight_counts_as_one_only_if_the_user_says_so() {
    let values = [1.0, 2.0, 6.0];
    for (other, expected) in [
        ((WEIGHT, [1.0, 2.0, MISSING]), 2.75),
        ((WEIGHT, [MISSING; 3]), 3.0),
        ((Hmc::RANGE, [0.1; 3]), 3.0),
    ] {
        let mut data = data(vec![replica(&[("a", &values), (other.0, &other.1)])]);
        assert!(mean(&data).is_none());
        data.assume_unit_weights();
        assert_close(mean(&data).unwrap().value(), expected, 1e-14);
    }
    let partial = replica(&[("a", &[1.0, 4.0, MISSING]), (WEIGHT, &[1.0, 2.0, MISSING])]);
    assert_close(mean(&data(vec![partial])).unwrap().value(), 3.0, 1e-14);
}

/// The pulls of the chains that give a number, of 400. The weight is a function of a Gaussian
/// variable, and the observable has the correlation 0.6 with that.
fn pulls(length: usize, tau_int: f64, weight: impl Fn(f64) -> f64) -> Vec<f64> {
    let grid = || (-2000..2000).map(|step| (f64::from(step) + 0.5) / 200.0);
    let integral =
        |power: i32| grid().map(|x| x.powi(power) * weight(x) * (-0.5 * x * x).exp()).sum::<f64>();
    let (right, mut noise) = (0.6 * integral(1) / integral(0), Noise::new(1));
    let pull = |_| {
        let [x, rest] = [(); 2].map(|()| noise.chain(length, tau_int));
        let values = Vec::from_iter(x.iter().zip(rest).map(|(x, rest)| 0.6 * x + 0.8 * rest));
        let weights = Vec::from_iter(x.into_iter().map(&weight));
        let found = mean(&data(vec![replica(&[("a", &values), (WEIGHT, &weights)])]))?;
        Some((found.value() - right) / found.error()?)
    };
    (0..400).filter_map(pull).collect()
}

#[test]
fn uneven_weights_give_errors_that_cover_or_no_number() {
    let log_normal = |width: f64| move |x: f64| (width * x).exp();
    // As a twisted mass leaves them: bounded above, with a tail towards zero.
    let twisted = |x: f64| 1.0 / (1.0 + (-3.0 * x).exp());
    let signs = |below: f64| move |x: f64| if x < below { -1.0 } else { 1.0 };
    for (name, pulls, least) in [
        ("mild", pulls(200, 0.5, log_normal(0.3)), 0.75),
        ("uneven", pulls(500, 0.5, log_normal(1.1)), 0.6),
        ("autocorrelated", pulls(1000, 2.0, log_normal(1.4)), 0.4),
        ("very uneven", pulls(1500, 0.5, log_normal(1.7)), 0.3),
        ("twisted", pulls(300, 1.0, twisted), 0.6),
        ("signs", pulls(300, 1.0, signs(-0.7)), 0.4),
        ("few signs", pulls(40, 0.5, signs(-0.9)), 0.4),
    ] {
        let (count, pull) = (pulls.len(), rms(pulls.into_iter()));
        println!("{name}: {count} numbers, pull {pull:.2}");
        assert!(count > 300 && (least..1.25).contains(&pull), "{name}: {count}, {pull}");
    }
    assert!(pulls(100, 0.5, log_normal(2.0)).len() < 5);
    assert!(pulls(100, 0.5, signs(0.0)).len() < 40);
}
