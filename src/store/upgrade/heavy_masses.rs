//! Heavy quarks of lhqet 0.1.0, whose table had the factor Z on the wrong lattices.
//!
//! Their data stay valid: each quark's z is a few per mille from the nominal one.

use crate::coefficients::{Coefficient, Coefficients};
use crate::ensemble::Ensemble;
use crate::hqet::matching::subtracted_mass;
use crate::input::Place;
use crate::measurements::quarks::Quarks;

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
        self.former_correction(ensemble, index).unwrap_or(1.0)
    }

    /// Today's Z over the former, if the quark's κ misses its z by just that ratio.
    fn former_correction(&self, ensemble: &Ensemble, index: usize) -> Option<f64> {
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
        let correction = relation.factor / before.factor;
        ((z - self.heavy[index].z? * correction).abs() < ROUNDING).then_some(correction)
    }
}
