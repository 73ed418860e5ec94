//! The relativistic heavy quarks between which and the static one a campaign interpolates.

use super::draft::Draft;
use super::tuning::rounded_kappa;
use crate::input::{Checked, Place};
use crate::measurements::quarks::HeavyKeys;

/// a m_q in the steps: from the charm quark in the first box to the most that a lattice can carry.
pub const IN_STEPS: &[f64] = &[0.1, 0.25, 0.4];
/// In the last box and the large volume, the charm quark itself has a m_q near 0.4.
pub const IN_LARGE_VOLUME: &[f64] = &[0.25, 0.4];
/// They enclose the charm quark's z, which is near 1.5 with two steps.
pub const CHARM: [f64; 2] = [1.3, 1.7];

/// Closer masses would say the same twice, or be rounded to one κ.
const APART: f64 = 0.005;

impl Draft<'_> {
    /// The masses in use, given the key's value and its default. None without interpolation.
    pub(super) fn heavy_masses(
        &self,
        given: &Option<Vec<f64>>,
        default: &[f64],
        place: &Place,
    ) -> Checked<Vec<f64>> {
        if self.analysis.interpolates {
            let masses = given.clone().unwrap_or(default.into());
            let is_alone =
                |own: &f64| masses.iter().filter(|it| (*it - own).abs() < APART).count() == 1;
            place.require(
                masses.iter().all(is_alone),
                format_args!("the masses must differ by {APART}"),
            )?;
            return Ok(masses);
        }
        place.require(given.is_none(), "it needs \"interpolation\": true").map(|()| Vec::new())
    }
}

/// The quarks that lie by each a m_q above the massless one.
pub fn heavy_quarks(masses: &[f64], kappa_critical: f64) -> Option<HeavyKeys> {
    let kappa = |m_q: &f64| rounded_kappa(1.0 / (1.0 / kappa_critical + 2.0 * m_q));
    (!masses.is_empty())
        .then(|| HeavyKeys { kappa: Some(masses.iter().map(kappa).collect()), z: None })
}
