//! The defaults of a chain. They depend on the input alone, never on the launch.

use crate::lattice::Shape;

pub const MEASUREMENTS: usize = 200;

/// A default chain splits into at most this many replicas.
pub const REPLICAS: usize = 256;

/// What measuring the quarks on one field costs, in updates.
const QUARK_COST: usize = 5;

/// Updates between measurements.
pub fn separation(is_hmc: bool) -> usize {
    if is_hmc { 1 } else { 4 }
}

pub fn overrelaxations(shape: Shape) -> usize {
    shape.l() / 2
}

pub fn thermalisation(shape: Shape) -> usize {
    10 * shape.l().max(shape.t)
}

/// The measurements after which a replica has spent a tenth of its cost on thermalisation.
/// Only then does the next replica start.
pub fn replica_length(thermalisation: usize, separation: usize, quarks: bool) -> usize {
    let cost = separation + if quarks { QUARK_COST } else { 0 };
    // Shorter chains say too little about their autocorrelation.
    (9 * thermalisation).div_ceil(cost).max(50)
}
