//! The QCD side of the matching: Ω(z, a/L), and its continuum limit ω(z).
//!
//! Lattices need not share their z. Each is interpolated to those of the others that lie within
//! its own range, and is never extrapolated.

use super::Outcome;
use super::continuum::LatticeValue;
use super::expansion::Expansion;
use crate::stats::{Estimate, Weights};

/// ω(z) = a0 z + a1 + a2/z, the start of the heavy-quark expansion.
pub const POWERS: [i32; 3] = [1, 0, -1];

/// Two z closer than this are the same.
const SAME_Z: f64 = 1e-6;

/// The energies of one matching lattice.
#[derive(Clone, Debug)]
pub struct MassScan {
    /// L/a.
    pub l: usize,
    /// Each nominal z, the true one on this lattice, and its Ω.
    pub masses: Vec<(f64, Estimate, Estimate)>,
}

/// The m_q = (1/κ_h − 1/κ_c)/2 of a heavy quark.
pub fn subtracted_mass(kappa: f64, kappa_critical: f64) -> f64 {
    0.5 * (1.0 / kappa - 1.0 / kappa_critical)
}

/// Every z that some lattice has, rising.
pub fn simulated_z(lattices: &[MassScan]) -> Vec<f64> {
    let mut all: Vec<_> = lattices.iter().flat_map(MassScan::z_values).collect();
    all.sort_by(f64::total_cmp);
    all.dedup_by(|a, b| (*a - *b).abs() < SAME_Z);
    all
}

/// Ω at exactly this z, on each lattice that reaches it.
pub fn at_fixed_z(lattices: &[MassScan], z: f64) -> Vec<LatticeValue> {
    let point = |lattice: &MassScan| {
        // A lattice with a single mass borrows the slope that turns an error of z into one of Ω.
        let slope = std::iter::once(lattice).chain(lattices).find_map(|any| any.slope(z));
        let value = lattice.interpolate(z, slope.unwrap_or(0.0))?;
        Some(LatticeValue { l: lattice.l, discretisation: String::new(), value })
    };
    lattices.iter().filter_map(point).collect()
}

/// ω(z) through its continuum values, with as many terms as they allow.
///
/// The weights are diagonal: masses on the same gauge fields are so correlated that the full
/// covariance would fit the terms beyond 1/z and not the function.
pub fn omega(limits: &[(f64, Estimate)]) -> Outcome<Expansion> {
    if limits.len() < 2 {
        let found = limits.len();
        return Err(format!(
            "too few points: it needs a continuum limit at two z, and has {found}"
        ));
    }
    Expansion::fit(&POWERS[..limits.len().min(3)], limits, Weights::Diagonal)
}

impl MassScan {
    fn z_values(&self) -> impl Iterator<Item = f64> {
        self.masses.iter().map(|(z, ..)| *z)
    }

    /// Ω at the nominal z of the three masses nearest to `z`.
    fn nearest(&self, z: f64, slope: f64) -> Vec<(f64, Estimate)> {
        let nominal = |&(nominal, ref z, ref omega): &(f64, Estimate, Estimate)| {
            (nominal, omega - slope * (z - nominal))
        };
        let mut points: Vec<_> = self.masses.iter().map(nominal).collect();
        points.sort_by(|a, b| a.0.total_cmp(&b.0));
        points.dedup_by(|a, b| (a.0 - b.0).abs() < SAME_Z);
        points.sort_by(|a, b| (a.0 - z).abs().total_cmp(&(b.0 - z).abs()));
        points.truncate(POWERS.len());
        points
    }

    fn slope(&self, z: f64) -> Option<f64> {
        Some(omega(&self.nearest(z, 0.0)).ok()?.slope(z))
    }

    fn interpolate(&self, z: f64, slope: f64) -> Option<Estimate> {
        let points = self.nearest(z, slope);
        let (closest, measured) = points.first()?;
        if (closest - z).abs() < SAME_Z {
            return Some(measured.clone());
        }
        if !(self.z_values().any(|own| own < z) && self.z_values().any(|own| own > z)) {
            return None;
        }
        Some(omega(&points).ok()?.at(&Estimate::exact(z)))
    }
}
