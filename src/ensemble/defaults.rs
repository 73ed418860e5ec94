//! The defaults of a chain. They depend on the input alone, never on the launch.

use crate::lattice::Shape;

pub const MEASUREMENTS: usize = 200;

/// A default chain splits into at most this many replicas.
pub const REPLICAS: usize = 256;

/// What measuring the quarks on one field costs, in updates.
const QUARK_COST: usize = 5;

/// Heatbath updates between measurements.
pub const SEPARATION: usize = 4;

/// Along a longer trajectory, rounding errors grow and an instability has more time to strike.
const LONGEST_TRAJECTORY: usize = 4;
/// Between measurements on a periodic or open lattice. A default chain then sees enough of the rare
/// excursions of the charge and the Polyakov loops to judge its errors.
const LEAST_TIME: usize = 8;
/// Fewer trajectories cannot tune the steps to within a few points of the acceptance.
const TUNING_TRAJECTORIES: usize = 60;

/// The molecular-dynamics time in which the slowest modes move. In a box they are constant in space,
/// with a frequency near π/(g0 T). Elsewhere they are the charge and the Polyakov loops.
fn slow_time(shape: Shape) -> usize {
    match shape.is_sf() {
        true => shape.l().max(shape.t) / 2,
        false => (shape.l() / 2).max(LEAST_TIME),
    }
}

pub fn trajectory_length(shape: Shape) -> f64 {
    slow_time(shape).min(LONGEST_TRAJECTORY) as f64
}

/// Between measurements.
pub fn trajectories(shape: Shape) -> usize {
    slow_time(shape).div_ceil(LONGEST_TRAJECTORY)
}

pub fn overrelaxations(shape: Shape) -> usize {
    shape.l() / 2
}

pub fn thermalisation(shape: Shape, is_hmc: bool) -> usize {
    (10 * shape.l().max(shape.t)).max(if is_hmc { TUNING_TRAJECTORIES } else { 0 })
}

/// The measurements after which a replica has spent a tenth of its cost on thermalisation.
/// Only then does the next replica start.
pub fn replica_length(thermalisation: usize, separation: usize, quarks: bool) -> usize {
    let cost = separation + if quarks { QUARK_COST } else { 0 };
    // Shorter chains say too little about their autocorrelation.
    (9 * thermalisation).div_ceil(cost).max(50)
}
