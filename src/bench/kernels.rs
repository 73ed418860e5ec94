//! The timed work, at one of the paper's bare parameters.

use std::path::Path;

use super::table::{Table, median};
use crate::algebra::SOURCES;
use crate::correlators::{StaticAction, Wall, Wave};
use crate::dirac::{Dirac, EvenOdd, Mass, Parameters, QuarkField};
use crate::error::Result;
use crate::formats::Reader;
use crate::gauge::{Background, GaugeAction, GaugeField, Heatbath};
use crate::hmc::Action;
use crate::lattice::{EVEN, Lattice, ODD, Streams};
use crate::measurements::plaquette::Plaquette;
use crate::measurements::quarks::{Choices, Heavy, Improvement, Quarks};
use crate::measurements::{LightQuark, take};
use crate::parallel::peak_bytes;
use crate::records::ITERATIONS;
use crate::solver::{Settings, Solver};

pub const CHAIN: Heatbath =
    Heatbath { action: GaugeAction::wilson(7.0197, 0.902449), overrelaxations: 3 };
pub const LIGHT: Mass = Mass { kappa: 0.134639, tilt: 0.0 };
pub const QUARKS: Parameters =
    Parameters { theta: 0.5, csw: 1.38971088676, ct_tilde: 0.984657463994 };

const HOPPING_FLOPS: f64 = 1320.0;
/// The textbook count. Thirteen matrix products of 198 flops, five sums of 18, and three subgroups, each with 36 for
/// its rotation and 84 to apply it to the link and to the product with the staples.
const OVERRELAXATION_FLOPS: f64 = 13.0 * 198.0 + 5.0 * 18.0 + 3.0 * (36.0 + 2.0 * 84.0);

fn streams() -> Streams {
    Streams::new(1, "bench", 0)
}

pub fn thermalised(lattice: &Lattice, file: Option<&Path>) -> Result<GaugeField> {
    let mut field = GaugeField::classical(lattice, Background::Zero);
    let Some(file) = file else {
        (0..30).for_each(|index| CHAIN.update(&mut field, &streams(), index));
        return Ok(field);
    };
    load(&mut field, file).map(|()| field)
}

pub fn load(field: &mut GaugeField, file: &Path) -> Result<()> {
    let shape = field.lattice().shape();
    let mut reader = Reader::open(file, shape, Background::Zero)?;
    for time in 0..shape.t {
        field.scatter_slice(time, Some(&reader.next_slice()?));
    }
    reader.finish()?;
    field.finish_loading();
    Ok(())
}

pub fn hopping(table: &mut Table, lattice: &Lattice) {
    let mut field = GaugeField::classical(lattice, Background::Zero);
    CHAIN.heat(&mut field, &streams());
    let dirac = Dirac::new(&field, QUARKS);
    let links = dirac.links::<f32>();
    let mut operator: EvenOdd<f32> = EvenOdd::new(&dirac, &links, dirac.inverse(LIGHT), LIGHT);
    let [mut even, mut odd] = [EVEN, ODD].map(|parity| QuarkField::zero(lattice.board(), parity));
    let mut random = streams().stream(0);
    bytemuck::cast_slice_mut(odd.sites_mut()).fill_with(|| random.uniform() as f32);
    let seconds = table.time(|| operator.hop(&mut even, &mut odd));
    let flops = HOPPING_FLOPS * (SOURCES * lattice.shape().volume() / 2) as f64;
    table.add("hopping", Some(lattice.shape().l()), flops / seconds / 1e9, "Gflop/s");
}

pub fn solves(table: &mut Table, field: &GaugeField) -> Result<()> {
    let shape = field.lattice().shape();
    let mut outcome = Ok(0);
    let seconds = table.time(|| {
        let settings = Settings { tolerance: 1e-10, ..Settings::default() };
        let solver = Solver::new(Dirac::new(field, QUARKS), settings);
        let solution =
            solver.solve(LIGHT, &Wall::Near.source(field, QUARKS.ct_tilde, Wave::CONSTANT), None);
        outcome = solution.map(|solution| solution.iterations);
    });
    let (iterations, l) = (outcome? as f64, Some(shape.l()));
    let sites = (shape.bulk().len() * shape.spatial_volume()) as f64;
    table.add("solves", l, seconds, "s");
    table.add("solver_iterations", l, iterations, "");
    table.add("solver_iteration", l, 1e9 * seconds / iterations / sites, "ns a quark site");
    Ok(())
}

pub fn sweeps(table: &mut Table, field: &GaugeField) {
    let (shape, mut field) = (field.lattice().shape(), field.clone());
    let (l, links) = (Some(shape.l()), ((4 * shape.t - 3) * shape.spatial_volume()) as f64);
    let mut index = 0..;
    let heatbath =
        table.time(|| CHAIN.heat(&mut field, &streams().child(index.next().unwrap_or(0))));
    let overrelaxation = table.time(|| CHAIN.overrelax(&mut field));
    table.add("heatbath", l, 1e9 * heatbath / links, "ns a link");
    table.add("overrelaxation", l, 1e9 * overrelaxation / links, "ns a link");
    table.add(
        "overrelaxation_rate",
        l,
        OVERRELAXATION_FLOPS * links / overrelaxation / 1e9,
        "Gflop/s",
    );
}

pub fn measurement(table: &mut Table, field: &GaugeField) -> Result<()> {
    let shape = field.lattice().shape();
    // About z = 5, 6 and 7.
    let heavy = |mass: f64| 1.0 / (1.0 / LIGHT.kappa + 2.0 * mass / shape.l() as f64);
    let quarks = Quarks {
        light: LightQuark { kappa: LIGHT.kappa, parameters: QUARKS, solver: Settings::default() },
        choices: Choices { static_actions: vec![StaticAction::Hyp2], ..Choices::default() },
        heavy_kappas: [2.8, 3.4, 4.0].map(heavy).to_vec(),
        heavy: vec![Heavy { z: None }; 3],
        two_point: None,
        point: None,
        improvement: Improvement::default(),
    };
    let action = Action { gauge: CHAIN.action, sea: None };
    let runs = (0..table.repeats)
        .map(|_| take(&[&Plaquette, &quarks], (field, action, &streams()), |_, _| true))
        .collect::<Result<Vec<_>>>()?;
    let l = Some(shape.l());
    table.add(
        "measurement_solves",
        l,
        median(runs.iter().map(|run| run.solve_seconds).collect()),
        "s",
    );
    table.add(
        "measurement_rest",
        l,
        median(runs.iter().map(|run| run.measure_seconds).collect()),
        "s",
    );
    table.add("measurement_iterations", l, runs[0].record[ITERATIONS].iter().sum(), "");
    peak_memory(table, "peak_memory", field.lattice());
    Ok(())
}

/// The most that this process has held so far, for each of its sites.
pub fn peak_memory(table: &mut Table, name: &str, lattice: &Lattice) {
    let (shape, ranks) = (lattice.shape(), lattice.group().size());
    if let Some(bytes) = peak_bytes() {
        let each = bytes as f64 / (shape.volume() / ranks) as f64;
        table.add(name, Some(shape.l()), each / 1024.0, "KiB a site");
    }
}
