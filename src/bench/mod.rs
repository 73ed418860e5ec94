//! `lhqet bench`: the speed of the kernels on this machine, beside the machine's own limits.

mod kernels;
mod machine;
mod table;
mod traffic;
mod trajectory;

use std::path::PathBuf;

use clap::ValueEnum;

use self::table::Table;
use crate::error::{Error, Result};
use crate::lattice::{Boundary, Grid, Lattice, Shape};
use crate::parallel::{Group, World, start_threads};

#[derive(clap::Args)]
pub struct Args {
    /// What to time
    #[arg(default_values = ["machine", "hopping", "solves", "sweeps"])]
    work: Vec<Work>,
    /// The even extents L of the L⁴ lattices
    #[arg(long, short = 'L', value_delimiter = ',', default_value = "8,16", value_parser = clap::value_parser!(u16).range(4..=64))]
    extents: Vec<u16>,
    /// How many timings each median is taken from
    #[arg(long, default_value_t = 5, value_parser = clap::value_parser!(u16).range(1..))]
    repeats: u16,
    /// A Schrödinger functional gauge file to use in place of a short chain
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
    /// With --mpi, the messages of an iteration and a sweep, as counted and as modelled
    Traffic,
}

pub fn run(args: Args) -> Result<()> {
    if let Some(odd) = args.extents.iter().find(|&&l| l % 2 == 1) {
        return Err(Error::Input(format!("--extents: {odd} is not even")));
    }
    let world = args.mpi.then(World::start).transpose()?;
    start_threads(world.as_ref().map_or(1, World::ranks_on_these_cores))?;
    let everyone = |world: &World| world.group(&(0..world.size()).collect::<Vec<_>>());
    let group = world.as_ref().map_or(Ok(Group::solo()), everyone)?;
    let mut table = Table::new(&group, args.repeats.into());
    if args.work.contains(&Work::Machine) {
        machine::limits(&mut table);
    }
    for l in args.extents.iter().map(|&l| usize::from(l)) {
        let lattice = |boundary| {
            let shape = Shape::cubic(l, l, boundary);
            let grid = Grid::candidates(shape, group.size()).into_iter().next();
            let misfit = || Error::Input(format!("{} ranks cannot share L = {l}", group.size()));
            Ok(Lattice::new(shape, grid.ok_or_else(misfit)?, group.clone()))
        };
        if args.work.contains(&Work::Hopping) {
            kernels::hopping(&mut table, &lattice(Boundary::Periodic)?);
        }
        if args.work.contains(&Work::Trajectory) {
            trajectory::time(&mut table, &lattice(Boundary::Sf)?)?;
        }
        if args.work.contains(&Work::Traffic) {
            traffic::compare(&mut table, &lattice(Boundary::Periodic)?)?;
        }
        if args.work.iter().all(|work| {
            matches!(work, Work::Machine | Work::Hopping | Work::Traffic | Work::Trajectory)
        }) {
            continue;
        }
        let field = kernels::thermalised(&lattice(Boundary::Sf)?, args.gauge.as_deref())?;
        for work in &args.work {
            match work {
                Work::Solves => kernels::solves(&mut table, &field)?,
                Work::Sweeps => kernels::sweeps(&mut table, &field),
                Work::Measurement => kernels::measurement(&mut table, &field)?,
                Work::Machine | Work::Hopping | Work::Traffic | Work::Trajectory => {}
            }
        }
    }
    if group.rank() == 0 { table.print(args.json) } else { Ok(()) }
}
