//! The gradient flow of the plaquette action, by Lüscher's third-order scheme (arXiv:1006.4518).

use super::weights::Weights;
use super::{GaugeField, Momenta};
use crate::lattice::stencil;
use crate::simd::Vector;

/// Each stage's generator is the first number times Z, plus the second times that of the stage before.
const STAGES: [[f64; 2]; 3] = [[0.25, 0.0], [8.0 / 9.0, -17.0 / 9.0], [0.75, -1.0]];
/// Their combination that a second-order scheme would miss.
const DEFECT: [f64; 3] = [0.75, -1.25, 1.0];
const FIRST_STEP: f64 = 0.02;
/// Beyond 2.5/16 the shortest waves would grow.
const LONGEST_STEP: f64 = 0.15;

#[derive(Clone, Copy)]
pub enum Stepping {
    /// At most this long.
    Fixed(f64),
    /// With this bound on the difference that one step makes to a link, against a second-order scheme.
    Adaptive(f64),
}

pub struct Flow {
    field: GaugeField,
    time: f64,
    stepping: Stepping,
    /// The length that the next step would like to have.
    step: f64,
    generators: [Momenta; 3],
    /// So far, rejected ones included.
    pub steps: usize,
}

impl Flow {
    pub fn new(field: &GaugeField, stepping: Stepping) -> Self {
        let step = if let Stepping::Fixed(step) = stepping { step } else { FIRST_STEP };
        let generators = [(); 3].map(|()| Momenta::zero(field.lattice()));
        Self { field: field.clone(), time: 0.0, stepping, step, generators, steps: 0 }
    }

    /// The field at a time that lies ahead.
    pub fn at(&mut self, time: f64) -> &GaugeField {
        while self.time < time {
            let left = ((time - self.time) / self.step - 1e-9).ceil().max(1.0);
            let step = (time - self.time) / left;
            if self.attempt(step) {
                self.time = if left > 1.0 { self.time + step } else { time };
            }
        }
        &self.field
    }

    fn attempt(&mut self, step: f64) -> bool {
        let Stepping::Adaptive(tolerance) = self.stepping else {
            self.advance(step);
            return true;
        };
        let before = self.field.clone();
        self.advance(step);
        let excess = step * self.defect() / tolerance;
        self.step = (0.9 * step / excess.cbrt()).min(2.0 * self.step).min(LONGEST_STEP);
        // A NaN is passed on, for the measurement to report.
        if excess > 1.0 {
            self.field = before;
            return false;
        }
        true
    }

    fn advance(&mut self, step: f64) {
        let shape = self.field.lattice().shape();
        // The links on an open boundary have half the weight, and twice the speed.
        let weights = Weights::of(shape, 1.0, 1.0);
        let speeds = [0, 1].map(|mu| {
            let speed = |time| if mu == 0 { 1.0 } else { shape.spatial_weight(time, 1.0).recip() };
            Vec::from_iter((0..shape.slices()).map(speed))
        });
        for (stage, [of_force, of_last]) in STAGES.into_iter().enumerate() {
            let (earlier, later) = self.generators.split_at_mut(stage);
            let u = self.field.links();
            for mu in 0..4 {
                let (last, speed) = (earlier.last().map(|it| &it.values()[mu]), &speeds[mu.min(1)]);
                let generator = stencil!(|x| {
                    let z = (weights.staples(u, mu, x) * u[mu].at(x).adjoint()).in_algebra();
                    let own = z.scaled(x.in_time(speed) * Vector::splat(of_force));
                    match last {
                        Some(last) => own.plus_scaled(&last.at(x), Vector::splat(of_last)),
                        None => own,
                    }
                });
                later[0].set(mu, generator);
            }
            later[0].drift(&mut self.field, step);
        }
        self.steps += 1;
    }

    /// The last step's, for a unit of time: the eighth-power mean over the links of its norm.
    /// Like a maximum, that heeds the few links where a lump of charge falls through the lattice.
    fn defect(&self) -> f64 {
        let (lattice, mut sum) = (self.field.lattice(), 0.0);
        for mu in 0..4 {
            let [a, b, c] = self.generators.each_ref().map(|it| &it.values()[mu]);
            let power = stencil!(|x| {
                let defect = (a.at(x).scaled(Vector::splat(DEFECT[0])))
                    .plus_scaled(&b.at(x), Vector::splat(DEFECT[1]))
                    .plus_scaled(&c.at(x), Vector::splat(DEFECT[2]));
                let square = defect.dot(&defect).re;
                square * square * (square * square)
            });
            sum += lattice.slice_sums(0..lattice.shape().t, power).iter().sum::<f64>();
        }
        (sum / (4 * lattice.shape().volume()) as f64).powf(0.125)
    }
}
