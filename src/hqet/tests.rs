mod classical;
mod free;
mod interpolation;

use std::collections::BTreeMap;

use super::continuum::{self, LatticeValue, Natural};
use super::correlator::Correlator;
use super::coupling::CouplingStep;
use super::expansion::Expansion;
use super::free_quark::FreeQuark;
use super::renormalisation::NonDegenerate;
use super::series::Series;
use super::theory::{Qcd, Theory};
use super::{matching, observables, quark_mass, running, step_scaling};
use crate::correlators::Name;
use crate::stats::synthetic::assert_close;
use crate::stats::{Estimate, Kind};

fn correlator(t: usize, f: impl Fn(f64) -> f64) -> Correlator {
    Correlator((1..t).map(|x0| Estimate::exact(f(x0 as f64))).collect())
}

fn polynomial(coefficients: &[(i32, f64)], range: [f64; 2]) -> Expansion {
    let terms = coefficients.iter().map(|&(power, c)| (power, Estimate::exact(c))).collect();
    Expansion::new(terms, range)
}

#[test]
fn a_single_state_gives_its_energy_and_pcac_mass() {
    let energy = 0.4;
    for t in [6, 7, 12] {
        let f_p = correlator(t, |x0| 2.0 * (-energy * x0).exp());
        let f_a = correlator(t, |x0| -0.5 * (-energy * x0).exp());
        let means =
            Box::new(|_, name, x0| Ok(if name == Name::FA { &f_a } else { &f_p }.at(x0).clone()));
        let theory = Qcd { l: t, t, means, c_a: -0.03, c_v: Estimate::exact(0.0) };
        assert_close(theory.energy().unwrap().leading.value(), energy, 1e-14);
        let mass = 0.125 * f64::sinh(energy) - 0.03 * (f64::cosh(energy) - 1.0);
        assert_close(observables::pcac_mass(&f_a, &f_p, -0.03).unwrap().value(), mass, 1e-14);
    }
}

#[test]
fn a_lost_signal_is_an_error_and_not_nan() {
    let crossing = |x0| Ok(Series::from(Estimate::exact(x0 as f64 - 4.5)));
    assert!(observables::energy(8, crossing).unwrap_err().contains("logarithm"));
    assert!(observables::amplitude(8, crossing, &Estimate::exact(-0.1).into()).is_err());
    assert!(observables::energy(3, crossing).is_err());
}

#[test]
fn the_free_quark_has_the_reference_correlators() {
    let free = FreeQuark::new(8, 8, 0.5, 0.0);
    for (name, value) in [(Name::FA, -1.53740865), (Name::FP, 2.14738924), (Name::F1, 1.55515320)] {
        assert_close(free.correlator(&free, name, 4).unwrap(), value, 1e-8);
    }
    let (f_p, f1) = (correlator(8, |_| 3.0), Estimate::exact(3.0));
    let c = observables::pseudoscalar_renormalisation(&f_p, &f1, 8, 0.5).unwrap();
    assert_close(c.value(), 0.99417664, 1e-8);
}

#[test]
fn discretisations_share_a_limit_but_not_a_slope() {
    let point = |l: usize, name: &str, slope: f64| LatticeValue {
        l,
        discretisation: name.into(),
        value: Estimate::quoted("table", 0.3 + slope / (l * l) as f64, 0.01),
    };
    let lone = LatticeValue { value: Estimate::quoted("table", 9.0, 0.01), ..point(12, "C", 0.0) };
    let points =
        [point(6, "A", 5.0), point(8, "A", 5.0), point(6, "B", -2.0), point(8, "B", -2.0), lone];
    let limit = continuum::limit(&points, 0, 2).unwrap();
    assert_close(limit.value.value(), 0.3, 1e-13);
    assert_close(limit.slopes[1].1.value(), -2.0, 1e-11);
    assert_close(
        limit.value.error().unwrap(),
        0.01 * f64::hypot(36.0, 64.0) / 28.0 / 2f64.sqrt(),
        1e-13,
    );
    assert_eq!((limit.resolutions, limit.quality.unwrap().dof), (vec![6, 8], 1));
    assert!(continuum::limit(&points, 8, 2).unwrap_err().contains("too few points"));
}

