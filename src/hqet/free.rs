//! The cutoff effects that quarks have on unit links already.

use super::Outcome;
use super::free_quark::FreeQuark;
use super::theory::{Qcd, Sample, THETAS};
use crate::stats::Estimate;

/// L m of the free quark that stands for z = L M, over z. It is the slope of ω(z).
pub const MASS_PER_Z: f64 = 0.58;

/// m0 (1 − m0/2) never exceeds ½, and a little below that it hardly moves with m0.
const LARGEST_MASS: f64 = 0.48;
/// Two extents from which the a² term is removed, which leaves under 1e-8.
const FINE: [usize; 2] = [512, 1024];

/// An observable of a heavy and a massless quark, given their theory and the heavy one's a m_q.
pub type Formula<'a> = &'a dyn Fn(&Qcd, f64) -> Outcome<f64>;

/// The observable at this resolution less its continuum limit, at L m = `lm`.
pub fn cutoff_effect(observable: Formula, l: usize, lm: &Estimate) -> Outcome<Estimate> {
    const STEP: f64 = 1e-3;
    let effect = |lm: f64| {
        let at = |extent| on_unit_links(observable, extent, lm.min(LARGEST_MASS * l as f64));
        Outcome::Ok(at(l)? - (4.0 * at(FINE[1])? - at(FINE[0])?) / 3.0)
    };
    let (value, mass) = (effect(lm.value())?, lm.value());
    Ok(Estimate::derived(value, [((effect(mass + STEP)? - value) / STEP, lm)]))
}

/// With the mass improved at tree level: L m0 (1 − m0/2) = `lm`.
pub(super) fn on_unit_links(observable: Formula, l: usize, lm: f64) -> Outcome<f64> {
    let mass = 1.0 - (1.0 - 2.0 * lm / l as f64).sqrt();
    let pair = |t, theta| [0.0, mass].map(|mass| FreeQuark::new(l, t, theta, mass));
    let [full, half] = [l, l / 2].map(|t| THETAS.map(|theta| pair(t, theta)));
    let means = Box::new(move |sample, name, x0| {
        let [light, heavy] = match sample {
            Sample::Main => &full[0],
            Sample::Full(index) => &full[index],
            Sample::Half(index) => &half[index],
        };
        light.correlator(heavy, name, x0).map(Estimate::exact)
    });
    observable(&Qcd { l, t: l, means, c_a: 0.0, c_v: Estimate::exact(0.0) }, mass)
}
