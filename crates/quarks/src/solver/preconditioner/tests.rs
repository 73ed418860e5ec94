use num_complex::Complex64;

use super::choice::{Choice, is_preconditioned, momenta};
use super::fourier::{Momenta, Transform};
use super::landau::Frame;
use crate::algebra::{Row, SOURCES};
use crate::dirac::testing::{PARAMETERS, applied, distance, field, noise, source};
use crate::dirac::{Dirac, EvenOdd, Mass, Parameters};
use crate::gauge::testing::{rough_field, sf, transformed};
use crate::gauge::{Background, GaugeAction, GaugeField, Heatbath};
use crate::lattice::{Boundary, EVEN, Grid, Lattice, ODD, Shape, Streams};
use crate::solver::{Settings, Solver, bicgstab};

const UNEQUAL: Shape = Shape { t: 5, space: [6, 10, 8], boundary: Boundary::Sf };

/// The iterations for five digits without the preconditioner, and with it if it is chosen.
fn iterations(gauge: &GaugeField, parameters: Parameters, mass: Mass) -> (usize, Option<usize>) {
    let dirac = Dirac::new(gauge, parameters);
    let links = dirac.links::<f32>();
    let mut operator: EvenOdd<f32> = EvenOdd::new(&dirac, &links, dirac.inverse(mass), mass);
    let slices = gauge.lattice().shape().slices();
    operator.set_units(&std::array::from_fn(|j| {
        (0..slices).map(|t| 1.0 + 0.2 * (t * j % 3) as f64).collect()
    }));
    let mut b = crate::dirac::QuarkField::zero(gauge.lattice().board(), EVEN);
    b.add_scaled([1.0; SOURCES], &field(gauge.lattice(), |site| noise(1, site)).parts[EVEN]);
    let plain = bicgstab(&mut operator, &mut b.clone(), [1e-5; SOURCES]).1;
    let mut choice = Choice::default();
    let chosen = choice.for_quark(&dirac, &operator);
    (plain, chosen.map(|it| it.bicgstab(&mut operator, &mut b, [1e-5; SOURCES]).1))
}

#[test]
fn the_transform_is_the_sum_over_plane_waves_in_any_order_of_the_sites() {
    let (lattice, kept) = (Lattice::solo(UNEQUAL), Momenta::new(UNEQUAL.space, |l| l / 4));
    let point = |site| lattice.geometry().point(site);
    let mut sites = lattice.board().sites[ODD].clone();
    sites.sort_by_key(|&site| (point(site)[3] == 0 || point(site)[2] > 6, point(site)[1] > 2));
    let value = |site| noise(1, site).get(0, 0, 0);
    let symbol = |time: usize, p: [f64; 3]| (time as f64 + p[0] + 2.0 * p[1] - 4.0 * p[2]) as f32;
    let mut found = vec![Complex64::ZERO; sites.len()];
    Transform::<Row<f32, 1>>::new(&lattice, &sites, kept).filter(
        &|places, values| {
            for (row, &place) in values.iter_mut().zip(places) {
                let value = value(sites[place as usize]);
                row.0[0] = [value.re as f32, 0.0, 0.0, 0.0, value.im as f32, 0.0, 0.0, 0.0];
            }
        },
        &|index, column| {
            for (slice, time) in column.chunks_mut(kept.modes[0]).zip(1..) {
                for (row, p) in slice.iter_mut().zip(kept.of_column(index)) {
                    row.0[0] = row.0[0].map(|number| number * symbol(time, p));
                }
            }
        },
        &mut found,
        &|_, rows, found| {
            for (found, row) in found.iter_mut().zip(rows) {
                *found = Complex64::new(row.0[0][0].into(), row.0[0][4].into());
            }
        },
    );
    for (&site, found) in sites.iter().zip(found).step_by(37) {
        let (x, mut expected) = (point(site), Complex64::ZERO);
        for &other in sites.iter().filter(|&&other| point(other)[0] == x[0]) {
            let (y, value) = (point(other), value(other));
            for p in (0..kept.columns()).flat_map(|column| kept.of_column(column)) {
                let phase = (0..3).map(|k| p[k] * (x[k + 1] as f64 - y[k + 1] as f64)).sum();
                expected += Complex64::cis(phase) * value * f64::from(symbol(x[0], p));
            }
        }
        assert!((found - expected).norm() < 1e-3, "{found} for {expected}");
    }
}