/// The limit of 0.3 + `cutoff`(a/L), with each of `actions` alike, and its error from the next power.
fn next_power(cutoff: fn(f64) -> f64, noise: f64, actions: &[&str]) -> (f64, f64) {
    let point = |l: usize, action: &str| {
        let error = Estimate::quoted("table", 0.0, noise);
        LatticeValue {
            l,
            discretisation: action.into(),
            value: 0.3 + cutoff(1.0 / l as f64) + error,
        }
    };
    let points: Vec<_> = actions.iter().flat_map(|it| [6, 8, 10].map(|l| point(l, it))).collect();
    let (plain, mut priors) = (continuum::limit(&points, 0, 2).unwrap(), BTreeMap::new());
    let found = continuum::with_next_power(&points, &plain, Natural::ABSOLUTE, |action| {
        priors.entry(action.map(String::from)).or_insert(Estimate::prior("next", 1.0)).clone()
    });
    let limit = found.unwrap().value;
    (limit.value(), limit.budget().total_of(Kind::Systematic).unwrap())
}

#[test]
fn the_next_power_is_fitted_where_the_data_allow_and_covered_where_not() {
    let cubic = |x: f64| 4.0 * x * x + 10.0 * x.powi(3);
    assert_close(next_power(cubic, 1e-7, &[""]).0, 0.3, 1e-8);
    for cutoff in [cubic, |x: f64| 4.0 * x * x - 25.0 * x.powi(4)] {
        let (value, error) = next_power(cutoff, 0.01, &[""]);
        assert!((0.3 * error..error).contains(&(value - 0.3).abs()), "{value} ± {error}");
        assert!(next_power(cutoff, 0.01, &["A", "B", "C"]).1 > 0.9 * error);
    }
}

#[test]
fn lattices_with_different_z_meet_only_where_they_overlap() {
    let omega = |z: f64, l: usize| 0.6 * z + 1.2 - 0.4 / z + (9.0 + z) / (l * l) as f64;
    let lattice = |l, zs: &[f64]| matching::MassScan {
        l,
        masses: zs
            .iter()
            .map(|&z| (z, Estimate::quoted("z", z, 0.1), Estimate::exact(omega(z, l))))
            .collect(),
    };
    let lattices =
        [lattice(8, &[5.0]), lattice(12, &[4.0, 5.0, 6.5]), lattice(16, &[4.5, 5.5, 7.0, 9.0])];
    let reach = |z| continuum::resolutions(&matching::at_fixed_z(&lattices, z));
    assert_eq!([reach(5.0), reach(5.5), reach(9.0)], [vec![8, 12, 16], vec![12, 16], vec![16]]);
    for z in [4.5, 5.0, 5.5, 6.5] {
        let limit = continuum::limit(&matching::at_fixed_z(&lattices, z), 0, 2).unwrap();
        assert_close(limit.value.value(), 0.6 * z + 1.2 - 0.4 / z, 1e-11);
    }
    let lone_mass = &matching::at_fixed_z(&lattices, 5.0)[0];
    assert_close(lone_mass.value.error().unwrap(), 0.1 * (0.6 + 0.4 / 25.0 + 1.0 / 144.0), 1e-11);
}

#[test]
fn the_sum_equals_the_recursion_for_any_number_of_steps() {
    let sigma_m = polynomial(&[(0, -0.7), (1, 0.2), (2, 0.01)], [1.0, 9.0]);
    let couplings = [1.9, 2.4, 3.5, 6.0].map(Estimate::exact);
    for steps in 0..=4 {
        let w = couplings[..steps].iter().fold(0.0, |w, u| 2.0 * w + sigma_m.at(u).value());
        let sum = step_scaling::step_sum(&sigma_m, &couplings[..steps]);
        assert_close(sum.value(), w / 2f64.powi(steps as i32), 1e-15);
    }
}

#[test]
fn z_b_solves_the_quadratic_or_is_refused() {
    let omega = polynomial(&[(1, 0.5), (0, 1.0), (-1, -2.0)], [5.0, 7.0]);
    let solve = |target| quark_mass::solve(&omega, &Estimate::exact(0.1), &Estimate::exact(target));
    for target in [2.9, 3.8, 5.5] {
        let b: f64 = target - 1.1;
        assert_close(solve(target).unwrap().value(), b + (b * b + 4.0).sqrt(), 1e-13);
    }
    assert!(solve(20.0).unwrap_err().contains("outside"));
}

