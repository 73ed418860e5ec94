//! The group sizes and grids on which an ensemble may run.

use std::collections::HashMap;

use super::cost;
use super::strand::Work;
use crate::ensemble::{Chain, Source};
use crate::error::{Error, Result};
use crate::lattice::{Grid, Shape};
use crate::measurements::Demand;
use crate::plan::{Network, Plan};
use crate::study::Study;
use crate::words::count;

/// A larger group must keep this share of the smallest group's speed per rank.
const LEAST_EFFICIENCY: f64 = 0.3;
pub const GIB: f64 = (1u64 << 30) as f64;

#[derive(Clone, Copy, Debug)]
pub struct Machine {
    pub ranks: usize,
    pub threads: usize,
    pub bytes_per_rank: Option<f64>,
}

/// One way to spread a lattice over a group, with its modelled costs.
#[derive(Clone, Copy, Debug)]
pub struct Layout {
    pub grid: Grid,
    pub ranks: usize,
    pub update_seconds: f64,
    pub measurement_seconds: f64,
    /// Writing a checkpoint, and reading it again.
    pub handover_seconds: f64,
    pub bytes_per_rank: f64,
}

impl Layout {
    pub fn new(study: &Study, grid: Grid, threads: usize, network: Network) -> Self {
        let usual = Demand::usual(&study.measurements.parts());
        Self::of(&cost::Model { study, grid, threads, network }, &usual)
    }

    fn of(model @ &cost::Model { study, grid, .. }: &cost::Model, usual: &Demand) -> Self {
        Self {
            grid,
            ranks: grid.ranks(),
            update_seconds: model.update_seconds(),
            measurement_seconds: model.measurement_seconds(usual),
            handover_seconds: 2.0 * cost::field_seconds(&study.ensemble),
            bytes_per_rank: model.bytes_per_rank(),
        }
    }

    pub fn on_one_core(study: &Study) -> Self {
        Self::new(study, Grid::SINGLE, 1, Network::default())
    }

    pub fn seconds(&self, work: Work) -> f64 {
        work.updates * self.update_seconds + work.measurements * self.measurement_seconds
    }

    /// One more measurement of the ensemble, with the updates before it.
    pub fn cycle_seconds(&self, study: &Study) -> f64 {
        let updates = match &study.ensemble.source {
            Source::Chain(chain) => chain.separation as f64,
            Source::Files(_) => 0.0,
        };
        self.seconds(Work { updates, measurements: 1.0 })
    }
}

/// A grid as users read it: 2×1×1×4.
pub fn grid_name(grid: Grid) -> String {
    grid.0.map(|ranks| ranks.to_string()).join("×")
}

/// Finds layouts on one machine.
pub struct Planner {
    machine: Machine,
    network: Network,
    ranks_per_group: Option<usize>,
    /// The modelled time of the whole plan on one rank.
    total_seconds: f64,
    /// For each shape, the grids of each group size, by ascending size.
    grids: HashMap<Shape, Vec<Vec<Grid>>>,
}

impl Planner {
    pub fn new(plan: &Plan, mut machine: Machine) -> Self {
        let stated = plan.run.memory_gib.map(|gib| gib * GIB);
        machine.bytes_per_rank = stated.or(machine.bytes_per_rank);
        Self {
            machine,
            network: plan.run.network,
            ranks_per_group: plan.run.ranks_per_group,
            total_seconds: plan.ensembles.iter().flat_map(replica_seconds).sum(),
            grids: HashMap::new(),
        }
    }

