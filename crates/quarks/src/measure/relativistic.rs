//! The correlators of two Wilson quarks.

use super::contraction::{Meson, mean_traces, projected, traces};
use super::{Record, Wall, Wave};
use crate::dirac::{Propagator, SpinBlock};
use crate::gauge::GaugeField;
use crate::lattice::{Lattice, stencil};

/// The boundary-to-bulk propagator H, and its continuation K to the opposite boundary.
pub struct BoundaryPropagator {
    pub wall: Wall,
    pub wave: Wave,
    /// H, times exp(decay · (distance from the wall − 1)).
    pub field: Propagator,
    decay: f64,
    /// For each momentum of the wave.
    pub k: Vec<SpinBlock<f64>>,
}

impl BoundaryPropagator {
    pub fn new(
        gauge: &GaugeField,
        wall: Wall,
        wave: Wave,
        field: Propagator,
        decay: f64,
        ct_tilde: f64,
    ) -> Self {
        let (lattice, u) = (gauge.lattice(), &gauge.links()[0]);
        let arriving = stencil!(|x| wall.carry(u, x, wall.view(&field, wall.before(x))));
        let factor = ct_tilde * (-decay * (lattice.shape().t - 2) as f64).exp();
        let k = wave
            .components(lattice, wall.opposite(lattice), arriving)
            .iter()
            .map(|mean| projected(mean).map(|entry| entry.scaled(factor)))
            .collect();
        Self { wall, wave, k, field, decay }
    }

    /// What turns `field` into H on each slice, from the wall outwards.
    pub fn weights(&self) -> impl Iterator<Item = f64> {
        (0..).map(|steps| (-self.decay * f64::from(steps)).exp())
    }
}

/// fA, fP, kV, kT, f1 and k1, with `suffix` after each name.
pub fn correlators(
    lattice: &Lattice,
    light: &BoundaryPropagator,
    b: &BoundaryPropagator,
    suffix: &str,
) -> Record {
    let (shape, wall) = (lattice.shape(), light.wall);
    let pairs = stencil!(|x| traces(&wall.view(&light.field, x), &wall.view(&b.field, x)));
    let slices = wall.outwards(lattice.slice_sums(shape.bulk(), pairs));
    let weights =
        light.weights().zip(b.weights()).map(|(l, b)| l * b / shape.spatial_volume() as f64);
    let bulk: Vec<_> =
        slices.into_iter().zip(weights).map(|(sum, weight)| Meson::new(sum, weight)).collect();
    let boundary = Meson::new(mean_traces(&light.k, &b.k), 1.0);
    let correlators = [
        ("fA", bulk.iter().map(Meson::f_a).collect()),
        ("fP", bulk.iter().map(Meson::f_p).collect()),
        ("kV", bulk.iter().map(Meson::k_v).collect()),
        ("kT", bulk.iter().map(Meson::k_t).collect()),
        ("f1", vec![boundary.f_p()]),
        ("k1", vec![boundary.k_v()]),
    ];
    correlators.into_iter().map(|(name, values)| (format!("{name}{suffix}"), values)).collect()
}
