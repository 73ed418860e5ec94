//! Heavy quarks of lhqet 0.1.0, whose table had the factor Z on the wrong lattices.
//!
//! Their data stay valid: each quark's z is a few per mille from the nominal one.

use super::settings::Quarks;
use crate::coefficients::{Coefficient, Coefficients};
use crate::ensemble::Ensemble;
use crate::hqet::matching::subtracted_mass;
use crate::input::Place;

/// Each β with the Z that was used there. The first two are values of the general formula.
const FORMER_Z: [(f64, Option<f64>); 5] = [
    (7.4082, None),
    (7.6547, None),
    (7.8439, Some(1.0941)),
    (7.9993, Some(1.0916)),
    (8.2415, Some(1.0900)),
];

/// The rounding of a ratio of masses that come from hopping parameters.
const ROUNDING: f64 = 1e-9;

impl Quarks {
    /// A heavy quark's true z over the nominal one: 1, unless it comes from the former table.
    pub fn z_correction(&self, ensemble: &Ensemble, index: usize) -> f64 {
        let is_former = |mass: &TrueMass| self.heavy[index].z.is_some_and(|z| mass.exceeds(z));
        self.true_mass(ensemble, index).filter(is_former).map_or(1.0, |mass| mass.correction)
    }

    /// Takes over the hopping parameters of `stored` where they differ by the table's Z alone, so
    /// that the same input goes on with the same quarks.
    pub fn keep_released_masses(&mut self, stored: &Self, ensemble: &Ensemble) {
        for index in 0..self.heavy.len() {
            let Some(own) = self.true_mass(ensemble, index) else { continue };
            let is_former = |&old: &usize| {
                stored.heavy[old] == self.heavy[index]
                    && stored.true_mass(ensemble, old).is_some_and(|mass| mass.exceeds(own.z))
            };
            if let Some(old) = (0..stored.heavy.len()).find(is_former) {
                self.heavy_kappas[index] = stored.heavy_kappas[old];
            }
        }
    }

    fn true_mass(&self, ensemble: &Ensemble, index: usize) -> Option<TrueMass> {
        let (beta, kappa) = (ensemble.beta(), self.light.kappa);
        let &(_, former) = FORMER_Z.iter().find(|row| row.0 == beta)?;
        let today = Coefficients::default();
        let at = today.at(beta, Default::default(), Place::default());
        let before = today.clone().with(Coefficient::Z, &[former.unwrap_or(at.z_formula())]);
        let before =
            before.at(beta, Default::default(), Place::default()).mass_relation(kappa).ok()?;
        let relation = at.mass_relation(kappa).ok()?;
        let m_q = subtracted_mass(*self.heavy_kappas.get(index)?, relation.kappa_c);
        let z = ensemble.shape.l() as f64 * relation.factor * m_q * (1.0 + relation.b_m * m_q);
        Some(TrueMass { z, correction: relation.factor / before.factor })
    }
}

struct TrueMass {
    /// What today's defaults make of a heavy quark.
    z: f64,
    /// Today's Z over the former.
    correction: f64,
}

impl TrueMass {
    /// Whether it lies off this z by just the correction.
    fn exceeds(&self, z: f64) -> bool {
        (self.z - z * self.correction).abs() < ROUNDING
    }
}
