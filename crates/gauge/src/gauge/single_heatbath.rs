//! Heatbath and overrelaxation for the Wilson action, in single precision within each update.
//!
//! An update rounds the links, sweeps over them, and projects them to SU(3) in double precision.
//! Rounding changes the weight of a link by parts in 10⁷.

use num_complex::Complex;

use super::{GaugeAction, GaugeField};
use crate::algebra::{SUBGROUPS, Su2, Su3};
use crate::lattice::{Streams, TileStreams, TiledLinks};
use crate::simd::{Floats, Isa, exponential, logarithm, on_circle, three, vectorized};

/// The same steps as [`Heatbath`](super::Heatbath) takes, but another chain.
#[derive(Clone, Copy)]
pub struct SingleHeatbath {
    pub action: GaugeAction,
    /// Overrelaxation sweeps after each heatbath sweep.
    pub overrelaxations: usize,
}

impl SingleHeatbath {
    /// Update number `index` of the chain that `streams` belongs to.
    pub fn update(&self, field: &mut GaugeField, streams: &Streams, index: u64) {
        vectorized!(I => self.sweeps::<I>(field, Some(&streams.child(index))));
    }

    /// The overrelaxation sweeps of an update alone.
    pub fn overrelax(&self, field: &mut GaugeField) {
        vectorized!(I => self.sweeps::<I>(field, None));
    }

    fn sweeps<I: Isa>(&self, field: &mut GaugeField, heat: Option<&Streams>) {
        let (lattice, beta) = (field.lattice().clone(), self.action.beta);
        let mut links = TiledLinks::<I>::load(&lattice, &field.links);
        let weights = self.action.plaquettes(lattice.shape()).tiled(&links);
        if let Some(streams) = heat {
            let streams = [0, 1, 2, 3].map(|mu| streams.child(mu));
            links.sweep(
                #[inline(always)]
                |link, x| {
                    let random = &mut TileStreams::new(&streams[x.mu()], x);
                    heated(link, &weights.staples(x), beta, random)
                },
            );
        }
        for _ in 0..self.overrelaxations {
            links.sweep(
                #[inline(always)]
                |link, x| reflected(link, &weights.staples(x)),
            );
        }
        links.store(&mut field.links);
    }
}

#[inline(always)]
fn reflected<V: Floats>(link: &Su3<V>, staples: &Su3<V>) -> Su3<V> {
    let mut link = *link;
    three!(k => {
        // The square of a unit quaternion b is 2 b0 b − 1.
        let best = Su2::between(&link, staples, SUBGROUPS[k]);
        let mut rotation = best.scaled((best.p.re + best.p.re) / best.determinant());
        rotation.p.re = rotation.p.re - V::splat(1.0);
        rotation.rotate(&mut link, SUBGROUPS[k]);
    });
    link
}

#[inline(always)]
fn heated<V: Floats>(
    link: &Su3<V>,
    staples: &Su3<V>,
    beta: f64,
    random: &mut TileStreams<V>,
) -> Su3<V> {
    let mut link = *link;
    for (k, subgroup) in SUBGROUPS.into_iter().enumerate() {
        let best = Su2::between(&link, staples, subgroup);
        let strength = best.determinant().sqrt();
        let [a0, a1, a2, a3] = random.sample(
            k,
            #[inline(always)]
            |uniform| near_unity(strength * V::splat(beta / 3.0), uniform),
        );
        let drawn = Su2 { p: Complex::new(a0, a3), q: Complex::new(a2, a1) };
        drawn.times(best.scaled(V::splat(1.0) / strength)).rotate(&mut link, subgroup);
    }
    link
}

/// A trial for a unit quaternion a with the weight exp(α a0), and whether it is rejected.
///
/// In the Haar measure, δ = 1 − a0 has the density √δ √(1 − δ/2) exp(−α δ). The square of a
/// Gaussian 3-vector has the density √δ exp(−(α + ¼) δ), and its direction serves too. What is
/// left, √(1 − δ/2) exp(δ/4), is the chance to accept: 1 − 0.23/α² for a large α, and 0.16 for 0.
#[inline(always)]
fn near_unity<V: Floats>(alpha: V, [r1, turns1, r2, turns2, chance]: [V; 5]) -> ([V; 4], V::Words) {
    let (one, width) = (V::splat(1.0), V::splat(-1.0) / (alpha + V::splat(0.25)));
    // Box and Muller.
    let (plane, line) = (logarithm(r1) * width, logarithm(r2) * width);
    let ([cos, sin], [height, _]) = (on_circle(turns1), on_circle(turns2));
    let delta = line.mul_add(height * height, plane);
    let half = V::splat(0.5) * delta;
    // |a⃗|² = δ (2 − δ)
    let stretch = V::splat(2.0) - delta;
    let (across, along) = ((plane * stretch).sqrt(), (line * stretch).sqrt());
    // A NaN is accepted, for the measurement to report, and so cannot loop for ever.
    let rejected = (chance * chance).exceeds((one - half) * exponential(half));
    ([one - delta, across * cos, across * sin, along * height], rejected)
}

#[cfg(test)]
mod tests;
