//! What the busiest rank of a group sends. `lhqet bench traffic --mpi` counts the same in a run.

use crate::algebra::{Spinors, Su3};
use crate::gauge::PLANES;
use crate::lattice::{Grid, Shape};
use crate::parallel::Traffic;
use crate::solver::exchanged_spinors;

/// One BiCGStab iteration for six sources: four hops, and two global sums.
pub fn iteration_traffic(shape: Shape, grid: Grid) -> Traffic {
    // A hop sends the sites of one parity, as half spinors in single precision.
    let bytes = |face: usize| face.div_ceil(4) * size_of::<Spinors<f32>>();
    Traffic {
        messages: 4 * grid.faces(shape).count(),
        bytes: 4 * grid.faces(shape).map(bytes).sum::<usize>(),
        reductions: if grid.ranks() > 1 { 2 } else { 0 },
    }
}

/// What the preconditioner adds to that: twice, an exchange among all ranks and its way back.
pub fn preconditioner_traffic(shape: Shape, grid: Grid) -> Traffic {
    let bytes = 4 * exchanged_spinors(shape, grid) * size_of::<Spinors<f32>>();
    Traffic { messages: if bytes > 0 { 4 * (grid.ranks() - 1) } else { 0 }, bytes, reductions: 0 }
}

/// One sweep: for each direction and parity, the new links cross every face and every edge.
pub fn sweep_traffic(shape: Shape, grid: Grid) -> Traffic {
    let share = grid.largest_share(shape);
    let edges = PLANES.into_iter().flat_map(|(mu, nu)| {
        let sites = share.iter().product::<usize>() / (share[mu] * share[nu]);
        std::iter::repeat_n(sites, grid.sides(shape, mu) * grid.sides(shape, nu))
    });
    let layers: Vec<usize> = grid.faces(shape).chain(edges).collect();
    let bytes = 4 * layers.iter().sum::<usize>() * size_of::<Su3<f64>>();
    Traffic { messages: 8 * layers.len(), bytes, reductions: 0 }
}
