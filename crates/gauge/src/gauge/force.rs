//! The forces of the gauge action, and of an action that depends on the field strength.

use super::{GaugeAction, GaugeField, LinkField, Momenta, PLANES, kick};
use crate::algebra::Su3;
use crate::lattice::{Field, Sites, stencil};
use crate::simd::{Lanes, three};

/// Lets the gauge action act on the momenta for some `time`.
pub fn add_gauge_force(momenta: &mut Momenta, field: &GaugeField, action: GaugeAction, time: f64) {
    let (u, staples) = (field.links(), action.staples(field.lattice().shape()));
    for mu in 0..4 {
        let time = -action.beta / 3.0 * time;
        momenta.add(mu, stencil!(|x| kick(u[mu].at(x) * staples.sum(u, mu, x).adjoint(), time)));
    }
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
