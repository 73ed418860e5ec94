//! Products of links along short paths.

use super::LinkField;
use crate::algebra::Su3;
use crate::lattice::Sites;
use crate::simd::Lanes;

/// The pairs μ < ν, the three temporal ones first.
pub const PLANES: [(usize, usize); 6] = [(0, 1), (0, 2), (0, 3), (1, 2), (1, 3), (2, 3)];

/// The two staples that join x to x + μ by way of +ν and of −ν.
///
/// They step `along` μ and `across` in ν on links that may come from different fields.
#[inline(always)]
pub fn staples<V: Lanes>(
    (along, mu): (&LinkField, usize),
    (across, nu): (&LinkField, usize),
    x: Sites<V>,
) -> [Su3<V>; 2] {
    let y = x.behind(nu);
    [
        across.at(x) * along.at(x.ahead(nu)) * across.at(x.ahead(mu)).adjoint(),
        across.at(y).adjoint() * along.at(y) * across.at(y.ahead(mu)),
    ]
}

/// F_μν = (Q − Q†)/8, where Q sums the four plaquettes round x.
#[inline(always)]
pub fn field_strength<V: Lanes>(u: &[LinkField; 4], mu: usize, nu: usize, x: Sites<V>) -> Su3<V> {
    // Q − Q† is unchanged when a leaf is replaced by minus its adjoint, so the leaves on either
    // side of x share their link along μ.
    let mut q = Su3::zero();
    for behind in [false, true] {
        let y = if behind { x.behind(mu) } else { x };
        let [upper, lower] = staples((&u[mu], mu), (&u[nu], nu), y);
        let (link, sides) = (u[mu].at(y), (upper - lower).adjoint());
        q = q + if behind { sides * link } else { link * sides };
    }
    (q - q.adjoint()).scaled(V::splat(1.0 / 8.0))
}
