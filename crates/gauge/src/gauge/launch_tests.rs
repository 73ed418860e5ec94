//! A chain is the same bit for bit on any vector path, threads and grid.
//!
//! Each launch is this test program again, which prints the checksums of a few short chains.

use std::process::Command;

use super::{
    ActionKind, Background, GaugeAction, GaugeField, Heatbath, Momenta, SingleHeatbath, evolve,
};
use crate::lattice::{Boundary, Grid, Lattice, Shape, Streams};
use crate::parallel::{Group, World, start_threads};
use crate::simd::Path;

/// Set in a launch.
const ROLE: &str = "LHQET_TEST_ROLE";

const SHAPES: [Shape; 3] = [
    Shape::cubic(6, 5, Boundary::Sf),
    Shape { t: 4, space: [2, 10, 4], boundary: Boundary::Periodic },
    Shape { t: 7, space: [8, 8, 6], boundary: Boundary::Sf },
];

/// Of both chains on each shape, as AVX2 gave them. Stored runs rely on their never changing.
const CHECKSUMS: [[&str; 2]; 3] = [
    ["7ccfd489c617aa2f", "6533165ff5203d84"],
    ["fe0136e1f9c60bbf", "6c371a39cc9b284e"],
    ["88222cf6e70bf003", "9d02053fd7b8caf1"],
];

const FURTHER: [(Shape, [&str; 2]); 2] = [
    (
        Shape { t: 6, space: [4, 6, 4], boundary: Boundary::Open },
        ["ecf0d86d0a6e319e", "d0bde6905cea544a"],
    ),
    (Shape::cubic(4, 5, Boundary::Sf), ["dd5954a16ecba8fd", "9da7863b7990b4e0"]),
];

/// On the group's first rank.
fn checksums(lattice: &Lattice) -> [String; 2] {
    // At this coupling many a site needs more than one trial.
    let (action, streams) = (GaugeAction::wilson(4.0, 0.9), Streams::new(1, "launch", 0));
    [false, true].map(|is_single| {
        let mut field = GaugeField::classical(lattice, Background::A);
        for index in 0..2 {
            match is_single {
                false => {
                    Heatbath { action, overrelaxations: 1 }.update(&mut field, &streams, index)
                }
                true => SingleHeatbath { action, overrelaxations: 2 }
                    .update(&mut field, &streams, index),
            }
        }
        checksum(&field)
    })
}

/// Of the improved heatbath with single-precision dynamics after it, and of the plaquette action's
/// chain in single precision. On the group's first rank.
fn further_checksums(lattice: &Lattice) -> [String; 2] {
    let (wilson, streams) = (GaugeAction::wilson(4.0, 0.9), Streams::new(1, "launch", 0));
    let action = GaugeAction { kind: ActionKind::LuscherWeisz, ..wilson };
    let mut fields = [(); 2].map(|()| GaugeField::classical(lattice, Background::A));
    Heatbath { action, overrelaxations: 1 }.update(&mut fields[0], &streams, 0);
    evolve(action, &mut fields[0], &mut Momenta::gaussian(lattice, &streams), &[[0.1; 2]; 2]);
    SingleHeatbath { action: wilson, overrelaxations: 1 }.update(&mut fields[1], &streams, 0);
    fields.each_ref().map(checksum)
}

fn checksum(field: &GaugeField) -> String {
    field.checksum()[..8].iter().map(|byte| format!("{byte:02x}")).collect()
}

/// Compares the checksums on every `stride`-th grid that the group allows.
fn compare(group: &Group, stride: usize) {
    let first = SHAPES.into_iter().zip(CHECKSUMS).map(|it| (it, checksums as fn(&Lattice) -> _));
    for ((shape, expected), checksums) in
        first.chain(FURTHER.map(|it| (it, further_checksums as _)))
    {
        for grid in Grid::candidates(shape, group.size()).into_iter().step_by(stride) {
            let found = checksums(&Lattice::new(shape, grid, group.clone()));
            assert!(group.rank() > 0 || found == expected, "{shape:?} on {grid:?}: {found:?}");
        }
    }
    println!("compared");
}

/// Runs the calling test again under `launcher`.
fn launch(launcher: &[&str], variables: &[(&str, &str)]) {
    let output = Command::new("timeout")
        .arg("600")
        .args(launcher)
        .arg(std::env::current_exe().unwrap())
        .args([std::thread::current().name().unwrap(), "--exact", "--nocapture"])
        .envs([(ROLE, "1"), ("PRTE_MCA_rmaps_default_mapping_policy", ":oversubscribe")])
        .envs(["OMPI_ALLOW_RUN_AS_ROOT", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM"].map(|it| (it, "1")))
        .env("OMPI_MCA_rmaps_base_oversubscribe", "1")
        .envs(variables.iter().copied())
        .output()
        .unwrap();
    assert!(output.status.success(), "{variables:?}: {}", String::from_utf8_lossy(&output.stderr));
    assert!(String::from_utf8_lossy(&output.stdout).contains("compared"));
}

#[test]
fn the_chains_have_their_known_checksums() {
    compare(&Group::solo(), 1);
}

#[test]
fn the_chains_are_the_same_on_every_path_and_any_threads() {
    if std::env::var_os(ROLE).is_some() {
        start_threads(1).unwrap();
        return compare(&Group::solo(), 1);
    }
    for path in Path::supported() {
        for threads in ["1", "3"] {
            launch(&[], &[("LHQET_VECTOR", path.name()), ("RAYON_NUM_THREADS", threads)]);
        }
    }
}

#[test]
fn the_chains_are_the_same_on_any_grid() {
    if std::env::var_os(ROLE).is_none() {
        let launcher = std::env::var("MPIEXEC").unwrap_or("mpirun".into());
        return launch(&[&launcher, "-n", "6"], &[("RAYON_NUM_THREADS", "1")]);
    }
    let world = World::start().unwrap();
    for (ranks, stride) in [(6, 3), (4, 2)] {
        if world.rank() < ranks {
            compare(&world.group(&(0..ranks).collect::<Vec<_>>()).unwrap(), stride);
        }
    }
}
