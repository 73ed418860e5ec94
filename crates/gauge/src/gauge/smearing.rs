//! Smeared links: hypercubic ones for static quarks, and APE ones for wave functions.

use num_complex::Complex;

use super::paths::staples;
use super::{GaugeField, LinkField};
use crate::algebra::Su3;
use crate::lattice::{Lattice, Sites, stencil};
use crate::simd::Lanes;

/// The weights (α1, α2, α3) of the staples at the outer, middle and inner level.
pub struct Hypercubic(pub [f64; 3]);

/// A link's neighbours in one direction ν: the parallel links, and the links along ν.
type Sides<'a> = (&'a LinkField, (&'a LinkField, usize));

impl Hypercubic {
    /// The smeared W(x) for x0 = 0..T−1. No staple reaches beyond the slices x0 and x0 + 1.
    pub fn temporal_links(&self, field: &GaugeField) -> LinkField {
        let (u, [outer, middle, inner]) = (field.links(), self.0);
        let smear = |mu, alpha, sides: &[Sides]| smear(field.lattice(), (&u[mu], mu), alpha, sides);
        // `once[i][μ]` is the link μ smeared along the spatial direction η = i + 1 alone.
        let once = [1, 2, 3].map(|eta| {
            [0, 1, 2, 3]
                .map(|mu| (mu != eta).then(|| smear(mu, inner, &[(&u[mu], (&u[eta], eta))])))
        });
        // `twice[i]` has the links 0 and ν = i + 1, smeared along the other two directions.
        let twice = [(1, 2, 3), (2, 3, 1), (3, 1, 2)].map(|(nu, rho, eta)| {
            let once = |mu: usize, eta: usize| once[eta - 1][mu].as_ref().unwrap_or(&u[mu]);
            [0, nu].map(|mu| {
                let sides = |rho, eta| (once(mu, eta), (once(rho, eta), rho));
                smear(mu, middle, &[sides(rho, eta), sides(eta, rho)])
            })
        });
        drop(once);
        smear(0, outer, &[1, 2, 3].map(|nu| (&twice[nu - 1][0], (&twice[nu - 1][1], nu))))
    }
}

/// The spatial links after three steps of APE smearing in space, with α = 0.5. U_0 is unchanged.
pub fn ape_smeared(field: &GaugeField) -> [LinkField; 4] {
    let step = |u: [LinkField; 4], _| {
        let [a, b, c] = [(1, 2, 3), (2, 3, 1), (3, 1, 2)].map(|(k, i, j)| {
            smear(field.lattice(), (&u[k], k), 0.5, &[i, j].map(|nu| (&u[k], (&u[nu], nu))))
        });
        let [temporal, ..] = u;
        [temporal, a, b, c]
    };
    (0..3).fold(field.links().clone(), step)
}

/// The projection of (1 − α) U_μ plus α times the mean of the staples on the given sides.
fn smear(
    lattice: &Lattice,
    (link, mu): (&LinkField, usize),
    alpha: f64,
    sides: &[Sides],
) -> LinkField {
    let times = if mu == 0 { lattice.shape().moving(0).end } else { lattice.shape().slices() };
    lattice
        .field(lattice.sites(0..times), stencil!(|x| projected(mixed((link, mu), alpha, sides, x))))
}

#[inline(always)]
fn mixed<V: Lanes>(
    (link, mu): (&LinkField, usize),
    alpha: f64,
    sides: &[Sides],
    x: Sites<V>,
) -> Su3<V> {
    let weight = V::splat(alpha / (2 * sides.len()) as f64);
    let mut sum = link.at(x).scaled(V::splat(1.0 - alpha));
    for &(along, across) in sides {
        let [upper, lower] = staples((along, mu), across, x);
        sum = sum.plus_scaled(&(upper + lower), weight);
    }
    sum
}

/// The approximate projection on SU(3) that defines the HYP actions: exactly four iterations.
#[inline(always)]
fn projected<V: Lanes>(sum: Su3<V>) -> Su3<V> {
    let mut w = sum.scaled((sum.dot(&sum).re * V::splat(1.0 / 3.0)).sqrt().reciprocal());
    for _ in 0..4 {
        let x = w * (w.adjoint() * w).scaled(V::splat(-0.5)).shifted(V::splat(1.5));
        w = x.times(Complex::new(V::splat(1.0), x.determinant().im * V::splat(-1.0 / 3.0)));
    }
    w
}
