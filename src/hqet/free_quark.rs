//! A quark on unit links, in closed form.

use super::Outcome;
use crate::correlators::Name;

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

    /// A correlator with another quark. f1 and k1 ignore x0.
    pub fn correlator(&self, other: &Self, name: Name, x0: usize) -> Outcome<f64> {
        let products = |x0: usize| {
            let (own, other) = (self.components[x0 - 1], other.components[x0 - 1]);
            (own.0 * other.0, own.1 * other.1)
        };
        let ((upper, lower), (arriving, _)) = (products(x0), products(self.components.len()));
        match name {
            Name::FA => Ok(-3.0 * (upper - lower)),
            Name::FP => Ok(3.0 * (upper + lower)),
            Name::KV => Ok(3.0 * upper + lower),
            Name::KT => Ok(-3.0 * upper + lower),
            Name::F1 | Name::K1 => Ok(3.0 * arriving),
            _ => Err(format!("{name} is not known for free quarks")),
        }
    }
}
