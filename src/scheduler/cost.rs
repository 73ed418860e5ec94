//! What work costs: all that the planner, the forecast and the allocation know about it.
//!
//! The formulas are fixed. They read neither the clock nor the machine, as the allocation of
//! measurements rests on them and must not depend on the launch. The rates are those of
//! `lhqet bench` on the machine of docs/performance.md.

use super::traffic::{iteration_traffic, preconditioner_traffic, sweep_traffic};
use crate::algebra::SOURCES;
use crate::ensemble::{Ensemble, Precision, Source};
use crate::hmc::Term;
use crate::lattice::Grid;
use crate::measurements::quarks::{digits, massless_iterations};
use crate::measurements::{Demand, Prices, Rate};
use crate::parallel::Traffic;
use crate::plan::Network;
use crate::study::Study;

/// A heatbath and an overrelaxation sweep.
const DOUBLE: [Rate; 2] = [Rate([1.33, 2.0]), Rate([0.31, 0.8])];
/// Scaled by their speed relative to those with AVX2.
const SINGLE: [Rate; 2] = [Rate([0.24, 0.43]), Rate([0.135, 0.26])];
/// One BiCGStab iteration for the six sources.
const ITERATION: Rate = Rate([0.24, 0.4]);
/// What the rectangles add to either sweep.
const RECTANGLES: Rate = Rate([2.5, 5.0]);
/// The gauge force with the drift after it, without and with rectangles.
const GAUGE_STEP: [Rate; 2] = [Rate([0.45, 0.9]), Rate([1.5, 3.0])];
/// The share of that time that single precision takes.
const SINGLE_STEP: f64 = 0.4;
/// A third flavour's force, over that of a pair.
const SINGLE_FLAVOUR: f64 = 2.0;
/// The operator and the quarks' force, without the solves.
const QUARK_FORCE: Rate = Rate([3.5, 6.0]);
/// One BiCGStab iteration for a pseudofermion.
const LONE_ITERATION: Rate = Rate([0.06, 0.13]);

/// Packing and unpacking one byte of a message.
const PACKING_SECONDS: f64 = 1.5e-10;
/// Handing a loop to the threads and waiting for them.
const FORK_SECONDS: f64 = 3e-6;
const DISK_BYTES_PER_SECOND: f64 = 3e8;
const LINK_BYTES: f64 = 576.0;
/// For each site, with dynamical quarks.
const SEA_BYTES: f64 = 8192.0;

/// One ensemble on the ranks of one group.
pub struct Model<'a> {
    pub study: &'a Study,
    pub grid: Grid,
    pub threads: usize,
    pub network: Network,
}

