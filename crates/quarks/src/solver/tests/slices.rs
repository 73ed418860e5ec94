//! Solutions that fall by many orders of magnitude.

use bytemuck::Zeroable;
use num_complex::Complex64;

use super::*;
use crate::algebra::{SOURCES, SpinMatrix, Spinors};
use crate::dirac::testing::components;
use crate::dirac::{Parameters, Propagator};
use crate::lattice::{Lattice, Site};

const fn periodic(t: usize) -> Shape {
    Shape::cubic(4, t, Boundary::Periodic)
}

/// What is left of `value` at a site if each source has one slice.
fn on_slices(
    lattice: &Lattice,
    times: [usize; SOURCES],
    site: Site,
    value: Spinors<f64>,
) -> Spinors<f64> {
    let time = lattice.geometry().point(site)[0];
    spinors(|j, spin, colour| value.get(j, spin, colour) * f64::from(time == times[j]))
}

/// The largest relative error of any source on any slice, and the deepest fall of `exact`.
fn error_and_fall(
    lattice: &Lattice,
    found: &Propagator,
    exact: impl Fn(Site) -> Spinors<f64>,
) -> (f64, f64) {
    let (mut worst, mut least) = (0.0, f64::INFINITY);
    for time in lattice.shape().bulk() {
        let (mut errors, mut sizes) = ([0.0; SOURCES], [0.0; SOURCES]);
        for &site in lattice.sites(time..time + 1) {
            let (found, exact) = (found.on(lattice.geometry(), site), exact(site));
            for (j, spin, colour) in components() {
                let exact = exact.get(j, spin, colour);
                errors[j] = (found.get(j, spin, colour) - exact).norm().hypot(errors[j]);
                sizes[j] = exact.norm().hypot(sizes[j]);
            }
        }
        worst = (0..SOURCES).map(|j| errors[j] / sizes[j]).fold(worst, f64::max);
        least = sizes.into_iter().fold(least, f64::min);
    }
    (worst, least)
}

/// At rest, the P± parts of a free quark run forward and backward, and lose 1 + m0 in each step.
#[test]
fn free_quarks_are_right_on_every_slice_of_a_periodic_lattice() {
    for (t, m0, tolerance, fall) in [
        (48, 1.5, 1e-5, 1e-8),
        (48, 1.5, 1e-14, 1e-8),
        (16, 9.0, 1e-2, 1e-7),
        (32, 999.0, 1e-8, 1e-49),
    ] {
        let (lattice, times) = (Lattice::solo(periodic(t)), [0, 0, 5, t / 2, t / 2, t - 1]);
        let (gauge, growth) = (GaugeField::classical(&lattice, Background::Zero), 1.0 + m0);
        let (chi, gamma) = (noise(1, 0), SpinMatrix::gamma(0));
        let exact = |site| {
            spinors(|j, spin, colour| {
                let turned: Complex64 =
                    (0..4).map(|k| gamma.0[spin][k] * chi.get(j, k, colour)).sum();
                let steps = lattice.geometry().point(site)[0] as i32 - times[j] as i32;
                let part = |sign: i32| {
                    let (steps, t) = (sign * steps, t as i32);
                    let line = if steps < 0 {
                        -f64::powi(growth, -steps - t)
                    } else {
                        growth.powi(-steps)
                    };
                    (chi.get(j, spin, colour) + f64::from(sign) * turned) * line
                };
                (part(1) + part(-1)) / (2.0 * growth * (1.0 + growth.powi(-(t as i32))))
            })
        };
        let mass = Mass { kappa: 0.5 / (m0 + 4.0), tilt: 0.0 };
        let source = source(&lattice, |site| on_slices(&lattice, times, site, chi));
        for algorithm in [Algorithm::Bicgstab, Algorithm::Cg] {
            let dirac = Dirac::new(&gauge, Parameters { theta: 0.0, ..PARAMETERS });
            let solver = Solver::new(dirac, Settings { algorithm, tolerance });
            let solution = solver.solve(mass, &source, None).unwrap();
            let (error, least) = error_and_fall(&lattice, &solution.propagator, exact);
            // Each slice on the way may add the tolerance.
            assert!(
                error < tolerance * t as f64 / 2.0 && least < fall,
                "m0 = {m0}: {error:e}, {least:e}"
            );
            assert_eq!(solver.fallbacks(), 0, "m0 = {m0}");
        }
    }
}

/// ψ ← ψ + 2κ (b − D ψ) uses no norm, and converges site by site for a heavy quark.
fn relaxed(
    dirac: &Dirac,
    mass: Mass,
    b: impl Fn(Site) -> Spinors<f64>,
    steps: usize,
) -> Propagator {
    let (b, mut psi) = (field(dirac.lattice(), b), field(dirac.lattice(), |_| Spinors::zeroed()));
    for _ in 0..steps {
        let image = applied(dirac, mass, &mut psi);
        for (parity, part) in psi.parts.iter_mut().enumerate() {
            part.add_scaled([2.0 * mass.kappa; SOURCES], &b.parts[parity]);
            part.add_scaled([-2.0 * mass.kappa; SOURCES], &image.parts[parity]);
        }
    }
    psi
}

#[test]
fn heavy_quarks_on_rough_fields_are_right_on_every_slice_with_any_guess() {
    let (mass, tolerance) = (Mass { kappa: 0.08, tilt: 0.0 }, 1e-5);
    for (shape, times) in
        [(sf(4, 20), [1, 1, 7, 10, 19, 19]), (periodic(28), [3, 3, 3, 17, 17, 17])]
    {
        let gauge = rough_field(shape, Background::Zero);
        let (lattice, solver) = (gauge.lattice(), solver(&gauge, Algorithm::Bicgstab, tolerance));
        let b = |site| on_slices(lattice, times, site, noise(1, site));
        let (source, exact) =
            (source(lattice, b), relaxed(&Dirac::new(&gauge, PARAMETERS), mass, b, 110));
        let lighter = solver.solve(Mass { kappa: 0.1, ..mass }, &source, None).unwrap().propagator;
        for guess in [None, Some(lighter), Some(field(lattice, |site| noise(2, site)))] {
            let found = solver.solve(mass, &source, guess).unwrap().propagator;
            let (error, least) =
                error_and_fall(lattice, &found, |site| *exact.on(lattice.geometry(), site));
            assert!(error < 3.0 * tolerance && least < 1e-7, "{error:e}, {least:e}");
            assert_eq!(solver.solve(mass, &source, Some(found)).unwrap().iterations, 0);
        }
        assert_eq!(solver.fallbacks(), 0);
    }
}
