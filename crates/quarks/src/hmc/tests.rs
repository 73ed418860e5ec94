mod three_flavours;
mod tuning;

use num_complex::Complex64;

use super::action::{Drawn, Factors};
use super::integrator::Kick;

use super::trajectory::Trajectory;
use super::*;
use crate::algebra::Su3;
use crate::dirac::{Dirac, Mass, Parameters};
use crate::gauge::testing::{rough_field, sf, with_boundaries};
use crate::gauge::{Background, GaugeAction, GaugeField, Momenta, Plaquettes};
use crate::lattice::{Boundary, Shape, Streams};

const SEA: Sea = Sea {
    kappa: 0.125,
    kappa_strange: None,
    parameters: Parameters { theta: 0.7, csw: 1.5, ct_tilde: 0.9 },
};
const ACTION: Action = Action { gauge: GaugeAction::wilson(6.0, 0.85), sea: Some(SEA) };
const EXACT: f64 = 1e-13;

fn streams(seed: u64) -> Streams {
    Streams::new(seed, "hmc", 0)
}

fn settings(outer: Integrator, inner: Integrator) -> Settings {
    let level =
        |integrator, steps, terms: &[Term]| Level { integrator, steps, terms: terms.to_vec() };
    Settings {
        trajectory_length: 1.0,
        acceptance: 0.8,
        hasenbusch: vec![0.3],
        chooses_shifts: false,
        levels: vec![
            level(outer, None, &[Term::Quarks(0)]),
            level(inner, Some(1), &[Term::Gauge, Term::Clover, Term::Quarks(1)]),
        ],
        force_tolerance: 1e-11,
        action_tolerance: 1e-12,
        reversibility_every: 1000,
        spectral_range: None,
    }
}

fn rms(values: impl ExactSizeIterator<Item = f64>) -> f64 {
    let count = values.len() as f64;
    (values.map(|value| value * value).sum::<f64>() / count).sqrt()
}

/// The derivative at zero, to fourth order.
fn derivative(mut f: impl FnMut(f64) -> f64) -> f64 {
    let step = 1e-3;
    (8.0 * (f(step) - f(-step)) - (f(2.0 * step) - f(-2.0 * step))) / (12.0 * step)
}

/// The gauge term, the clover term, and all pseudofermions together.
fn parts(drawn: &mut Drawn, field: &GaugeField) -> [f64; 3] {
    let gauge = ACTION.gauge.value(&Plaquettes::of(field));
    let mass = Mass { kappa: SEA.kappa, tilt: 0.0 };
    let clover = -2.0 * Dirac::new(field, SEA.parameters).log_determinant(mass);
    [gauge, clover, drawn.value(field, EXACT).unwrap() - gauge - clover]
}

#[test]
fn each_force_is_the_derivative_of_its_action() {
    let periodic = Shape::cubic(4, 4, Boundary::Periodic);
    for (shape, hasenbusch) in [(sf(4, 3), &[][..]), (sf(4, 5), &[0.1, 0.5]), (periodic, &[0.2])] {
        let field = rough_field(shape, Background::A);
        let (mut drawn, value) = ACTION
            .draw(&field, Factors { hasenbusch, rational: None }, &streams(1), EXACT)
            .unwrap();
        assert!((drawn.value(&field, EXACT).unwrap() - value).abs() < 1e-8);
        let direction = Momenta::gaussian(field.lattice(), &streams(2));
        let terms = drawn.terms();
        for (part, terms) in [&terms[..1], &terms[1..2], &terms[2..]].into_iter().enumerate() {
            let numerical = derivative(|time| {
                let mut moved = field.clone();
                direction.drift(&mut moved, time);
                parts(&mut drawn, &moved)[part]
            });
            // The kinetic energy loses what the action gains, and is quadratic in the kick's time.
            let [after, before] = [0.5, -0.5].map(|time| {
                let (mut momenta, kick): (_, Kick) =
                    (direction.clone(), terms.iter().map(|&it| (it, time)).collect());
                drawn.kick(&field, &mut momenta, &kick, EXACT).unwrap();
                momenta.energy()
            });
            let error = (before - after) / numerical - 1.0;
            assert!(
                error.abs() < 1e-7,
                "{terms:?} on {shape:?}: {} for {numerical}",
                before - after
            );
        }
    }
}

