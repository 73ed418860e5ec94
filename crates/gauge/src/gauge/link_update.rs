//! A new link in the field of its staples, by Cabibbo and Marinari's steps in the SU(2) subgroups.

use num_complex::Complex;

use crate::algebra::{SUBGROUPS, Su2, Su3};
use crate::lattice::{SiteStreams, Stream};
use crate::simd::{Lanes, three};

#[inline(always)]
pub fn reflected<V: Lanes>(mut link: Su3<V>, staples: Su3<V>) -> Su3<V> {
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
pub fn heated<V: Lanes>(
    mut link: Su3<V>,
    staples: Su3<V>,
    beta: f64,
    random: &mut SiteStreams,
    subgroups: &[(usize, usize)],
) -> Su3<V> {
    let mut w = link * staples.adjoint();
    for &subgroup in subgroups {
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
pub fn near_unity(random: &mut Stream, alpha: f64) -> [f64; 4] {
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
