use super::*;
use crate::dirac::QuarkForce;
use crate::gauge::{ActionKind, add_gauge_force};
use crate::hmc::action::mass;
use crate::hmc::pseudofermion::{Pseudofermion, gaussian};
use crate::hmc::rational::Rational;
use crate::hmc::single_flavour::{SingleFlavour, approximation, reweighting_factor};
use crate::lattice::Lattice;
use crate::solver::LoneSolver;

const THREE: Action = Action {
    gauge: GaugeAction { beta: 4.4, ct: 0.9, kind: ActionKind::LuscherWeisz },
    sea: Some(Sea { kappa_strange: Some(0.12), ..SEA }),
};
const RANGE: [f64; 2] = [0.1, 2.0];

fn mean_and_error(values: &[f64]) -> (f64, f64) {
    let mean = values.iter().sum::<f64>() / values.len() as f64;
    (mean, rms(values.iter().map(|it| it - mean)) / (values.len() as f64).sqrt())
}

#[test]
fn the_whole_force_is_the_derivative_of_the_action_with_every_boundary() {
    for shape in [sf(4, 3), Shape { t: 5, space: [4, 6, 4], boundary: Boundary::Open }] {
        let field = rough_field(shape, Background::A);
        let factors = Factors { hasenbusch: &[], rational: Some(approximation(RANGE, shape)) };
        let (mut drawn, value) = THREE.draw(&field, factors, &streams(1), EXACT).unwrap();
        assert!((drawn.value(&field, EXACT).unwrap() - value).abs() < 1e-8);
        let direction = Momenta::gaussian(field.lattice(), &streams(2));
        let numerical = derivative(|time| {
            let mut moved = field.clone();
            direction.drift(&mut moved, time);
            drawn.value(&moved, EXACT).unwrap()
        });
        let [after, before] = [0.5, -0.5].map(|time| {
            let (mut momenta, kick) =
                (direction.clone(), drawn.terms().into_iter().map(|it| (it, time)).collect());
            drawn.kick(&field, &mut momenta, &kick, EXACT).unwrap();
            momenta.energy()
        });
        assert!(
            (before - after - numerical).abs() < 1e-6,
            "{shape:?}: {} for {numerical}",
            before - after
        );
    }
}

/// Either mean force is the derivative of −2 ln |det M|, here along the gauge force.
#[test]
fn two_rational_flavours_have_the_mean_force_of_the_pair() {
    let field = rough_field(sf(4, 4), Background::Zero);
    let mut direction = Momenta::zero(field.lattice());
    add_gauge_force(&mut direction, &field, ACTION.gauge, 1.0);
    let rational = approximation(RANGE, sf(4, 4));
    let [pair, rational] =
        LoneSolver::with(&Dirac::new(&field, SEA.parameters), mass(SEA.kappa), |solver| {
            [false, true].map(|is_rational| {
                let work = |seed| {
                    let [mut along, mut alone] =
                        [direction.clone(), Momenta::zero(field.lattice())];
                    for momenta in [&mut along, &mut alone] {
                        let mut force = QuarkForce::new(&field, SEA.parameters, momenta);
                        if is_rational {
                            let phi =
                                SingleFlavour::draw(solver, rational.clone(), &streams(seed), 1e-5)
                                    .unwrap();
                            phi.add_force(&mut force, solver, 1e-5, 2.0).unwrap();
                        } else {
                            let phi =
                                Pseudofermion::draw(solver, (0.0, None), &streams(seed), 1e-5)
                                    .unwrap()
                                    .0;
                            phi.add_force(&mut force, solver, 1e-5, 1.0).unwrap();
                        }
                        force.finish(false);
                    }
                    along.energy() - alone.energy() - direction.energy()
                };
                mean_and_error(&Vec::from_iter((0..300).map(work)))
            })
        });
    let error = pair.1.hypot(rational.1);
    assert!(
        (pair.0 - rational.0).abs() < 4.5 * error && error < 0.05 * pair.0.abs(),
        "{pair:?}, {rational:?}"
    );
}

/// On unit links the singular values are |1 − 4κ² (Σ cos p ± i |sin p|)²|.
#[test]
fn the_spectrum_and_the_reweighting_factor_are_those_of_the_free_theory() {
    let (shape, kappa) = (Shape::cubic(4, 4, Boundary::Periodic), 0.122);
    let field = GaugeField::classical(&Lattice::solo(shape), Background::Zero);
    let singular = Vec::from_iter((0..256).map(|n| {
        let p = [0, 1, 2, 3].map(|mu| {
            let phase = if mu == 0 { std::f64::consts::PI } else { SEA.parameters.theta };
            (std::f64::consts::TAU * f64::from(n >> (2 * mu) & 3) + phase) / 4.0
        });
        let hop = Complex64::new(
            p.iter().map(|p| p.cos()).sum(),
            p.iter().map(|p| p.sin().powi(2)).sum::<f64>().sqrt(),
        );
        (1.0 - 4.0 * kappa * kappa * hop * hop).norm()
    }));
    let ends = [f64::min, f64::max].map(|pick| singular.iter().copied().reduce(pick).unwrap());
    LoneSolver::with(&Dirac::new(&field, SEA.parameters), mass(kappa), |solver| {
        let found = solver.spectrum(&gaussian(field.lattice(), &streams(1)));
        assert!((0..2).all(|i| (found[i] / ends[i] - 1.0).abs() < 1e-3), "{found:?} for {ends:?}");
        // The second range misses the lowest modes.
        for range in [[0.9 * ends[0], 1.1 * ends[1]], [1.3 * ends[0], ends[1]]] {
            let rough = Rational::within(range, 2e-3);
            let exact: f64 = singular.iter().map(|x| (x * rough.at(x * x)).powi(6)).product();
            let factors = (0..200).map(|seed| {
                reweighting_factor(solver, &rough, &streams(seed)).unwrap().unwrap() / exact
            });
            let (mean, error) = mean_and_error(&Vec::from_iter(factors));
            assert!(
                (mean - 1.0).abs() < 4.5 * error && exact.ln().abs() > 10.0 * error,
                "{mean} ± {error}, {exact}"
            );
        }
    });
}

#[test]
fn a_chain_in_single_precision_finds_its_range_and_stays_exact() {
    let settings = Settings { reversibility_every: 10, ..Settings::new(3, None) };
    let hmc = Hmc {
        action: THREE,
        settings: &settings,
        thermalisation: 20,
        separation: 2,
        is_single: true,
    };
    let (mut field, mut state) = (rough_field(sf(4, 3), Background::Zero), State::default());
    let mut records = Vec::new();
    for index in 0..120 {
        hmc.update(&mut field, &mut state, &streams(5), index).unwrap();
        records.extend((index >= 19 && index % 2 == 1).then(|| state.record.clone()));
    }
    for record in &records {
        let (range, spectrum) = (&record[Hmc::RANGE], &record[Hmc::SPECTRUM]);
        assert!(
            *range == records[0][Hmc::RANGE] && range[0] < spectrum[0] && spectrum[1] < range[1]
        );
        assert!(
            record["hmc/reversibility"][0] < 1e-4 && record[Hmc::WEIGHT][0].ln().abs() < 1.0,
            "{record:?}"
        );
    }
    let (mean, error) =
        mean_and_error(&Vec::from_iter(records.iter().map(|it| it["hmc/exp_minus_dH"][0])));
    assert!((mean - 1.0).abs() < 4.5 * error && error < 0.1, "{mean} ± {error}");
}
