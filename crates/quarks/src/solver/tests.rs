mod slices;

use super::*;
use crate::dirac::testing::{PARAMETERS, applied, distance, field, noise, source, spinors};
use crate::dirac::{Dirac, Mass};
use crate::gauge::testing::{rough_field, sf};
use crate::gauge::{Background, GaugeField};
use crate::lattice::{Boundary, Shape};

const MASS: Mass = Mass { kappa: 0.13, tilt: 0.1 };

fn solver(gauge: &GaugeField, algorithm: Algorithm, tolerance: f64) -> Solver<'_> {
    Solver::new(Dirac::new(gauge, PARAMETERS), Settings { algorithm, tolerance })
}

/// How far D ψ is from the noise that it should equal.
fn defect(gauge: &GaugeField, mass: Mass, psi: &mut crate::dirac::Propagator) -> f64 {
    let result = applied(&Dirac::new(gauge, PARAMETERS), mass, psi);
    distance(&result, &field(gauge.lattice(), |site| noise(1, site)))
}

#[test]
fn both_methods_reach_double_precision_on_every_kind_of_lattice() {
    for shape in [sf(4, 3), sf(6, 7), Shape::cubic(4, 6, Boundary::Periodic)] {
        let gauge = rough_field(shape, Background::Zero);
        let source = source(gauge.lattice(), |site| noise(1, site));
        for algorithm in [Algorithm::Bicgstab, Algorithm::Cg] {
            let mut solution = solver(&gauge, algorithm, 1e-13).solve(MASS, &source, None).unwrap();
            assert!(defect(&gauge, MASS, &mut solution.propagator) < 1e-12);
        }
    }
}

#[test]
fn zero_tiny_and_huge_sources_and_an_exact_guess_get_the_right_answer() {
    let gauge = rough_field(sf(4, 4), Background::Zero);
    let (lattice, solver) = (gauge.lattice(), solver(&gauge, Algorithm::Bicgstab, 1e-12));
    let sizes = [0.0, 1e-60, 1e60, 1.0, 1.0, 1.0];
    let source = source(lattice, |site| spinors(|j, s, c| noise(1, site).get(3, s, c) * sizes[j]));
    let bad_guess =
        field(lattice, |site| spinors(|j, s, c| noise(2, site).get(j, s, c) * f64::from(j == 0)));
    let first = solver.solve(MASS, &source, Some(bad_guess)).unwrap();
    for &site in lattice.sites(1..4) {
        let psi = first.propagator.on(lattice.geometry(), site);
        for (j, size) in sizes.into_iter().enumerate() {
            assert!((psi.get(j, 1, 2) - psi.get(3, 1, 2) * size).norm() <= 1e-10 * size);
        }
    }
    assert!(first.iterations > 0);
    assert_eq!(solver.solve(MASS, &source, Some(first.propagator)).unwrap().iterations, 0);
}

#[test]
fn cg_takes_over_where_bicgstab_stalls() {
    // Far beyond the critical point the spectrum surrounds the origin.
    let (gauge, mass) = (rough_field(sf(4, 4), Background::Zero), Mass { kappa: 0.24, tilt: 0.0 });
    let (solver, source) = (
        solver(&gauge, Algorithm::Bicgstab, 1e-10),
        source(gauge.lattice(), |site| noise(1, site)),
    );
    solver.solve(MASS, &source, None).unwrap();
    assert_eq!(solver.fallbacks(), 0);
    assert!(
        defect(&gauge, mass, &mut solver.solve(mass, &source, None).unwrap().propagator) < 1e-8
    );
    assert_eq!(solver.fallbacks(), 1);
}

#[test]
fn a_guess_of_nans_is_dropped() {
    let gauge = rough_field(sf(4, 4), Background::Zero);
    let guess = field(gauge.lattice(), |_| spinors(|_, _, _| f64::NAN.into()));
    let source = source(gauge.lattice(), |site| noise(1, site));
    let solution = solver(&gauge, Algorithm::Bicgstab, 1e-10).solve(MASS, &source, Some(guess));
    assert!(defect(&gauge, MASS, &mut solution.unwrap().propagator) < 1e-9);
}

#[test]
fn an_unreachable_tolerance_and_a_nan_source_are_errors() {
    let gauge = rough_field(sf(4, 4), Background::Zero);
    let fails = |tolerance, factor: f64| {
        let source =
            source(gauge.lattice(), |site| spinors(|j, s, c| noise(1, site).get(j, s, c) * factor));
        solver(&gauge, Algorithm::Bicgstab, tolerance).solve(MASS, &source, None).is_err()
    };
    assert!(fails(1e-19, 1.0) && fails(1e-10, f64::NAN) && !fails(1e-10, 1.0));
}