#[test]
fn the_gauge_fixing_undoes_a_gauge_transformation_and_knows_its_mean_link() {
    let kept = momenta(UNEQUAL, Grid::SINGLE).unwrap();
    let free = transformed(&GaugeField::classical(&Lattice::solo(UNEQUAL), Background::Zero));
    assert!((Frame::landau(&free, kept).mean_link - 1.0).abs() < 1e-12);

    let rough = transformed(&rough_field(UNEQUAL, Background::Zero));
    let (Frame { h, mean_link }, lattice) = (Frame::landau(&rough, kept), rough.lattice());
    let mut traces = Vec::new();
    for (mu, u) in rough.links().iter().enumerate() {
        for &x in lattice.sites(1..UNEQUAL.t - usize::from(mu == 0)) {
            traces.push(
                (h[x].adjoint() * u[x] * h[lattice.geometry().ahead(x, mu)]).trace().re / 3.0,
            );
        }
    }
    let direct = traces.iter().sum::<f64>() / traces.len() as f64;
    assert!(direct > 0.86 && (direct - mean_link).abs() < 1e-3, "{mean_link} for {direct}");
}

/// Only the high momenta are left, and they do not depend on the size of the box.
#[test]
fn a_free_quark_converges_at_once_in_any_gauge_and_units() {
    let parameters = Parameters { ct_tilde: 1.0, ..PARAMETERS };
    let shape = Shape { t: 16, space: [8, 12, 8], boundary: Boundary::Sf };
    let gauge = transformed(&GaugeField::classical(&Lattice::solo(shape), Background::Zero));
    let (plain, fast) = iterations(&gauge, parameters, Mass { kappa: 0.125, tilt: 0.05 });
    assert!(fast.unwrap() <= 10 && plain > 30, "{fast:?} against {plain}");
}

#[test]
fn light_quarks_need_half_the_iterations_and_get_the_right_solution() {
    let mass = Mass { kappa: 0.134, tilt: 0.0 };
    for shape in [Shape { t: 9, ..UNEQUAL }, Shape::cubic(8, 8, Boundary::Periodic)] {
        let gauge = rough_field(shape, Background::Zero);
        let (plain, fast) = iterations(&gauge, PARAMETERS, mass);
        assert!(2 * fast.unwrap() <= plain, "{fast:?} against {plain}");

        let (lattice, settings) =
            (gauge.lattice(), Settings { tolerance: 1e-12, ..Settings::default() });
        let solver = Solver::new(Dirac::new(&gauge, PARAMETERS), settings);
        let mut found = solver.solve(mass, &source(lattice, |site| noise(1, site)), None).unwrap();
        let image = applied(&Dirac::new(&gauge, PARAMETERS), mass, &mut found.propagator);
        assert!(distance(&image, &field(lattice, |site| noise(1, site))) < 1e-11);
        // Without the preconditioner, twelve digits take more than twice as long as five.
        assert!(found.iterations < 2 * plain, "{} against {plain}", found.iterations);
        assert_eq!(solver.fallbacks(), 0);
    }
}

#[test]
fn a_background_field_does_no_harm() {
    let gauge = rough_field(sf(6, 6), Background::A);
    let (plain, fast) = iterations(&gauge, PARAMETERS, Mass { kappa: 0.134, tilt: 0.0 });
    assert!(3 * fast.unwrap() <= 2 * plain, "{fast:?} against {plain}");
}

#[test]
fn it_is_left_out_where_it_cannot_pay() {
    let (light, heavy) = (Mass { kappa: 0.13, tilt: 0.0 }, Mass { kappa: 0.1, tilt: 0.0 });
    let mut gauge = rough_field(sf(6, 4), Background::Zero);
    assert!(iterations(&gauge, PARAMETERS, light).1.is_some());
    assert!(iterations(&gauge, PARAMETERS, heavy).1.is_none());
    Heatbath { action: GaugeAction::wilson(1.0, 1.0), overrelaxations: 0 }
        .heat(&mut gauge, &Streams::new(1, "", 0));
    assert!(iterations(&gauge, Parameters { csw: 0.0, ..PARAMETERS }, light).1.is_none());

    let modes = |l, grid| momenta(sf(l, l), Grid(grid)).map(|momenta| momenta.modes[0]);
    assert!(is_preconditioned(sf(6, 6), 4.0) && !is_preconditioned(sf(4, 4), 4.0));
    assert_eq!(modes(32, [8, 1, 1, 1]), Some(15));
    assert_eq!(modes(32, [8, 2, 2, 2]), Some(11));
    assert_eq!(modes(32, [8, 8, 8, 8]), None);
}
