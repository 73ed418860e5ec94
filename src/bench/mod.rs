//! `lhqet bench`: the speed of the kernels on this machine, beside the machine's own limits.

mod chains;
mod kernels;
mod machine;
mod table;
mod traffic;
mod trajectory;

use std::path::PathBuf;

use clap::ValueEnum;

use self::chains::Chain;
use self::table::Table;
use self::trajectory::{THREE_FLAVOURS, TWO_FLAVOURS};
use crate::error::{Error, Result};
use crate::lattice::{Boundary, Grid, Lattice, Shape};
use crate::parallel::{Group, World, start_threads};

#[derive(clap::Args)]
pub struct Args {
    /// What to time
    #[arg(default_values = ["machine", "hopping", "solves", "sweeps"])]
    work: Vec<Work>,
    /// The even extents L of the lattices [default: 8,16, or 16 if some work has no L = 8]
    #[arg(long, short = 'L', value_delimiter = ',', value_parser = clap::value_parser!(u16).range(4..=64))]
    extents: Vec<u16>,
    /// How many timings each median is taken from
    #[arg(long, default_value_t = 5, value_parser = clap::value_parser!(u16).range(1..))]
    repeats: u16,
    /// A gauge file to use in place of a short chain
    #[arg(long, value_name = "FILE")]
    gauge: Option<PathBuf>,
    /// Divide each lattice among the ranks of an MPI launch
    #[arg(long, conflicts_with = "gauge")]
    mpi: bool,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Work {
    /// The peak of fused multiply-adds, and the bandwidth of memory
    Machine,
    /// The hopping term in single precision, on a periodic lattice
    Hopping,
    /// The six boundary solves to 1e-10, set-up included
    Solves,
    /// A heatbath and an overrelaxation sweep
    Sweeps,
    /// A whole measurement with three heavy masses, and the peak memory so far
    Measurement,
    /// A two-flavour HMC trajectory at β = 6.5, κ = 0.1345, with 90% accepted
    Trajectory,
    /// The same with 2+1 flavours and the Lüscher-Weisz action, on an open lattice at β = 3.7
    ThreeFlavours,
    /// A heatbath update with its overrelaxations, in both precisions
    Updates,
    /// A measurement with its updates on the matching lattice, for L = 12, 16, 20, 24 or 32
    Matching,
    /// A measurement on the large volume L³ × 5L/4, for L = 16, 24 or 32
    LargeVolume,
    /// 96 columns of a quark with m_PS = 400 MeV on L³ × 2L, for the same L
    LightQuark,
    /// The gradient flow to twice t0, for the same L
    Flow,
    /// With --mpi, the messages of an iteration and a sweep, as counted and as modelled
    Traffic,
}

impl Work {
    /// If it is one of a campaign's, whose parameters are tabulated for some L.
    fn chain(self, l: usize) -> Result<Option<Chain>> {
        match self {
            Self::Matching => Chain::matching(l).map(Some),
            Self::LargeVolume => Chain::large_volume(l).map(Some),
            Self::LightQuark => Chain::light_quark(l).map(Some),
            Self::Flow => Chain::flow(l).map(Some),
            _ => Ok(None),
        }
    }
}

impl Args {
    fn checked_extents(&self) -> Result<Vec<usize>> {
        let check = |l: usize| match l % 2 {
            0 => self.work.iter().try_for_each(|it| it.chain(l).map(drop)).map(|()| l),
            _ => Err(Error::Input(format!("--extents: {l} is not even"))),
        };
        match self.extents.is_empty() {
            true => Ok([8, 16].into_iter().flat_map(check).collect()),
            false => self.extents.iter().map(|&l| check(l.into())).collect(),
        }
    }
}

/// Rank 0 gets the figures, as text.
pub fn run(args: Args) -> Result<Option<String>> {
    let extents = args.checked_extents()?;
    let world = args.mpi.then(World::start).transpose()?;
    start_threads(world.as_ref().map_or(1, World::ranks_on_these_cores))?;
    let everyone = |world: &World| world.group(&(0..world.size()).collect::<Vec<_>>());
    let group = world.as_ref().map_or(Ok(Group::solo()), everyone)?;
    let mut table = Table::new(&group, args.repeats.into());
    if args.work.contains(&Work::Machine) {
        machine::limits(&mut table);
    }
    let lattice = |shape: Shape| {
        let grid = Grid::candidates(shape, group.size()).into_iter().next();
        let misfit =
            || Error::Input(format!("{} ranks cannot share L = {}", group.size(), shape.l()));
        Ok(Lattice::new(shape, grid.ok_or_else(misfit)?, group.clone()))
    };
    for l in extents {
        let (cubic, file) =
            (|boundary| lattice(Shape::cubic(l, l, boundary)), args.gauge.as_deref());
        let on_field = args
            .work
            .iter()
            .any(|it| matches!(it, Work::Solves | Work::Sweeps | Work::Measurement));
        let field =
            on_field.then(|| kernels::thermalised(&cubic(Boundary::Sf)?, file)).transpose()?;
        for work in &args.work {
            let table = &mut table;
            match (work, &field) {
                (Work::Hopping, _) => kernels::hopping(table, &cubic(Boundary::Periodic)?),
                (Work::Solves, Some(field)) => kernels::solves(table, field)?,
                (Work::Sweeps, Some(field)) => kernels::sweeps(table, field),
                (Work::Measurement, Some(field)) => kernels::measurement(table, field)?,
                (Work::Trajectory, _) => {
                    trajectory::time(table, "trajectory", TWO_FLAVOURS, &cubic(Boundary::Sf)?)?
                }
                (Work::ThreeFlavours, _) => trajectory::time(
                    table,
                    "three_flavours",
                    THREE_FLAVOURS,
                    &cubic(Boundary::Open)?,
                )?,
                (Work::Updates, _) => Chain::updates(l)
                    .into_iter()
                    .try_for_each(|it| it.time(table, &lattice, None))?,
                (Work::Traffic, _) => traffic::compare(table, &cubic(Boundary::Periodic)?)?,
                _ => work.chain(l)?.map_or(Ok(()), |it| it.time(table, &lattice, file))?,
            }
        }
    }
    (group.rank() == 0).then(|| table.text(args.json)).transpose()
}
