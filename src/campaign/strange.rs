//! Where the strange quark's κ comes from, if it is tuned to the mass of its pseudoscalar.

use super::draft::{Draft, Wait};
use super::tuning::{Strange, StrangePilot, rounded_kappa};
use crate::hqet::strange::first_kappa;
use crate::input::{Checked, Place};
use crate::study::EnsembleKeys;

/// The pilots' T in units of r0 is at least this, as the pseudoscalar's plateau starts near 2 r0.
const PILOT_EXTENT: f64 = 5.7;

/// What a large volume asks of its strange quark.
pub struct Request {
    pub r0_m_ps: f64,
    /// r0/a
    pub r0: f64,
    pub kappa_critical: f64,
}

impl Draft<'_> {
    /// Adds the pilots for the periodic `lattice`, and gives its κ if they have found it.
    pub(super) fn tune_strange(
        &mut self,
        lattice: &EnsembleKeys,
        Request { r0_m_ps, r0, kappa_critical }: Request,
        wait: Wait,
        place: &Place,
    ) -> Checked<Option<f64>> {
        let name = lattice.name.clone().unwrap_or_default();
        let first = StrangePilot {
            kappa: rounded_kappa(first_kappa(r0_m_ps, r0, kappa_critical)),
            measurements: (self.tuning.measurements() / 4).max(5),
        };
        // Until its first round is over, a search follows a β that may still be provisional.
        let earlier = self
            .known
            .tuning
            .strange(&name)
            .filter(|it| it.pilots.len() > 1 || it.result.is_some());
        let search = Strange {
            lattice: name,
            r0_m_ps,
            r0,
            error: self.tuning.strange_error.unwrap_or(0.02),
            pilots: earlier.map_or(vec![first], |it| it.pilots.clone()),
            result: earlier.and_then(|it| it.result),
        };
        let reason = "the run has tuned the strange quark to another mass: choose another folder";
        place.key("r0_m_PS").require(earlier.is_none_or(|it| it.r0_m_ps == r0_m_ps), reason)?;
        for (round, pilot) in search.pilots.iter().enumerate() {
            let mut keys = lattice.clone();
            keys.name = Some(search.pilot(round));
            keys.t = lattice.t.max(Some(2 * (0.5 * PILOT_EXTENT * r0).ceil() as usize));
            keys.kappa = Some(pilot.kappa);
            // The source is smeared only where a static quark is measured.
            keys.measure.quarks.choices.static_actions.truncate(1);
            keys.measure.quarks.sources = Some(2);
            if let Some(chain) = &mut keys.chain {
                (chain.measurements, chain.updates.replicas) = (Some(pilot.measurements), Some(1));
            }
            self.add(&keys, wait, place)?;
        }
        let result = search.result;
        self.analysis.tuning.strange.push(search);
        Ok(result)
    }
}