    /// The layouts that fit in memory, at least one. Each has more ranks than the one before
    /// and is faster.
    ///
    /// HMC gets exactly one, from the plan and the launch alone: its sums round differently on
    /// another grid, so regrouping by the clock would change the chain.
    pub fn layouts(&mut self, study: &Study) -> Result<Vec<Layout>> {
        let Machine { threads, bytes_per_rank, .. } = self.machine;
        let network = self.network;
        let limit = bytes_per_rank.unwrap_or(f64::INFINITY);
        let cycle = |layout: &Layout| layout.cycle_seconds(study);
        let core_time = |layout: &Layout| cycle(layout) * layout.ranks as f64;
        let mut layouts: Vec<Layout> = Vec::new();
        let (mut least_bytes, usual) = (f64::INFINITY, Demand::usual(&study.measurements.parts()));
        let on = |grid| Layout::of(&cost::Model { study, grid, threads, network }, &usual);
        for grids in self.allowed_grids(study)? {
            let fitting = grids
                .into_iter()
                .map(on)
                .inspect(|layout| least_bytes = least_bytes.min(layout.bytes_per_rank))
                .filter(|layout| layout.bytes_per_rank <= limit);
            let Some(best) = fitting.min_by(|a, b| cycle(a).total_cmp(&cycle(b))) else { continue };
            let pays = layouts.first().zip(layouts.last()).is_none_or(|(first, last)| {
                cycle(&best) < 0.98 * cycle(last)
                    && core_time(first) >= LEAST_EFFICIENCY * core_time(&best)
            });
            layouts.extend(pays.then_some(best));
        }
        if layouts.is_empty() {
            let ranks = self.machine.ranks;
            let (bytes, remedy) = if least_bytes.is_finite() {
                let has = limit / GIB;
                (least_bytes, format!("and a rank has {has:.3} GiB (see run.memory_GiB)"))
            } else {
                let whole = Layout::new(study, Grid::SINGLE, threads, network).bytes_per_rank;
                (whole / ranks as f64, "with more sites than a rank can hold".into())
            };
            return Err(Error::Input(format!(
                "ensemble `{}` does not fit in memory: on {} it needs about {:.3} GiB a rank, \
                 {remedy}. Use more nodes",
                study.name(),
                count(ranks, "rank"),
                bytes / GIB,
            )));
        }
        if study.ensemble.hmc().is_some() {
            let share = replica_seconds(study).fold(0.0, f64::max) / self.total_seconds;
            let fitting = layouts
                .partition_point(|it| it.ranks as f64 <= share * self.machine.ranks as f64 + 0.25);
            return Ok(vec![layouts[fitting.max(1) - 1]]);
        }
        Ok(layouts)
    }

    fn allowed_grids(&mut self, study: &Study) -> Result<Vec<Vec<Grid>>> {
        let (shape, ranks) = (study.ensemble.shape, self.machine.ranks);
        if let Some(grid) = study.grid.map(Grid) {
            let refuse = |reason| {
                let (name, grid) = (study.name(), grid_name(grid));
                Error::Input(format!("ensemble `{name}`: `grid` {grid}: {reason}"))
            };

            return match grid.ranks() {
                size if size <= ranks => Ok(vec![vec![grid]]),
                size => Err(refuse(format!("it needs {size} ranks, and the job has {ranks}"))),
            };
        }
        let of_size = |size| Some(Grid::candidates(shape, size)).filter(|grids| !grids.is_empty());
        if let Some(forced) = self.ranks_per_group {
            let largest = (1..=forced.min(ranks).min(shape.volume())).rev().find_map(of_size);
            return Ok(largest.into_iter().collect());
        }

        let sizes = (1..=most_ranks(shape, ranks)).filter(|&size| is_round(size));
        Ok(self.grids.entry(shape).or_insert_with(|| sizes.filter_map(of_size).collect()).clone())
    }
}

/// The modelled time of each of a chain's replicas on one core.
fn replica_seconds(study: &Study) -> impl Iterator<Item = f64> {
    let layout = Layout::on_one_core(study);
    let seconds = move |chain: &Chain| {
        let work = |length| Work {
            updates: chain.updates_before(length) as f64,
            measurements: length as f64,
        };
        chain
            .replica_lengths(chain.measurements)
            .into_iter()
            .map(|length| layout.seconds(work(length)))
            .collect::<Vec<_>>()
    };
    study.ensemble.chain().into_iter().flat_map(seconds)
}

/// Fewer than 2⁴ sites never repay a rank.
fn most_ranks(shape: Shape, ranks: usize) -> usize {
    ranks.min(shape.slices() * shape.spatial_volume() / 16).max(1)
}

/// Sizes with a large prime factor make poor grids, and searching them all would be slow.
fn is_round(mut size: usize) -> bool {
    for factor in [2, 3, 5, 7] {
        while size.is_multiple_of(factor) {
            size /= factor;
        }
    }
    size == 1
}
