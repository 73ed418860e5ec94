//! Where ḡ² has a given value and the PCAC mass vanishes: first guesses, and fits to pilots.
//!
//! Both fits are linear, with a rough slope as one more datum. So one pilot suffices for the next
//! guess, and later ones take over the slope. A pilot counts less the further it lies from the last.

use super::Outcome;
use super::running::Running;
use crate::stats::{Estimate, Weights, fit};

/// The name of the priors in error budgets.
const SOURCE: &str = "tuning";

/// The β at which ḡ²(l) = u in two-loop lattice perturbation theory. It is low by about 0.3.
pub fn perturbative_beta(u: f64, l: usize, flavours: usize) -> f64 {
    let (b, logarithm) = (Running::new(flavours).b, libm::log(l as f64));
    let one_loop = 1.0 / u + 2.0 * b[0] * logarithm + 0.37 - 0.035 * flavours as f64;
    6.0 * (one_loop + (2.0 * b[1] * logarithm + 0.05) / one_loop)
}

/// 1/2κ less a rough value of the critical one.
pub fn bare_mass(beta: f64, kappa: f64) -> f64 {
    0.5 / kappa - (4.0 - 0.325 * 6.0 / beta)
}

/// The inverse of [`bare_mass`].
pub fn hopping_parameter(beta: f64, bare_mass: &Estimate) -> Estimate {
    0.5 / (bare_mass + (4.0 - 0.325 * 6.0 / beta))
}

/// y = value + slope (x − origin)
pub struct Tangent {
    origin: f64,
    value: Estimate,
    slope: Estimate,
}

impl Tangent {
    pub fn at(&self, x: f64) -> Estimate {
        &self.value + &self.slope * (x - self.origin)
    }

    pub fn root(&self) -> Estimate {
        self.origin - &self.value / &self.slope
    }
}

/// ḡ² − u as a function of β, from each pilot's β and ḡ².
pub fn coupling_offset(u: f64, pilots: &[(f64, Estimate)]) -> Outcome<Tangent> {
    // 1/ḡ² is nearly linear in β.
    let points =
        pilots.iter().map(|(beta, coupling)| (vec![*beta], u * u * (1.0 / u - 1.0 / coupling)));
    let slope = -u * u * (1.0 + 0.1 * u) / 6.0;
    tangent(&points.collect::<Vec<_>>(), &[(slope, 0.15 * slope.abs())], 0.015 * u * u, None)
}

/// The PCAC mass at `beta` as a function of [`bare_mass`], from each pilot's β, κ and PCAC mass.
pub fn pcac_offset(beta: f64, pilots: &[(f64, f64, Estimate)]) -> Outcome<Tangent> {
    let points = pilots
        .iter()
        .map(|&(beta, kappa, ref mass)| (vec![bare_mass(beta, kappa), beta], mass.clone()));
    tangent(&points.collect::<Vec<_>>(), &[(1.1, 0.15), (0.0, 0.04)], 0.5, Some(beta))
}

/// Along the first coordinate through the last point, with the second at `other`.
pub(super) fn tangent(
    points: &[(Vec<f64>, Estimate)],
    slopes: &[(f64, f64)],
    curvature: f64,
    other: Option<f64>,
) -> Outcome<Tangent> {
    let origin = points.last().ok_or("there is no pilot")?.0[0];
    let (mut design, mut data) = (Vec::new(), Vec::new());
    for (x, y) in points {
        let offsets = x.iter().zip([origin].into_iter().chain(other)).map(|(x, origin)| x - origin);
        design.push([1.0].into_iter().chain(offsets).collect::<Vec<_>>());
        data.push(y + Estimate::quoted(SOURCE, 0.0, curvature * (x[0] - origin).powi(2)));
    }
    for (k, &(slope, error)) in slopes.iter().enumerate() {
        design.push((0..=slopes.len()).map(|column| f64::from(column == k + 1)).collect());
        data.push(Estimate::quoted(SOURCE, slope, error));
    }
    let found = fit(&design, &data, Weights::Correlated)?.parameters;
    Ok(Tangent { origin, value: found[0].clone(), slope: found[1].clone() })
}
