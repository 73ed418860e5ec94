//! Tables with gaps, and the errors of numbers that cover different configurations.

use super::column::{MISSING, is_missing};
use super::data::EnsembleData;
use super::history::Measured;
use super::key::{Axis, Key, Record};
use super::replica::Replica;
use crate::stats::Estimate;
use crate::stats::synthetic::{Noise, assert_close, rms};

/// Which of the configurations have the second number.
type Pattern = fn(usize) -> bool;

/// The mean of a chain on all configurations, less that of the same chain plus noise on some.
fn difference(seed: u64, has: Pattern) -> Estimate {
    let mut noise = Noise::new(seed);
    let (mut data, mut replica) = (EnsembleData::default(), Replica::default());
    for (position, slow) in noise.chain(600, 3.0).into_iter().enumerate() {
        let mut record = Record::from([("a".into(), vec![slow])]);
        let other = 1.5 * slow + 0.3 * noise.normal();
        record.extend(has(position).then(|| ("b".into(), vec![other])));
        replica.push(position as u64 + 1, &record).unwrap();
    }
    data.replicas.push(replica);
    let [a, b] = ["a", "b"].map(|name| Measured::of(&data, name, 0).unwrap());
    assert_close(b.on_all_configurations().mean(), b.history().mean(), 1e-12);
    let [a, b] = [a, b].map(|it| Estimate::measured("chain", it.on_all_configurations()));
    a - b
}

#[test]
fn errors_match_the_scatter_for_any_range_of_configurations() {
    let patterns: [Pattern; 4] =
        [|at| at >= 400, |at| at < 300, |at| at % 3 == 2, |at| at >= 450 || at % 5 == 4];
    for (kind, has) in patterns.into_iter().enumerate() {
        let all: Vec<_> = (0..400).map(|seed| difference(seed, has)).collect();
        let scatter = rms(all.iter().map(Estimate::value));
        let quoted = rms(all.iter().map(|it| it.error().unwrap()));
        assert!((quoted / scatter - 1.0).abs() < 0.15, "{kind}: {quoted} for {scatter}");
    }
}

#[test]
fn filling_adds_numbers_and_changes_none() {
    let record = |a: f64, b: f64| Record::from([("x".into(), vec![a, b])]);
    let mut replica = Replica::default();
    replica.push(1, &record(1.0, MISSING)).unwrap();
    assert!(
        replica.has(0, &Key::new("x", Axis::Entry(0)))
            && !replica.has(0, &Key::new("x", Axis::Time))
    );
    assert_eq!(replica.fill(0, &record(5.0, 2.0)), Ok(true));
    assert_eq!(replica.fill(0, &record(5.0, 6.0)), Ok(false));
    assert_eq!(replica.record(0), record(1.0, 2.0));
    assert!(replica.fill(0, &Record::from([("x".into(), vec![1.0])])).is_err());
}

#[test]
fn renaming_can_swap_lists_and_widen_a_shared_one() {
    let [a, b] = ["a", "b"].map(|name| Key::new(name, Axis::Single));
    let entry = |at| Key::new("n", Axis::Entry(at));
    let lists = [("a", 1.0), ("b", 2.0), ("n", 3.0), ("other", 4.0)];
    let mut replica = Replica::default();
    replica.push(1, &lists.map(|(name, value)| (name.into(), vec![value])).into()).unwrap();
    let moves = [(a.clone(), Some(b.clone())), (b, Some(a)), (entry(0), Some(entry(1)))];
    replica.rename(&moves, &[0, 1, 2].map(entry)).unwrap();
    let record = replica.record(0);
    assert_eq!(["a", "b", "other"].map(|name| record[name][0]), [2.0, 1.0, 4.0]);
    assert!(
        matches!(record["n"][..], [before, 3.0, after] if is_missing(before) && is_missing(after))
    );
}
