//! The correlators of two Wilson quarks.

use super::contraction::{Meson, mean_traces, projected, traces};
use super::{Name, Wall, Wave};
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
            .components(lattice, wall.opposite(lattice.shape()), arriving)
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

/// Those of the bulk are for x0 = 1..T−1.
pub fn correlators(
    lattice: &Lattice,
    light: &BoundaryPropagator,
    b: &BoundaryPropagator,
) -> [(Name, Vec<f64>); 6] {
    let (shape, wall) = (lattice.shape(), light.wall);
    let pairs = stencil!(|x| traces(&wall.view(&light.field, x), &wall.view(&b.field, x)));
    let slices = wall.outwards(lattice.slice_sums(shape.bulk(), pairs));
    let weights =
        light.weights().zip(b.weights()).map(|(l, b)| l * b / shape.spatial_volume() as f64);
    let bulk: Vec<_> =
        slices.into_iter().zip(weights).map(|(sum, weight)| Meson::new(sum, weight)).collect();
    let boundary = Meson::new(mean_traces(&light.k, &b.k), 1.0);
    [
        (Name::FA, bulk.iter().map(Meson::f_a).collect()),
        (Name::FP, bulk.iter().map(Meson::f_p).collect()),
        (Name::KV, bulk.iter().map(Meson::k_v).collect()),
        (Name::KT, bulk.iter().map(Meson::k_t).collect()),
        (Name::F1, vec![boundary.f_p()]),
        (Name::K1, vec![boundary.k_v()]),
    ]
}
