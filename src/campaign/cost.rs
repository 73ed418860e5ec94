//! What work costs: all that the planner, the forecast and the allocation know about it.
//!
//! The formulas are fixed. They read neither the clock nor the machine, as the allocation of
//! measurements rests on them and must not depend on the launch. The rates are those of
//! `lhqet bench` on the machine of docs/performance.md.

use super::traffic::{iteration_traffic, sweep_traffic};
use crate::algebra::SOURCES;
use crate::hmc::Term;
use crate::input::{Ensemble, Network, Source};
use crate::lattice::{Grid, Shape};
use crate::measure::{Quarks, StaticAction, TwoPoint};
use crate::parallel::Traffic;
use crate::solver::Algorithm;

/// Microseconds for one site on one core: with 8⁴ sites or fewer, which stay in the cache, and with
/// 16⁴ or more, which do not.
struct Rate([f64; 2]);

const HEATBATH: Rate = Rate([1.33, 2.0]);
const OVERRELAXATION: Rate = Rate([0.31, 0.8]);
const PLAQUETTE: Rate = Rate([0.2, 0.3]);
/// One BiCGStab iteration for the six sources.
const ITERATION: Rate = Rate([0.24, 0.4]);
/// The clover term and the single-precision links.
const OPERATOR: Rate = Rate([0.8, 1.2]);
/// What each mass needs besides its iterations: inverse, true residuals and contractions.
const MASS: Rate = Rate([1.8, 2.8]);
const STATIC_ACTION: Rate = Rate([0.9, 1.4]);
const SMEARING: Rate = Rate([2.0, 2.6]);
/// One term of a Gaussian smearing, and the static quark of one action and smearing.
const GAUSSIAN_TERM: Rate = Rate([0.1, 0.17]);
const STATIC_LINE: Rate = Rate([0.6, 1.0]);
/// The gauge force with the drift after it.
const GAUGE_STEP: Rate = Rate([0.45, 0.9]);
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

/// One ensemble on the ranks of one group.
pub struct Model<'a> {
    pub ensemble: &'a Ensemble,
    pub grid: Grid,
    pub threads: usize,
    pub network: Network,
}