impl Model<'_> {
    /// The wall time of one update: a heatbath sweep and its overrelaxations, or a trajectory.
    pub fn update_seconds(&self) -> f64 {
        let Source::Chain(chain) = &self.ensemble().source else { return 0.0 };
        let traffic = sweep_traffic(self.ensemble().shape, self.grid);
        let sweep = |rate| self.with_messages(self.arithmetic(rate), traffic, 8.0);
        let is_wilson = self.ensemble().action.gauge.kind.is_wilson();
        let Some(settings) = &chain.hmc else {
            let [heatbath, overrelaxation] =
                if chain.precision == Precision::Single { SINGLE } else { DOUBLE };
            let rectangles = if is_wilson { 0.0 } else { sweep(RECTANGLES) };
            return sweep(heatbath)
                + rectangles
                + chain.overrelaxations as f64 * (sweep(overrelaxation) + rectangles);
        };
        // At a fixed acceptance the forces for each unit of time grow about like √L.
        let outer = settings.levels[0].integrator.stages() as f64;
        let tuned = (4.0 * settings.trajectory_length * (self.ensemble().shape.l() as f64).sqrt()
            / outer)
            .ceil();
        let (mut forces, mut seconds) = (1.0, 0.0);
        for level in &settings.levels {
            forces *=
                level.steps.map_or(tuned, |steps| steps as f64) * level.integrator.stages() as f64;
            let share = |term: &Term| match term {
                Term::Quarks(_) => 1.0,
                Term::Strange => SINGLE_FLAVOUR,
                Term::Gauge | Term::Clover => 0.0,
            };
            let quarks: f64 = level.terms.iter().map(share).sum();
            seconds +=
                (forces + 2.0) * quarks * self.pseudofermion_seconds(settings.force_tolerance);
        }
        let precision = if chain.precision == Precision::Single { SINGLE_STEP } else { 1.0 };
        seconds + forces * precision * sweep(GAUGE_STEP[usize::from(!is_wilson)])
    }

    /// One pseudofermion's force, with its two solves.
    fn pseudofermion_seconds(&self, tolerance: f64) -> f64 {
        let (shape, traffic) =
            (self.ensemble().shape, iteration_traffic(self.ensemble().shape, self.grid));
        let traffic = Traffic { bytes: traffic.bytes / SOURCES, ..traffic };
        let iteration = self.with_messages(self.arithmetic(LONE_ITERATION), traffic, 4.0);
        2.0 * digits(tolerance) * massless_iterations(shape.t) * iteration
            + self.arithmetic(QUARK_FORCE)
    }

    /// The wall time of measuring one configuration, which includes reading it if it is a file.
    pub fn measurement_seconds(&self, demand: &Demand) -> f64 {
        let reading = self.ensemble().chain().map_or(field_seconds(self.ensemble()), |_| 0.0);
        reading + self.study.measurements.iter().map(|it| it.seconds(self, demand)).sum::<f64>()
    }

    /// The peak memory of the rank that needs most.
    pub fn bytes_per_rank(&self) -> f64 {
        let (shape, action) = (self.ensemble().shape, self.ensemble().action);
        let chain = action
            .sea
            .map_or(if action.gauge.kind.is_wilson() { 2.0 } else { 3.0 } * LINK_BYTES, |_| {
                SEA_BYTES
            });
        let per_site =
            self.study.measurements.iter().map(|it| it.bytes_per_site()).fold(chain, f64::max)
                + if self.ensemble().hmc().is_some() { 4.0 * LINK_BYTES } else { 0.0 };
        let ghosts = self.grid.faces(shape).sum::<usize>() as f64;
        let streamed_slices = 3.0 * LINK_BYTES * shape.spatial_volume() as f64;
        per_site * (self.sites() + ghosts) + streamed_slices + 3e7
    }

    fn sites(&self) -> f64 {
        self.grid.largest_share(self.ensemble().shape).iter().product::<usize>() as f64
    }

    fn arithmetic(&self, Rate([cached, streamed]): Rate) -> f64 {
        let sites = self.sites() / self.threads as f64;
        let beyond_cache = ((sites - 4096.0) / (65536.0 - 4096.0)).clamp(0.0, 1.0);
        1e-6 * sites * (cached + beyond_cache * (streamed - cached))
    }

    /// Work whose messages go out in so many `rounds`, and travel behind the interior's share of it.
    fn with_messages(&self, arithmetic: f64, traffic: Traffic, rounds: f64) -> f64 {
        let (shape, bytes) = (self.ensemble().shape, traffic.bytes as f64);
        let share = self.grid.largest_share(shape);
        let inner = |mu: usize| share[mu].saturating_sub(self.grid.sides(shape, mu)) as f64;
        let interior = (0..4).map(inner).product::<f64>() / self.sites();
        let travel = traffic.messages as f64 * self.latency()
            + bytes / (1e9 * self.network.bandwidth_gb_per_s);
        arithmetic
            + (travel - interior * arithmetic).max(0.0)
            + bytes * PACKING_SECONDS / self.threads as f64
            + traffic.reductions as f64 * self.reduction_seconds()
            + 2.0 * rounds * FORK_SECONDS * (self.threads as f64).log2()
    }

    fn latency(&self) -> f64 {
        1e-6 * self.network.latency_us
    }

    fn reduction_seconds(&self) -> f64 {
        2.0 * self.latency() * (self.grid.ranks() as f64).log2()
    }
}

impl Prices for Model<'_> {
    fn ensemble(&self) -> &Ensemble {
        &self.study.ensemble
    }

    fn sweep(&self, rate: Rate) -> f64 {
        self.arithmetic(rate)
    }

    fn sum(&self) -> f64 {
        self.reduction_seconds()
    }

    fn iteration(&self) -> f64 {
        self.with_messages(
            self.arithmetic(ITERATION),
            iteration_traffic(self.ensemble().shape, self.grid),
            4.0,
        )
    }

    fn exchanges(&self) -> f64 {
        self.with_messages(0.0, preconditioner_traffic(self.ensemble().shape, self.grid), 0.0)
    }

    fn pseudofermion(&self, tolerance: f64) -> f64 {
        self.pseudofermion_seconds(tolerance)
    }
}

/// What some measurements cost, over all that a new configuration gets.
pub fn share_of_cost(study: &Study, demand: &Demand) -> f64 {
    let model = Model { study, grid: Grid::SINGLE, threads: 1, network: Network::default() };
    model.measurement_seconds(demand)
        / model.measurement_seconds(&Demand::usual(&study.measurements.parts()))
}

/// The wall time of writing a checkpoint, or of reading one.
pub fn field_seconds(ensemble: &Ensemble) -> f64 {
    0.02 + LINK_BYTES * ensemble.shape.volume() as f64 / DISK_BYTES_PER_SECOND
}
