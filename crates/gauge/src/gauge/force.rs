//! The forces of the gauge action, and of an action that depends on the field strength.

use super::rectangles::{Sides, folded, rectangles};
use super::{GaugeAction, GaugeField, LinkField, Momenta, PLANES, kick};
use crate::algebra::Su3;
use crate::lattice::{Field, Sites, stencil};
use crate::simd::{Lanes, three};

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

/// The kick of δS = Σ tr(Λ_μν δF_μν), for anti-Hermitian Λ in the order of [`PLANES`].
///
/// Each plaquette gets Λ/4 at its four corners. The two corners at the ends of a link U_ν share
/// E_ν = Λ U_ν + U_ν Λ, which takes that link's place in the staples.
pub fn add_clover_force(momenta: &mut Momenta, field: &GaugeField, tensor: &Field<[Su3<f64>; 6]>) {
    let (lattice, u) = (field.lattice(), field.links());
    for mu in 0..4 {
        let dressed = three!(i => {
            let nu = (mu + i + 1) % 4;
            let plane = PLANES.iter().take_while(|&&it| it != (mu.min(nu), mu.max(nu))).count();
            (nu, plane)
        })
        .map(|(nu, plane)| {
            let sites = lattice.sites(0..lattice.shape().slices());
            (nu, lattice.field(sites, stencil!(|x| dressed(tensor, plane, (&u[nu], nu), x))))
        });
        momenta.add(mu, stencil!(|x| kick(u[mu].at(x) * staple_sum(u, &dressed, mu, x), 0.25)));
    }
}

#[inline(always)]
fn dressed<V: Lanes>(
    tensor: &Field<[Su3<f64>; 6]>,
    plane: usize,
    (u, nu): (&LinkField, usize),
    x: Sites<V>,
) -> Su3<V> {
    tensor.entry(plane, x) * u.at(x) + u.at(x) * tensor.entry(plane, x.ahead(nu))
}

/// The paths from x + μ back to x, on which E takes the place of one link.
#[inline(always)]
fn staple_sum<V: Lanes>(
    u: &[LinkField; 4],
    dressed: &[(usize, LinkField); 3],
    mu: usize,
    x: Sites<V>,
) -> Su3<V> {
    let mut sum = Su3::zero();
    for &(nu, ref e) in dressed {
        let (across, y) = (&u[nu], x.behind(nu));
        let (top, bottom) = (u[mu].at(x.ahead(nu)).adjoint(), u[mu].at(y).adjoint());
        let upper = e.at(x.ahead(mu)) * top * across.at(x).adjoint()
            - across.at(x.ahead(mu)) * top * e.at(x).adjoint();
        let lower = e.at(y.ahead(mu)).adjoint() * bottom * across.at(y)
            - across.at(y.ahead(mu)).adjoint() * bottom * e.at(y);
        sum = sum.plus_scaled(&(upper + lower), V::splat(if mu < nu { 1.0 } else { -1.0 }));
    }
    sum
}