impl Model<'_> {
    /// The wall time of one update: a heatbath sweep and its overrelaxations, or a trajectory.
    pub fn update_seconds(&self) -> f64 {
        let Source::Chain(chain) = &self.ensemble.source else { return 0.0 };
        let traffic = sweep_traffic(self.ensemble.shape, self.grid);
        let sweep = |rate| self.with_messages(self.arithmetic(rate), traffic, 8.0);
        let Some(settings) = &chain.hmc else {
            return sweep(HEATBATH) + chain.overrelaxations as f64 * sweep(OVERRELAXATION);
        };
        // At a fixed acceptance the forces for each unit of time grow about like √L.
        let outer = settings.levels[0].integrator.stages() as f64;
        let tuned = (4.0 * settings.trajectory_length * (self.ensemble.shape.l() as f64).sqrt()
            / outer)
            .ceil();
        let (mut forces, mut seconds) = (1.0, 0.0);
        for level in &settings.levels {
            forces *=
                level.steps.map_or(tuned, |steps| steps as f64) * level.integrator.stages() as f64;
            let quarks = level.terms.iter().filter(|term| matches!(term, Term::Quarks(_))).count();
            seconds += (forces + 2.0)
                * quarks as f64
                * self.pseudofermion_seconds(settings.force_tolerance);
        }
        seconds + forces * sweep(GAUGE_STEP)
    }

    /// One pseudofermion's force, with its two solves.
    fn pseudofermion_seconds(&self, tolerance: f64) -> f64 {
        let (shape, traffic) =
            (self.ensemble.shape, iteration_traffic(self.ensemble.shape, self.grid));
        let traffic = Traffic { bytes: traffic.bytes / SOURCES, ..traffic };
        let iteration = self.with_messages(self.arithmetic(LONE_ITERATION), traffic, 4.0);
        2.0 * digits(tolerance) * massless_iterations(shape.t) * iteration
            + self.arithmetic(QUARK_FORCE)
    }

    /// The wall time of measuring one configuration, which includes reading it if it is a file.
    pub fn measurement_seconds(&self) -> f64 {
        let reading = match self.ensemble.source {
            Source::Chain(_) => 0.0,
            Source::Files(_) => field_seconds(self.ensemble),
        };
        let quarks = self.ensemble.request.quarks.as_ref();
        let gauge = self.arithmetic(PLAQUETTE) + self.reduction_seconds();
        let has_sea_term = self.ensemble.request.coupling && self.ensemble.request.sea.is_some();
        let gauge = gauge + if has_sea_term { self.pseudofermion_seconds(1e-8) } else { 0.0 };
        reading + gauge + quarks.map_or(0.0, |quarks| self.quark_seconds(quarks))
    }

    fn quark_seconds(&self, quarks: &Quarks) -> f64 {
        let (shape, actions) = (self.ensemble.shape, &quarks.static_actions);
        let traffic = iteration_traffic(shape, self.grid);
        let iteration = self.with_messages(self.arithmetic(ITERATION), traffic, 4.0);
        let solves = iterations(shape, quarks) * iteration + masses(quarks) * self.arithmetic(MASS);
        let (rounds, contractions) = match &quarks.two_point {
            Some(TwoPoint { sources, smearings }) => {
                let terms = 3.0 * (*smearings.last().unwrap_or(&0) as f64).sqrt();
                let lines = (actions.len() * smearings.len().max(1)) as f64;
                (
                    sources / 2,
                    terms * self.arithmetic(GAUSSIAN_TERM) + lines * self.arithmetic(STATIC_LINE),
                )
            }
            None => (
                1 + usize::from(quarks.both_boundaries),
                actions.len() as f64 * self.arithmetic(STATIC_ACTION),
            ),
        };
        let smeared = actions.iter().filter(|&&action| action != StaticAction::Eh).count();
        let set_up = self.arithmetic(OPERATOR) + smeared as f64 * self.arithmetic(SMEARING);
        (1 + usize::from(quarks.theta2.is_some())) as f64
            * (set_up + rounds as f64 * (solves + contractions))
    }

    /// The peak memory of the rank that needs most.
    pub fn bytes_per_rank(&self) -> f64 {
        let (shape, has_quarks) = (self.ensemble.shape, self.ensemble.request.quarks.is_some());
        let has_quarks = has_quarks || self.ensemble.request.sea.is_some();
        let per_site = if has_quarks { 8192.0 } else { 2.0 * LINK_BYTES }
            + if self.ensemble.hmc().is_some() { 4.0 * LINK_BYTES } else { 0.0 };
        let ghosts = self.grid.faces(shape).sum::<usize>() as f64;
        let streamed_slices = 3.0 * LINK_BYTES * shape.spatial_volume() as f64;
        per_site * (self.sites() + ghosts) + streamed_slices + 3e7
    }

    fn sites(&self) -> f64 {
        self.grid.largest_share(self.ensemble.shape).iter().product::<usize>() as f64
    }

    fn arithmetic(&self, Rate([cached, streamed]): Rate) -> f64 {
        let sites = self.sites() / self.threads as f64;
        let beyond_cache = ((sites - 4096.0) / (65536.0 - 4096.0)).clamp(0.0, 1.0);
        1e-6 * sites * (cached + beyond_cache * (streamed - cached))
    }

    /// Work whose messages go out in so many `rounds`, and travel behind the interior's share of it.
    fn with_messages(&self, arithmetic: f64, traffic: Traffic, rounds: f64) -> f64 {
        let (shape, bytes) = (self.ensemble.shape, traffic.bytes as f64);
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

fn masses(quarks: &Quarks) -> f64 {
    (1 + quarks.heavy_kappas.len() + 2 * usize::from(quarks.kappa2.is_some())) as f64
}

/// The BiCGStab iterations, or their equivalent, for all masses from one source.
fn iterations(shape: Shape, quarks: &Quarks) -> f64 {
    let method = match quarks.solver.algorithm {
        Algorithm::Bicgstab => 1.0,
        Algorithm::Cg => 3.0,
    };
    let digits = digits(quarks.solver.tolerance);
    // A strange quark in a volume of 1.4 fm gains a digit in 1.25 L iterations, whatever T. The far
    // slices take about one digit more.
    let light = if quarks.two_point.is_some() {
        (digits + 1.0) * 1.25 * shape.l() as f64
    } else {
        digits * massless_iterations(shape.t)
    };
    // A heavy quark converges much sooner.
    method * light * (0.7 + 0.3 * masses(quarks))
}

fn digits(tolerance: f64) -> f64 {
    0.6 - tolerance.log10().min(-1.0)
}

/// A massless quark gains a digit in about T iterations.
fn massless_iterations(time_extent: usize) -> f64 {
    (1.15 * time_extent as f64 - 2.0).max(2.0)
}

/// The wall time of writing a checkpoint, or of reading one.
pub fn field_seconds(ensemble: &Ensemble) -> f64 {
    0.02 + LINK_BYTES * ensemble.shape.volume() as f64 / DISK_BYTES_PER_SECOND
}
