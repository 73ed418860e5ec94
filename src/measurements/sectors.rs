//! How a chain moves between the sectors of the topological charge.

use crate::plot::{Ink, Plot, add_trace, traces};
use crate::stats::History;

/// In fewer measurements, a charge may stay put by chance.
const LONG_ENOUGH: usize = 10;
/// A flowed charge is no integer, but within one sector it varies by less than this.
const SECTOR_WIDTH: f64 = 0.7;

/// Half the measurements of the longest replica that keeps one sector, as a least τ_int of the charge.
/// In a small box the charge rightly stays at zero.
pub fn frozen_time(charge: &History, is_large: bool) -> Option<f64> {
    let stays = |replica: &&Vec<f64>| {
        let [low, high] = [f64::min, f64::max].map(|of| replica.iter().copied().fold(f64::NAN, of));
        let is_empty = (0.5 * (low + high)).abs() < 0.5;
        replica.len() >= LONG_ENOUGH && high - low < SECTOR_WIDTH && (is_large || !is_empty)
    };
    charge.replicas().iter().filter(stays).map(Vec::len).max().map(|length| 0.5 * length as f64)
}

pub fn plot(name: &str, charge: &History) -> Plot {
    let mut plot =
        Plot::new(name, "The topological charge", "measurement, replica after replica", "Q");
    add_trace(&mut plot, Ink::Own(0), "", traces(charge).concat());
    plot
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_charge_is_frozen_if_it_keeps_a_sector_that_it_should_leave() {
        let near =
            |sector: f64, length| (0..length).map(move |i| sector + 0.2 * f64::from(i).sin());
        let time =
            |charges: Vec<f64>, is_large| frozen_time(&History::new(vec![charges]), is_large);
        assert_eq!(time(near(0.0, 40).collect(), false), None);
        assert_eq!(time(near(0.0, 40).collect(), true), Some(20.0));
        // A short flow leaves Q = 3 at about 2.5.
        assert_eq!(time(near(2.5, 40).collect(), false), Some(20.0));
        assert_eq!(time(near(2.5, 9).collect(), true), None);
        assert_eq!(time(near(0.0, 20).chain(near(0.9, 20)).collect(), true), None);
    }
}
