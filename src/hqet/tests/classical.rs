//! Matching without quantum fluctuations, where ω_kin = ω_spin = 1/2m.

use std::f64::consts::PI;

use num_complex::Complex64;

use crate::algebra::Su3;
use crate::correlators::StaticAction;
use crate::gauge::testing::sf;
use crate::gauge::{Background, GaugeField};
use crate::hqet::response::Response;
use crate::hqet::scheme::{OBSERVABLES, Observable};
use crate::hqet::theory::{Effective, Means, Qcd, Sample, THETAS};
use crate::lattice::Lattice;
use crate::measurements::quarks::tests::{quarks, record};
use crate::measurements::quarks::{Pair, Sf};
use crate::records::{Key, Record};
use crate::stats::Estimate;

/// A box with T = L/2, and gauge potentials along x1 and x2 that do not commute. Their magnetic
/// field is constant in space, and vanishes at both boundaries.
fn field(l: usize, strength: f64) -> GaugeField {
    let mut field = GaugeField::classical(&Lattice::solo(sf(l, l / 2)), Background::Zero);
    for time in 1..l / 2 {
        let mut slice = field.gather_slice(time).unwrap();
        let angle = strength / l as f64 * (2.0 * PI * time as f64 / l as f64).sin();
        for (k, phase) in [(1, Complex64::I), (2, Complex64::ONE)] {
            let mut link = Su3::diagonal([angle.cos(), angle.cos(), 1.0].map(Complex64::from));
            (link.0[0][1], link.0[1][0]) = (phase * angle.sin(), -phase.conj() * angle.sin());
            slice.iter_mut().for_each(|links| links[k] = link);
        }
        field.scatter_slice(time, Some(&slice));
    }
    field.finish_loading();
    field
}

fn means(record: &Record, pair: Pair) -> Means<'_> {
    Box::new(move |sample, name, x0| {
        let theta = usize::from(matches!(sample, Sample::Half(1)));
        Ok(Estimate::exact(record[Key::from(Sf { name, pair, theta }).name()][x0 - 1]))
    })
}

/// 2 m ω for the parameter of one observable, for each z = L m with m the pole mass.
fn matched<const N: usize>(
    observable: &Observable,
    l: usize,
    strength: f64,
    zs: [f64; N],
) -> [f64; N] {
    let heavy = zs.map(|z| 0.5 / (3.0 + (z / l as f64).exp()));
    let mut quarks = quarks(0.125, &heavy);
    (quarks.choices.static_actions, quarks.choices.theta2) =
        (vec![StaticAction::Eh], Some(THETAS[1]));
    quarks.light.solver.tolerance = 1e-12;
    let record = record(&field(l, strength), quarks);
    let (c_a_stat, with_insertions) = (Estimate::exact(0.0), true);
    let hqet = Effective {
        l,
        t: l,
        means: means(&record, Pair::Static(StaticAction::Eh)),
        c_a_stat,
        with_insertions,
    };
    std::array::from_fn(|i| {
        let qcd = Qcd {
            l,
            t: l,
            means: means(&record, Pair::Heavy(i)),
            c_a: 0.0,
            c_v: Estimate::exact(0.0),
        };
        let value = (observable.formula)(&qcd).unwrap().leading;
        let w = Response::of(&hqet, [observable]).unwrap().matched(&[value]).unwrap();
        2.0 * zs[i] / l as f64 * w[&observable.fixes.0].value()
    })
}

/// The pole mass over the kinetic mass of a Wilson quark, which is 1 + O(a²m²).
fn lattice_factor(z: f64, l: usize) -> f64 {
    let (mass, m0) = (z / l as f64, (z / l as f64).exp_m1());
    mass * (2.0 / (m0 * (2.0 + m0)) + 1.0 / (1.0 + m0))
}

#[test]
fn both_parameters_approach_one_over_twice_the_mass() {
    let zs = [4.0, 8.0, 16.0];
    for (observable, strength) in [(&OBSERVABLES[3], 0.0), (&OBSERVABLES[4], 0.5)] {
        let [coarse, fine] = [8, 16].map(|l| matched(observable, l, strength, zs));
        // Against the lattice's own kinetic mass, what is left falls at least like 1/z.
        let rest = [0, 1, 2].map(|i| (fine[i] / lattice_factor(zs[i], 16) - 1.0).abs());
        println!(
            "{}: 2mω = {coarse:.4?} at L = 8 and {fine:.4?} at 16, less {rest:.4?}",
            observable.fixes.1
        );
        assert!(rest[1] < 0.6 * rest[0] && rest[2] < 0.6 * rest[1] && rest[2] < 0.1);
        // At z = 8 the cutoff effects are those of the kinetic mass, which are of order (a m)².
        let ratio = coarse[1] / fine[1] * lattice_factor(8.0, 16) / lattice_factor(8.0, 8);
        assert!((ratio - 1.0).abs() < 0.1 && coarse[1] < 0.85 * fine[1], "{ratio}");
    }
}
