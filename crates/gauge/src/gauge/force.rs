//! The force of the gauge action.

use super::rectangles::{Sides, folded, rectangles};
use super::{GaugeAction, GaugeField, Momenta, PLANES, kick};
use crate::algebra::Su3;
use crate::lattice::stencil;
use crate::simd::Lanes;

/// Lets the gauge action act on the momenta for some `time`.
pub fn add_gauge_force(momenta: &mut Momenta, field: &GaugeField, action: GaugeAction, time: f64) {
    let (u, weights) = (field.links(), action.plaquettes(field.lattice().shape()));
    let time = -action.beta / 3.0 * time;
    if !action.kind.is_wilson() {
        return add_improved_force(momenta, field, action, time);
    }
    for mu in 0..4 {
        momenta
            .add(mu, stencil!(|x| kick(u[mu].at(x) * weights.staples(u, mu, x).adjoint(), time)));
    }
}

/// Plane by plane, as both its directions need the same staples.
fn add_improved_force(momenta: &mut Momenta, field: &GaugeField, action: GaugeAction, time: f64) {
    let (lattice, u, shape) = (field.lattice(), field.links(), field.lattice().shape());
    let (plaquettes, long, edge) =
        (action.plaquettes(shape), action.rectangles(shape), action.folded(shape));
    let (all, mut sides) =
        (lattice.sites(0..shape.slices()), [(); 2].map(|()| Sides::new(lattice)));
    for (mu, nu) in PLANES {
        sides[0].set(field, all, mu, nu);
        sides[1].set(field, all, nu, mu);
        let [first, second] = [(sides[0].values(), mu), (sides[1].values(), nu)];
        for ((along, mu), (across, nu)) in [(first, second), (second, first)] {
            let plane = stencil!(|x| {
                let sum = weighted(along.at(x), plaquettes.sides(mu, nu, x))
                    + weighted(rectangles(u, (along, mu), (across, nu), x), long.sides(mu, nu, x));
                kick(u[mu].at(x) * sum.adjoint(), time)
            });
            momenta.add(mu, plane);
            if shape.is_sf() && mu.min(nu) == 0 {
                let term = stencil!(|x| {
                    let (link, [upper, lower]) = (u[mu].at(x), along.at(x));
                    let sum =
                        weighted([folded(link, upper), folded(link, lower)], edge.sides(mu, nu, x));
                    kick(link * sum.adjoint(), time)
                });
                momenta.add_within(0..2, mu, term);
                momenta.add_within(shape.t - 1..shape.t + 1, mu, term);
            }
        }
    }
}

#[inline(always)]
fn weighted<V: Lanes>([upper, lower]: [Su3<V>; 2], weights: [V; 2]) -> Su3<V> {
    upper.scaled(weights[0]).plus_scaled(&lower, weights[1])
}