#[test]
fn the_background_derivative_is_that_of_the_action_with_its_quarks() {
    let field = rough_field(sf(4, 4), Background::A);
    let at = |eta: f64| {
        let turn = |sign: f64| {
            Su3::diagonal([1.0, -0.5, -0.5].map(|slope| Complex64::cis(sign * slope * eta / 4.0)))
        };
        with_boundaries(
            &field,
            [turn(1.0) * Background::A.link(false, 4), turn(-1.0) * Background::A.link(true, 4)],
        )
    };
    let [quenched, full] = [Action { sea: None, ..ACTION }, ACTION].map(|action| {
        let mut drawn = action.draw(&field, Factors::default(), &streams(3), EXACT).unwrap().0;
        let found = background_derivative(action, &field, &streams(3), EXACT).unwrap().0;
        let numerical = derivative(|eta| drawn.value(&at(eta), EXACT).unwrap());
        assert!((found - numerical).abs() < 1e-7, "{found} for {numerical}");
        found
    });
    assert!((full - quenched).abs() > 1e-3);
}

#[test]
fn trajectories_are_reversible_and_the_energy_error_has_each_integrators_order() {
    let field = rough_field(sf(4, 4), Background::Zero);
    for integrator in [Integrator::Leapfrog, Integrator::Omelyan2, Integrator::Omelyan4] {
        let settings = Settings { trajectory_length: 0.2, ..settings(integrator, integrator) };
        let [coarse, fine] = [4, 8].map(|steps| {
            // The leading error of a single trajectory can vanish by chance.
            rms([1, 2, 3].into_iter().map(|seed| {
                let mut trajectory =
                    Trajectory::start(ACTION, &settings, None, &field, &streams(seed)).unwrap();
                trajectory.integrate(steps, 1.0).unwrap();
                let change = trajectory.energy_change().unwrap();
                assert!(trajectory.distance(&field) > 0.05);
                trajectory.integrate(steps, -1.0).unwrap();
                assert!(
                    trajectory.distance(&field) < 1e-10
                        && trajectory.energy_change().unwrap().abs() < 1e-8
                );
                change
            }))
        });
        let order = (coarse / fine).log2();
        assert!(
            (order - f64::from(integrator.order())).abs() < 0.3,
            "{integrator:?}: {coarse}, {fine}"
        );
    }
}

#[test]
fn the_tuned_chain_meets_its_acceptance_and_keeps_the_mean_of_exp_minus_dh_at_one() {
    let settings =
        Settings { force_tolerance: 1e-4, ..settings(Integrator::Leapfrog, Integrator::Leapfrog) };
    let hmc = Hmc {
        action: ACTION,
        settings: &settings,
        thermalisation: 40,
        separation: 1,
        is_single: false,
    };
    let (mut field, mut state) = (rough_field(sf(4, 3), Background::Zero), State::default());
    let mut records = Vec::new();
    for index in 0..240 {
        hmc.update(&mut field, &mut state, &streams(5), index).unwrap();
        records.extend((index >= 40).then(|| state.record.clone()));
    }
    let mean = |name: &str| records.iter().map(|record| record[name][0]).sum::<f64>() / 200.0;
    assert!(records.iter().all(|record| record["hmc/steps"] == records[0]["hmc/steps"]));
    assert!((0.65..0.95).contains(&mean("hmc/acceptance")), "{}", mean("hmc/acceptance"));
    // ΔH has the variance 2⟨ΔH⟩ ≈ 0.3, so this is about four standard deviations.
    assert!((mean("hmc/exp_minus_dH") - 1.0).abs() < 0.17, "{}", mean("hmc/exp_minus_dH"));
    assert!(
        mean("hmc/reversibility") < 1e-4 && mean("hmc/force/gauge") > mean("hmc/force/quarks0")
    );
}

#[test]
fn momenta_have_half_a_unit_of_energy_for_each_degree_of_freedom() {
    let shape = sf(6, 6);
    let lattice = crate::lattice::Lattice::solo(shape);
    let freedom = (8 * (4 * shape.t - 3) * shape.spatial_volume()) as f64;
    let energy = Momenta::gaussian(&lattice, &streams(6)).energy();
    assert!((energy - freedom / 2.0).abs() < 5.0 * (freedom / 2.0).sqrt(), "{energy}");
}