#[test]
fn the_msbar_mass_has_the_reference_value_and_its_own_derivatives() {
    let scale = quark_mass::inverse_r0(0.5);
    let msbar = |mass: Estimate, lambda: Estimate| {
        running::Running::new(0).scale_invariant_mass(&mass, &lambda).map(|found| found * scale)
    };
    let at = |mass, lambda| msbar(Estimate::exact(mass), Estimate::exact(lambda)).unwrap().value();
    assert_close(at(16.12, 0.602), 4.1186, 1e-4);
    let found =
        msbar(Estimate::quoted("M", 16.12, 1.0), Estimate::quoted("Λ", 0.602, 0.01)).unwrap();
    let errors: Vec<_> = found.budget().shares.iter().map(|share| share.error.unwrap()).collect();
    assert_close(errors[0], (at(16.121, 0.602) - at(16.119, 0.602)) / 0.002, 1e-7);
    assert_close(errors[1], 0.01 * (at(16.12, 0.6021) - at(16.12, 0.6019)) / 0.0002, 1e-7);
    assert!(msbar(Estimate::exact(0.5), Estimate::exact(0.602)).is_err());
}

#[test]
fn the_running_has_the_reference_coefficients() {
    let running::Running { b, d } = running::Running::new(0);
    let reference = [
        6.96583e-2, 4.09035e-3, 3.62761e-4, 4.70265e-5, 5.06606e-2, 5.40033e-3, 6.34356e-4,
        8.14663e-5,
    ];
    b.iter()
        .chain(&d)
        .zip(reference)
        .for_each(|(found, expected)| assert_close(found / expected, 1.0, 3e-6));
    // Four loops and five flavours take α_s(M_Z) = 0.118 to Λ = 0.209 GeV, and m̄(m̄) = 4.18 GeV has
    // α_s = 0.2245. In our normalisation that is M = m̄ (2 b0 ḡ²)^(−12/23) / 1.091.
    let five = running::Running::new(5);
    let mass =
        4.18 * (2.0 * five.b[0] * 4.0 * std::f64::consts::PI * 0.2245).powf(-12.0 / 23.0) / 1.091;
    let found = five.scale_invariant_mass(&Estimate::exact(mass), &Estimate::exact(0.209)).unwrap();
    assert_close(found.value(), 4.18, 0.02);
}

#[test]
fn the_couplings_step_passes_through_its_data_and_has_an_inverse() {
    let step = CouplingStep::new(0, &[(2.0, Estimate::quoted("σ", 2.6, 0.02))]).unwrap();
    assert_close(step.at(&Estimate::exact(2.0)).error().unwrap(), 0.02, 1e-12);
    assert_close(step.inverse(&Estimate::exact(2.6)).unwrap().value(), 2.0, 1e-12);
    // Without data, the paper's ladder is met within the error.
    let below = CouplingStep::new(0, &[]).unwrap().inverse(&Estimate::exact(2.455)).unwrap();
    assert_close(below.value(), 1.918, below.error().unwrap().hypot(0.02));
}

#[test]
fn non_degenerate_masses_give_the_coefficients_that_made_them() {
    let (z, b_m, b_ap, first, second) = (1.1, -0.6, 0.05, 0.0, 0.002);
    let mass = |a: f64, b: f64| {
        let improved = |m: f64| m * (1.0 + b_m * m);
        Estimate::exact(z * (improved(a) + improved(b)) / 2.0 / (1.0 + b_ap * (a + b) / 2.0))
    };
    let found = NonDegenerate {
        m11: mass(first, first),
        m12: mass(first, second),
        m22: mass(second, second),
        m33: mass(second / 2.0, second / 2.0),
        bare_difference: first - second,
    };
    assert_close(found.b_m().value(), b_m, 2e-3);
    assert_close(found.b_a_minus_b_p().value(), b_ap, 2e-3);
    assert_close(found.z().value(), z, 1e-5);
}
