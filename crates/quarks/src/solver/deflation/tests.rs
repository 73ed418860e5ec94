use std::array::from_fn;

use super::Choice;
use super::basis::Field;
use super::cycle::Deflation;
use crate::dirac::testing::{noise, source};
use crate::dirac::{Dirac, EvenOdd, Mass, Parameters};
use crate::gauge::{Background, GaugeAction, GaugeField, SingleHeatbath};
use crate::lattice::{Boundary, EVEN, Lattice, Shape, Streams};
use crate::solver::bicgstab;
use crate::solver::system::Equation;

const PARAMETERS: Parameters = Parameters { theta: 0.0, csw: 1.77, ct_tilde: 1.0 };
const LIGHT: Mass = Mass { kappa: 0.1345, tilt: 0.0 };

fn thermalised(shape: Shape) -> GaugeField {
    let mut field = GaugeField::classical(&Lattice::solo(shape), Background::Zero);
    let chain = SingleHeatbath { action: GaugeAction::wilson(5.9, 1.0), overrelaxations: 3 };
    (0..20).for_each(|index| chain.update(&mut field, &Streams::new(1, "deflation", 0), index));
    field
}

#[test]
fn few_iterations_solve_for_any_mass_and_units_on_blocks_of_any_size() {
    for shape in [
        Shape::cubic(8, 12, Boundary::Periodic),
        Shape { t: 16, space: [10, 6, 4], boundary: Boundary::Open },
    ] {
        let field = thermalised(shape);
        let dirac = Dirac::new(&field, PARAMETERS);
        let (links, group) = (dirac.links(), field.lattice().group());
        let operator = |mass| EvenOdd::<f32>::new(&dirac, &links, dirac.inverse(mass), mass);
        let deflation = Deflation::new(&dirac, &mut operator(Mass { kappa: 0.134, ..LIGHT }));
        let mut operator = operator(LIGHT);
        // Each source's unit falls away from another slice.
        operator.set_units(&from_fn(|j| {
            (0..shape.t).map(|t| 1.0 + 3.0 / (1.0 + (t as f64 - 2.0 * j as f64).powi(2))).collect()
        }));
        let mut b = Field::zero(field.lattice().board(), EVEN);
        b.add_scaled(
            [1.0; 6],
            &crate::dirac::testing::field(field.lattice(), |site| noise(1, site)).parts[EVEN],
        );
        let (mut x, iterations) = deflation.gcr(&mut operator, &mut b.clone(), [1e-4; 6]);
        let plain = bicgstab(&mut operator, &mut b.clone(), [1e-4; 6]).1;
        assert!(
            iterations <= 12 && 6 * iterations < plain,
            "{shape:?}: {iterations} against {plain}"
        );
        let mut residual = b.zero_like();
        operator.apply::<()>(&mut residual, &mut x, &|_, _, _, _| ());
        residual.add_scaled([-1.0; 6], &b);
        assert!(
            residual
                .squares(group)
                .iter()
                .zip(b.squares(group))
                .all(|(r, b)| (r / b).sqrt() < 1.2e-4)
        );
    }
}

#[test]
fn a_slow_quark_gets_it_and_a_heavier_one_does_not() {
    let field = thermalised(Shape::cubic(8, 12, Boundary::Periodic));
    let (dirac, mut choice) = (Dirac::new(&field, PARAMETERS), Choice::default());
    let links = dirac.links();
    let operator = |mass| EvenOdd::<f32>::new(&dirac, &links, dirac.inverse(mass), mass);
    choice.observe(LIGHT, 100.0, 6.0);
    assert!(choice.for_quark(&dirac, &mut operator(LIGHT)).is_none());
    choice.observe(LIGHT, 1000.0, 6.0);
    assert!(choice.for_quark(&dirac, &mut operator(Mass { kappa: 0.125, ..LIGHT })).is_none());

    let (mut operator, source) = (operator(LIGHT), source(field.lattice(), |site| noise(1, site)));
    let deflation = choice.for_quark(&dirac, &mut operator).unwrap();
    let outcome = Equation::new(&dirac, &source, None, 1e-9)
        .solve(&mut operator, &mut |m, r, goal| deflation.gcr(m, r, goal));
    assert!(outcome.residual <= 1e-9 && outcome.iterations < 30, "{}", outcome.iterations);
    choice.give_up();
    assert!(choice.for_quark(&dirac, &mut operator).is_none());
}
