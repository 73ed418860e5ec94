use std::f64::consts::PI;

use num_complex::Complex64;

use super::testing::{PARAMETERS, applied, components, distance, field, noise, spinors};
use super::*;
use crate::algebra::{SpinMatrix, Spinors};
use crate::gauge::testing::{rough_field, sf};
use crate::gauge::{Background, GaugeField};
use crate::lattice::{Boundary, EVEN, Lattice, Shape};

const MASS: Mass = Mass { kappa: 0.12, tilt: 0.3 };
const PERIODIC: Shape = Shape::cubic(6, 4, Boundary::Periodic);

fn turned(matrix: SpinMatrix, psi: &Spinors<f64>) -> Spinors<f64> {
    spinors(|j, spin, colour| (0..4).map(|k| matrix.0[spin][k] * psi.get(j, k, colour)).sum())
}

fn dot<'a>(pairs: impl Iterator<Item = (&'a Spinors<f64>, &'a Spinors<f64>)>) -> Complex64 {
    pairs
        .flat_map(|(a, b)| components().map(|(j, s, c)| a.get(j, s, c).conj() * b.get(j, s, c)))
        .sum()
}

#[test]
fn plane_waves_see_the_free_dispersion_relation() {
    let lattice = Lattice::solo(PERIODIC);
    let gauge = GaugeField::classical(&lattice, Background::Zero);
    let p = [3.0 * PI / 4.0, PI / 3.0, 0.0, -2.0 * PI / 3.0];
    let wave = |site| {
        let x = lattice.geometry().point(site);
        let phase = Complex64::cis((0..4).map(|mu| p[mu] * x[mu] as f64).sum());
        turned(SpinMatrix::one().scaled(phase), &noise(1, 0))
    };
    let mut symbol = SpinMatrix::one().scaled((0.5 / MASS.kappa).into());
    for (mu, p) in p.into_iter().enumerate() {
        let p = if mu == 0 { p } else { p + PARAMETERS.theta / 6.0 };
        symbol = symbol + SpinMatrix::one().scaled((-p.cos()).into());
        symbol = symbol + SpinMatrix::gamma(mu).scaled(Complex64::I * p.sin());
    }
    let dirac = Dirac::new(&gauge, PARAMETERS);
    let result = applied(&dirac, Mass { tilt: 0.0, ..MASS }, &mut field(&lattice, wave));
    assert!(distance(&result, &field(&lattice, |site| turned(symbol, &wave(site)))) < 1e-13);
}

#[test]
fn the_operator_is_gamma5_hermitian() {
    for shape in [sf(6, 5), PERIODIC] {
        let gauge = rough_field(shape, Background::A);
        let (lattice, dirac) = (gauge.lattice(), Dirac::new(&gauge, PARAMETERS));
        let element = |left: u64, mass, right: u64| {
            let left = field(lattice, |site| turned(SpinMatrix::gamma5(), &noise(left, site)));
            let right = applied(&dirac, mass, &mut field(lattice, |site| noise(right, site)));
            dot(left
                .parts
                .iter()
                .zip(&right.parts)
                .flat_map(|(a, b)| a.sites().iter().zip(b.sites())))
        };
        let (forth, back) = (element(1, MASS, 2), element(2, Mass { tilt: -MASS.tilt, ..MASS }, 1));
        assert!((forth - back.conj()).norm() < 1e-11 * forth.norm());
    }
}

#[test]
fn the_even_odd_operator_has_the_right_adjoint() {
    let gauge = rough_field(sf(4, 5), Background::Zero);
    let dirac = Dirac::new(&gauge, PARAMETERS);
    let links = dirac.links::<f64>();
    let mut operator = EvenOdd::new(&dirac, &links, dirac.inverse(MASS), MASS);
    operator.set_units(&std::array::from_fn(|j| (0..6).map(|t| (1 + j * t * t) as f64).collect()));
    let [mut a, mut b] = [1, 2].map(|seed| field(gauge.lattice(), |site| noise(seed, site)));
    let (a, b) = (&mut a.parts[EVEN], &mut b.parts[EVEN]);
    let (mut forth, mut back) = (a.zero_like(), a.zero_like());
    operator.apply::<()>(&mut forth, b, &|_, _, _, _| ());
    operator.apply_adjoint(&mut back, a);
    let (forth, back) =
        (dot(a.sites().iter().zip(forth.sites())), dot(back.sites().iter().zip(b.sites())));
    assert!((forth - back).norm() < 1e-12 * forth.norm());
}
