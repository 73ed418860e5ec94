//! The kick of δS = Σ tr(Λ_μν δF_μν), for anti-Hermitian Λ in the order of [`PLANES`].
//!
//! Each plaquette gets Λ/4 at its four corners. The two corners at the ends of a link U_ν share
//! E_ν = Λ U_ν + U_ν Λ, which takes that link's place in the staples.

use super::weights::Weights;
use super::{GaugeField, LinkField, Momenta, PLANES, kick};
use crate::algebra::Su3;
use crate::lattice::{Field, Sites, Step, Tile, TiledField, TiledLinks, stencil};
use crate::simd::{Floats, Isa, Lanes, Vector, vectorized};

type Tensor = Field<[Su3<f64>; 6]>;

/// The other directions ν, each with the number of its plane.
fn planes(mu: usize) -> [(usize, usize); 3] {
    [1, 2, 3].map(|step| {
        let nu = (mu + step) % 4;
        (nu, PLANES.iter().take_while(|&&it| it != (mu.min(nu), mu.max(nu))).count())
    })
}

/// Λ_μν = −Λ_νμ
#[inline(always)]
fn sign<V: Vector>(mu: usize, nu: usize) -> V {
    V::splat(if mu < nu { 1.0 } else { -1.0 })
}

/// The paths from x + μ back to x on which E takes the place of one link, given those at both feet.
#[inline(always)]
fn upper<V: Vector>(u: [Su3<V>; 2], e: [Su3<V>; 2], top: Su3<V>) -> Su3<V> {
    e[1] * top.adjoint() * u[0].adjoint() - u[1] * top.adjoint() * e[0].adjoint()
}

#[inline(always)]
fn lower<V: Vector>(u: [Su3<V>; 2], e: [Su3<V>; 2], bottom: Su3<V>) -> Su3<V> {
    upper([u[0].adjoint(), u[1].adjoint()], [e[0].adjoint(), e[1].adjoint()], bottom)
}

pub fn add_clover_force(momenta: &mut Momenta, field: &GaugeField, tensor: &Tensor) {
    let (lattice, u) = (field.lattice(), field.links());
    for mu in 0..4 {
        let dressed = planes(mu).map(|(nu, plane)| {
            let e = stencil!(|x| tensor.entry(plane, x) * u[nu].at(x)
                + u[nu].at(x) * tensor.entry(plane, x.ahead(nu)));
            (nu, lattice.field(lattice.sites(0..lattice.shape().slices()), e))
        });
        momenta.add(mu, stencil!(|x| kick(u[mu].at(x) * staple_sum(u, &dressed, mu, x), 0.25)));
    }
}

#[inline(always)]
fn staple_sum<V: Lanes>(
    u: &[LinkField; 4],
    dressed: &[(usize, LinkField); 3],
    mu: usize,
    x: Sites<V>,
) -> Su3<V> {
    let mut sum = Su3::zero();
    for &(nu, ref e) in dressed {
        let y = x.behind(nu);
        let above = upper(feet(&u[nu], mu, x), feet(e, mu, x), u[mu].at(x.ahead(nu)));
        let below = lower(feet(&u[nu], mu, y), feet(e, mu, y), u[mu].at(y));
        sum = sum.plus_scaled(&(above + below), sign(mu, nu));
    }
    sum
}

#[inline(always)]
fn feet<V: Lanes>(field: &LinkField, mu: usize, x: Sites<V>) -> [Su3<V>; 2] {
    [field.at(x), field.at(x.ahead(mu))]
}

/// The same in single precision.
pub fn add_single_clover_force(momenta: &mut Momenta, field: &GaugeField, tensor: &Tensor) {
    vectorized!(I => add_in_tiles::<I>(momenta, field, tensor));
}

fn add_in_tiles<I: Isa>(momenta: &mut Momenta, field: &GaugeField, tensor: &Tensor) {
    let lattice = field.lattice();
    let [links, mut p] =
        [&field.links, &momenta.values].map(|it| TiledLinks::<I>::load(lattice, it));
    let (u, present) = (links.links(), Weights::plain(lattice.shape()).tiled(&links));
    let mut e = links.zero_field();
    for (plane, (mu, nu)) in PLANES.into_iter().enumerate() {
        let lambda = links.rounded(tensor, |all| &all[plane]);
        for (mu, nu) in [(mu, nu), (nu, mu)] {
            links.compute(
                &mut e,
                nu,
                #[inline(always)]
                |_, x| {
                    let link = x.at(&u[nu], Step::None);
                    x.at(&lambda, Step::None) * link + link * x.at(&lambda, Step::Ahead(nu))
                },
            );
            links.modify(
                &mut p.links_mut()[mu],
                mu,
                #[inline(always)]
                |p, x| {
                    let (here, below) =
                        ([Step::None, Step::Ahead(mu)], [Step::Behind(nu), Step::Diagonal(mu, nu)]);
                    let above = upper(
                        both(x, &u[nu], here),
                        both(x, &e, here),
                        x.at(&u[mu], Step::Ahead(nu)),
                    );
                    let below =
                        lower(both(x, &u[nu], below), both(x, &e, below), x.at(&u[mu], below[0]));
                    let weights = present.sides(nu, x);
                    let sum = above.scaled(weights[0]).plus_scaled(&below, weights[1]);
                    p.plus_scaled(&kick(x.at(&u[mu], Step::None) * sum, 0.25), sign(mu, nu))
                },
            );
        }
    }
    p.store_in_algebra(&mut momenta.values);
}

#[inline(always)]
fn both<V: Floats>(x: &mut Tile<V>, field: &TiledField<V>, steps: [Step; 2]) -> [Su3<V>; 2] {
    [x.at(field, steps[0]), x.at(field, steps[1])]
}
