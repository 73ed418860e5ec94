//! What the first rank sends in a real run, beside the counts of the cost model.

use bytemuck::Zeroable;

use super::kernels::{CHAIN, QUARKS, thermalised};
use super::table::Table;
use crate::algebra::{SOURCES, Spinors};
use crate::dirac::{Dirac, EvenOdd, Mass, QuarkField};
use crate::error::Result;
use crate::lattice::{EVEN, Lattice};
use crate::parallel::Traffic;
use crate::scheduler::{iteration_traffic, sweep_traffic};
use crate::solver::bicgstab;

pub fn compare(table: &mut Table, lattice: &Lattice) -> Result<()> {
    let (shape, group, geometry) = (lattice.shape(), lattice.group(), lattice.geometry());
    let mut field = thermalised(lattice, None)?;
    let mut add = |work: &str, counted: [f64; 3], modelled: Traffic| {
        let names = ["messages", "bytes", "reductions"];
        for ((name, counted), modelled) in names.iter().zip(counted).zip(numbers(modelled)) {
            table.add(&format!("{work}_{name}"), Some(shape.l()), counted, "");
            table.add(&format!("{work}_{name}_modelled"), Some(shape.l()), modelled, "");
        }
    };

    group.take_traffic();
    CHAIN.overrelax(&mut field);
    add("sweep", numbers(group.take_traffic()), sweep_traffic(shape, geometry.grid));

    let mut spinors = Spinors::zeroed();
    (0..SOURCES).for_each(|source| spinors.set(source, source / 3, source % 3, 1.0.into()));
    let (dirac, mass) = (Dirac::new(&field, QUARKS), Mass { kappa: 0.1, tilt: 0.0 });
    let links = dirac.links::<f32>();
    let mut operator: EvenOdd<f32> = EvenOdd::new(&dirac, &links, dirac.inverse(mass), mass);
    let mut cycle = |reduction| {
        let mut source = QuarkField::zero(lattice.board(), EVEN);
        source.sites_mut().fill(spinors);
        group.take_traffic();
        let (_, iterations) = bicgstab(&mut operator, &mut source, [reduction; SOURCES]);
        (iterations as f64, numbers(group.take_traffic()))
    };
    // The two differ by iterations alone.
    let ((few, short), (many, long)) = (cycle(1e-2), cycle(1e-5));
    let each = std::array::from_fn(|i| (long[i] - short[i]) / (many - few));
    add("iteration", each, iteration_traffic(shape, geometry.grid));
    Ok(())
}

fn numbers(Traffic { messages, bytes, reductions }: Traffic) -> [f64; 3] {
    [messages, bytes, reductions].map(|count| count as f64)
}
