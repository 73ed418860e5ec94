//! A rough Landau gauge on the slices where quarks live.
//!
//! The frame h(x) turns the links into h(x)† U_μ(x) h(x + μ), whose mean trace is made large. It is
//! zero on any boundaries, so the links that lead there do not count: no quark hops along them.

use num_complex::Complex;

use super::fourier::{Momenta, Transform};
use super::laplacian;
use crate::algebra::{Row, Su3};
use crate::gauge::{GaugeField, LinkField};
use crate::lattice::{Field, Sites, buffer, stencil};
use crate::simd::Lanes;

/// The length of a step, against Newton's on a free field.
const STRIDE: f64 = 1.3;
/// The share of the last step in the next grows by the first number up to the second. A weak field
/// is done before that matters, and on a rough one it carries the ascent across plateaux.
const INERTIA: [f64; 2] = [0.05, 0.7];
/// The ascent ends with a step that adds less than this over L² to the mean link: on a rough field, and
/// on a weak one, whose last steps would save no iteration.
const LEAST_GAIN: [f64; 2] = [0.05, 0.5];
const WEAK_LINK: f64 = 0.89;
const MOST_STEPS: usize = 100;

pub struct Frame {
    pub h: LinkField,
    /// The mean of ⅓ Re tr of the turned links.
    pub mean_link: f64,
}

impl Frame {
    /// Steepest ascent, with Fourier acceleration on the given `momenta`.
    pub fn landau(field: &GaugeField, momenta: Momenta) -> Self {
        let (lattice, u, mut h) = (field.lattice(), field.links(), marched(field));
        let (shape, sites) = (lattice.shape(), lattice.sites(lattice.shape().bulk()));
        // Each link has two ends and three colours.
        let links = 4 * shape.bulk().len() - usize::from(!shape.wraps(0));
        let traces = (6 * links * shape.spatial_volume()) as f64;
        let mut transform = Transform::<Row<f32, 1>>::new(lattice, sites, momenta);
        let mut slopes = buffer::<[f32; 9]>(sites.len());
        let mut ascents = buffer::<[f32; 8]>(sites.len());
        let (mut turns, mut mean_link) = (Field::<[f64; 8]>::zero(lattice.geometry()), 0.0);
        for step in 0..MOST_STEPS {
            let inertia = INERTIA[1].min(step as f64 * INERTIA[0]);
            let slope = stencil!(|x| slope(u, &h, x));
            lattice.map_into(sites, &mut slopes, slope, |slope| slope.map(|x| x as f32));
            transform.filter(
                &|places, values| {
                    for (value, &place) in values.iter_mut().zip(places) {
                        value.0[0].copy_from_slice(&slopes[place as usize][..8]);
                    }
                },
                &|index, column| laplacian::invert(shape, momenta, index, column),
                &mut ascents,
                &|_, smooth, ascents| ascents.copy_from_slice(bytemuck::cast_slice(smooth)),
            );
            // The trace of the links, and what the step should add to it.
            let mut sums = [0.0; 2];
            for ((&site, slope), smooth) in sites.iter().zip(&slopes).zip(&ascents) {
                sums[0] += f64::from(slope[8]);
                for (i, turn) in turns[site].iter_mut().enumerate() {
                    let ascent = f64::from(smooth[i]) + laplacian::ROUGH * f64::from(slope[i]);
                    sums[1] += 2.0 * ascent * f64::from(slope[i]);
                    *turn = STRIDE * ascent + inertia * *turn;
                }
            }
            lattice.group().sum(&mut sums);
            lattice.replace(sites, &mut h, |h, sites, values| {
                lattice.map_into(sites, values, stencil!(|x| turned(h.at(x), turns.at(x))), |h| *h);
            });
            let [before, gain] = sums.map(|sum| sum / traces);
            mean_link = before + gain;
            log::debug!("gauge fixing, step {step}: the mean link is {mean_link:.5}");
            let least = LEAST_GAIN[usize::from(mean_link > WEAK_LINK)];
            if gain.is_nan() || gain * (shape.l().pow(2) as f64) < least {
                break;
            }
        }
        Self { h, mean_link }
    }
}

/// A smooth first gauge: each slice takes the frame of the one before, averaged over neighbours.
/// Without that average it is the temporal gauge, in which the noise piles up along x0.
fn marched(field: &GaugeField) -> LinkField {
    let (lattice, u) = (field.lattice(), field.links());
    let mut h = Field::zero(lattice.geometry());
    h.fill(lattice.sites(0..1), Su3::one());
    lattice.refresh(&mut h);
    for time in 1..lattice.shape().bulk().end {
        lattice.recur(&[time], &mut h, |h, sites, values| {
            let next = stencil!(|x| {
                let y = x.behind(0);
                let mean = neighbours(u, h, y, 1) + h.at(y) + h.at(y);
                (u[0].at(y).adjoint() * mean).reunitarised()
            });
            lattice.map_into(sites, values, next, |h| *h);
        });
    }
    if !lattice.shape().wraps(0) {
        h.fill(lattice.sites(0..1), Su3::zero());
        lattice.refresh(&mut h);
    }
    h
}

/// The frames at x ± μ for μ from `first` on, carried to x and summed.
#[inline(always)]
fn neighbours<V: Lanes>(u: &[LinkField; 4], h: &LinkField, x: Sites<V>, first: usize) -> Su3<V> {
    let mut sum = Su3::zero();
    for (mu, u) in u.iter().enumerate().skip(first) {
        let y = x.behind(mu);
        sum = sum + u.at(x) * h.at(x.ahead(mu)) + u.at(y).adjoint() * h.at(y);
    }
    sum
}

/// The eight coordinates of ∂·A, and the trace of the eight turned links at x.
#[inline(always)]
fn slope<V: Lanes>(u: &[LinkField; 4], h: &LinkField, x: Sites<V>) -> [V; 9] {
    let links = h.at(x).adjoint() * neighbours(u, h, x, 0);
    let [[a, b, c], [_, d, e], _] = links.in_algebra().0;
    [a.im, b.re, b.im, c.re, c.im, d.im, e.re, e.im, links.trace().re]
}

/// h exp ω, to first order.
#[inline(always)]
fn turned<V: Lanes>(h: Su3<V>, [a, b, c, d, e, f, g, i]: [V; 8]) -> Su3<V> {
    let (z, one) = (Complex::new, V::splat(1.0));
    let turn = Su3([
        [z(one, a), z(b, c), z(d, e)],
        [z(-b, c), z(one, f), z(g, i)],
        [z(-d, e), z(-g, i), z(one, -a - f)],
    ]);
    (h * turn).reunitarised()
}
