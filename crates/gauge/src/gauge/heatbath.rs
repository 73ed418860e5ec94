//! Cabibbo-Marinari heatbath and overrelaxation for the Wilson action.

use num_complex::Complex;

use super::{GaugeAction, GaugeField, LinkField};
use crate::algebra::{SUBGROUPS, Su2, Su3};
use crate::lattice::{EVEN, Lattice, ODD, Site, SiteStreams, Stream, Streams, stencil};
use crate::simd::{Lanes, three};

#[derive(Clone, Copy)]
pub struct Heatbath {
    pub action: GaugeAction,
    /// Overrelaxation sweeps after each heatbath sweep.
    pub overrelaxations: usize,
}

impl Heatbath {
    /// Update number `index` of the chain that `streams` belongs to.
    pub fn update(&self, field: &mut GaugeField, streams: &Streams, index: u64) {
        self.heat(field, &streams.child(index));
        (0..self.overrelaxations).for_each(|_| self.overrelax(field));
    }

    /// Draws every link anew from its distribution in the field of the others.
    pub fn heat(&self, field: &mut GaugeField, streams: &Streams) {
        let (beta, staples) = (self.action.beta, self.action.staples(field.lattice().shape()));
        let streams = [0, 1, 2, 3].map(|mu| streams.child(mu));
        sweep(field, |lattice, u, mu, sites, links| {
            let drawn = stencil!(|x| {
                heated(u[mu].at(x), staples.sum(u, mu, x), beta, &mut streams[mu].at(x))
            });
            lattice.map_into(sites, links, drawn, |link| *link);
        });
    }

    /// Moves every link as far as it can go at constant action.
    pub fn overrelax(&self, field: &mut GaugeField) {
        let staples = self.action.staples(field.lattice().shape());
        sweep(field, |lattice, u, mu, sites, links| {
            let moved = stencil!(|x| reflected(u[mu].at(x), staples.sum(u, mu, x)));
            lattice.map_into(sites, links, moved, |link| *link);
        });
    }
}

/// Replaces the dynamical links, one direction and parity at a time.
fn sweep(
    field: &mut GaugeField,
    new_links: impl Fn(&Lattice, &[LinkField], usize, &[Site], &mut [Su3<f64>]),
) {
    let (lattice, dynamical) = (field.lattice().clone(), field.dynamical.clone());
    for mu in 0..4 {
        for parity in [EVEN, ODD] {
            let sublattice = &dynamical[usize::from(mu > 0)][parity];
            lattice.update(sublattice, &mut field.links, mu, |u, sites, links| {
                new_links(&lattice, u, mu, sites, links);
            });
        }
    }
}

#[inline(always)]
fn reflected<V: Lanes>(mut link: Su3<V>, staples: Su3<V>) -> Su3<V> {
    let mut w = link * staples.adjoint();
    three!(k => {
        let (best, _) = Su2::aligning(&w, SUBGROUPS[k]);
        let rotation = best.times(best);
        rotation.rotate(&mut link, SUBGROUPS[k]);
        rotation.rotate(&mut w, SUBGROUPS[k]);
    });
    link
}

#[inline(always)]
fn heated<V: Lanes>(
    mut link: Su3<V>,
    staples: Su3<V>,
    beta: f64,
    random: &mut SiteStreams,
) -> Su3<V> {
    let mut w = link * staples.adjoint();
    for subgroup in SUBGROUPS {
        let (best, strength) = Su2::aligning(&w, subgroup);
        let [a0, a1, a2, a3] = random.draw(strength * V::splat(beta / 3.0), near_unity);
        let rotation = Su2 { p: Complex::new(a0, a3), q: Complex::new(a2, a1) }.times(best);
        rotation.rotate(&mut link, subgroup);
        rotation.rotate(&mut w, subgroup);
    }
    link.reunitarised()
}

/// A unit quaternion a with the weight exp(α a0) in the Haar measure.
///
/// The functions come from `libm`, whose results do not depend on the machine.
fn near_unity(random: &mut Stream, alpha: f64) -> [f64; 4] {
    let a0 = loop {
        let (a0, acceptance_squared) = if alpha > 2.0 {
            // Kennedy and Pendleton. A point in the disc gives a uniform number and a cos².
            let (u, _, radius_squared) = random.point_in_disc();
            let gaussian_part = u * u / radius_squared * libm::log(radius_squared);
            let a0 = 1.0 + (libm::log(random.uniform()) + gaussian_part) / alpha;
            (a0, (1.0 + a0) / 2.0)
        } else {
            // Creutz, where the weight is nearly flat.
            let a0 = 1.0 + libm::log1p(random.uniform() * libm::expm1(-2.0 * alpha)) / alpha;
            (a0, 1.0 - a0 * a0)
        };
        let chance = random.uniform();
        // A NaN is passed on, for the measurement to report, and must not loop for ever.
        if chance * chance <= acceptance_squared || a0.is_nan() {
            break a0;
        }
    };
    // Marsaglia's uniform point on the sphere.
    let (u, v, s) = random.point_in_disc();
    let radius = (1.0 - a0 * a0).sqrt();
    let across = 2.0 * radius * (1.0 - s).sqrt();
    [a0, across * u, across * v, radius * (1.0 - 2.0 * s)]
}

#[cfg(test)]
mod tests;
