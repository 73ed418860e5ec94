//! Quarks on unit links, and the cutoff effects that they have already.

use crate::stats::Estimate;

use super::Outcome;
use super::scheme::{Qcd, Sample, THETAS};

/// L m of the free quark that stands for z = L M, over z. It is the slope of ω(z).
pub const MASS_PER_Z: f64 = 0.58;

/// m0 (1 − m0/2) never exceeds ½, and a little below that it hardly moves with m0.
const LARGEST_MASS: f64 = 0.48;
/// Two extents from which the a² term is removed, which leaves under 1e-8.
const FINE: [usize; 2] = [512, 1024];

/// The boundary-to-bulk propagator at c̃_t = 1.
///
/// It is H(x0) = [upper + lower i γ·n] P+, with n along the momentum (θ, θ, θ)/L.
pub struct FreeQuark {
    /// (upper, lower) at x0 = 1..T−1.
    components: Vec<(f64, f64)>,
}

impl FreeQuark {
    /// `mass` is 1/2κ − 4.
    pub fn new(l: usize, t: usize, theta: f64, mass: f64) -> Self {
        let p = theta / l as f64;
        let (diagonal, momentum) = (mass + 4.0 - 3.0 * p.cos(), 3f64.sqrt() * p.sin());
        // The Dirac equation as a recursion from x0 = T, where the lower component vanishes.
        let (mut upper, mut lower) = (1.0, 0.0);
        let mut backwards = Vec::new();
        for _ in 1..t {
            lower = (lower - momentum * upper) / diagonal;
            backwards.push((upper, lower));
            upper = diagonal * upper - momentum * lower;
        }
        let source = upper;
        Self { components: backwards.iter().rev().map(|(a, b)| (a / source, b / source)).collect() }
    }

    /// A correlator with another quark, under its stored name. f1 and k1 ignore x0.
    pub fn correlator(&self, other: &Self, name: &str, x0: usize) -> Outcome<f64> {
        let products = |x0: usize| {
            let (own, other) = (self.components[x0 - 1], other.components[x0 - 1]);
            (own.0 * other.0, own.1 * other.1)
        };
        let ((upper, lower), (arriving, _)) = (products(x0), products(self.components.len()));
        match name {
            "fA" => Ok(-3.0 * (upper - lower)),
            "fP" => Ok(3.0 * (upper + lower)),
            "kV" => Ok(3.0 * upper + lower),
            "kT" => Ok(-3.0 * upper + lower),
            "f1" | "k1" => Ok(3.0 * arriving),
            _ => Err(format!("{name} is not known for free quarks")),
        }
    }
}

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
    let means = Box::new(move |sample, name: &str, x0| {
        let (t, theta) = match sample {
            Sample::Main => (l, THETAS[0]),
            Sample::Full(index) => (l, THETAS[index]),
            Sample::Half(index) => (l / 2, THETAS[index]),
        };
        let [light, heavy] = [0.0, mass].map(|mass| FreeQuark::new(l, t, theta, mass));
        light.correlator(&heavy, name, x0).map(Estimate::exact)
    });
    observable(&Qcd { l, means, c_a: 0.0, c_v: Estimate::exact(0.0) }, mass)
}