#[test]
fn fallbacks_and_abandoned_trajectories_are_counted_until_the_next_measurement() {
    let mut settings =
        Settings { force_tolerance: 1e-4, ..settings(Integrator::Leapfrog, Integrator::Leapfrog) };
    settings.levels[0].steps = Some(1);
    let (mut field, mut state) = (rough_field(sf(4, 4), Background::Zero), State::default());
    let mut update = |kappa, trajectory_length, index| {
        let action = Action { sea: Some(Sea { kappa, ..SEA }), ..ACTION };
        let settings = Settings { trajectory_length, ..settings.clone() };
        let hmc =
            Hmc { action, settings: &settings, thermalisation: 2, separation: 2, is_single: false };
        hmc.update(&mut field, &mut state, &streams(5), index).unwrap();
        [Hmc::FALLBACKS, Hmc::ABANDONED].map(|name| state.record.get(name).map(|count| count[0]))
    };
    assert_eq!(update(0.1, 0.01, 2), [None, None]);
    assert_eq!(update(0.1, 3.0, 3), [None, Some(1.0)]);
    // Far beyond the critical point BiCGStab stalls.
    let [fallbacks, abandoned] = update(0.24, 1e-4, 4);
    assert!(fallbacks >= Some(1.0) && abandoned.is_none(), "{fallbacks:?}, {abandoned:?}");
    assert_eq!(update(0.1, 0.01, 5), [fallbacks, None]);
    assert_eq!(update(0.1, 0.01, 6), [None, None]);
}

#[test]
fn the_clover_force_in_single_precision_is_that_in_double() {
    let open = Shape { t: 5, space: [4, 6, 4], boundary: Boundary::Open };
    for shape in [sf(4, 5), open, Shape::cubic(6, 4, Boundary::Periodic)] {
        let field = &rough_field(shape, Background::A);
        let factors = || Factors { hasenbusch: &[], rational: None };
        let [exact, single] = [false, true].map(|is_single| {
            let (mut drawn, _) = ACTION.draw(field, factors(), &streams(1), EXACT).unwrap();
            let (mut momenta, kick) =
                (Momenta::zero(field.lattice()), [(Term::Clover, 1.0), (Term::Quarks(0), 0.7)]);
            drawn.is_single = is_single;
            drawn.kick(field, &mut momenta, &kick.into(), EXACT).unwrap();
            momenta
        });
        let sites = field.lattice().sites(0..field.lattice().shape().slices());
        let differences =
            (0..4).flat_map(|mu| sites.iter().map(move |&x| (mu, x))).map(|(mu, x)| {
                let difference = exact.values()[mu][x] - single.values()[mu][x];
                difference.dot(&difference).re
            });
        let relative = (differences.sum::<f64>() / exact.energy()).sqrt();
        assert!((1e-9..1e-6).contains(&relative), "{shape:?}: {relative}");
    }
}

#[test]
fn the_thermalisation_gives_shifts_to_a_light_pair_alone_and_then_keeps_them() {
    let settings = Settings { reversibility_every: 4, ..Settings::new(2, None) };
    let shifts = |lowest| settings.suited(2, lowest).hasenbusch;
    assert_eq!([0.2, 0.04, 0.01].map(shifts), [&[][..], &[0.1, 0.5], &[0.02, 0.1, 0.5]]);
    for (kappa, is_light) in [(0.1, false), (0.14, true)] {
        let parameters = Parameters { theta: 0.0, ..SEA.parameters };
        let action = Action { sea: Some(Sea { kappa, parameters, ..SEA }), ..ACTION };
        let hmc =
            Hmc { action, settings: &settings, thermalisation: 12, separation: 1, is_single: true };
        let (mut field, mut state) = (rough_field(sf(4, 12), Background::Zero), State::default());
        let mut counts = Vec::new();
        for index in 0..20 {
            hmc.update(&mut field, &mut state, &streams(5), index).unwrap();
            counts.extend(state.record.get("hmc/shifts").map(|count| count[0]));
        }
        assert!(counts.len() == 9 && counts.iter().all(|&count| count == counts[0]), "{counts:?}");
        assert_eq!(counts[0] > 0.0, is_light, "{state:?}");
        assert_eq!(state.record.contains_key("hmc/force/quarks1"), is_light);
    }
}
