//! Monte Carlo histories as curves.

use super::figure::{Dot, Ink, Mark, Plot};
use crate::stats::History;

/// A longer history is drawn as the extremes of this many stretches.
const STRETCHES: usize = 200;

/// Each replica after the one before, with no spike lost in a long chain.
pub fn traces(history: &History) -> Vec<Vec<Dot>> {
    let stretch = history.count().div_ceil(STRETCHES);
    let mut positions = 1..;
    let trace = |replica: &Vec<f64>| {
        let all: Vec<_> =
            replica.iter().zip(&mut positions).map(|(&y, x)| (f64::from(x), y, None)).collect();
        let extremes = all.chunks(stretch).flat_map(|part: &[Dot]| {
            let by_value = |a: &&Dot, b: &&Dot| a.1.total_cmp(&b.1);
            [part.iter().min_by(by_value), part.iter().max_by(by_value)]
        });
        let mut kept: Vec<Dot> = extremes.flatten().copied().collect();
        kept.sort_by(|a, b| a.0.total_cmp(&b.0));
        kept.dedup();
        kept
    };
    history.replicas().iter().map(trace).collect()
}

pub fn add_trace(plot: &mut Plot, ink: Ink, label: &str, trace: Vec<Dot>) {
    plot.add(if trace.len() == 1 { Mark::Points } else { Mark::Curve }, ink, label, trace);
}
