//! Heavy quarks of lhqet 0.1.0, whose table had the factor Z on the wrong lattices.
//!
//! Their data stay valid: each quark's z is a few per mille from the nominal one.

use super::coefficients::Coefficients;
use super::formula::Coefficient;
use super::plan::{Ensemble, Plan};
use super::problem::Place;
use crate::hqet::matching::subtracted_mass;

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

impl Ensemble {
    /// The true z over the nominal one: 1, unless the heavy masses come from the former table.
    pub fn z_correction(&self) -> f64 {
        let is_former = |masses: &Masses| {
            let nominal = self.heavy.iter().map(|heavy| heavy.z.unwrap_or(f64::NAN));
            masses.exceed(nominal)
        };
        Masses::of(self).filter(is_former).map_or(1.0, |masses| masses.correction)
    }
}

impl Plan {
    /// Takes over the hopping parameters of `stored` where they differ by the table's Z alone, so
    /// that the same input goes on with the same quarks.
    pub fn keep_released_masses(&mut self, stored: &Self) {
        for own in self.ensembles.iter_mut().filter(|it| !it.heavy.is_empty()) {
            let Some(old) = stored.ensembles.iter().find(|it| it.name == own.name) else {
                continue;
            };
            let both = Masses::of(old).zip(Masses::of(own));
            let is_former = both.is_some_and(|(old, new)| old.exceed(new.z.into_iter()));
            let quarks = own.request.quarks.as_mut().zip(old.request.quarks.as_ref());
            if let Some((new, former)) = quarks.filter(|_| is_former && own.heavy == old.heavy) {
                new.heavy_kappas.clone_from(&former.heavy_kappas);
            }
        }
    }
}

struct Masses {
    /// What today's defaults make of each heavy quark.
    z: Vec<f64>,
    /// Today's Z over the former.
    correction: f64,
}

impl Masses {
    fn of(ensemble: &Ensemble) -> Option<Self> {
        let (beta, quarks) = (ensemble.request.beta, ensemble.request.quarks.as_ref()?);
        let &(_, former) = FORMER_Z.iter().find(|row| row.0 == beta)?;
        let today = Coefficients::default();
        let at = today.at(beta, 0, Place::default());
        let before = today.clone().with(Coefficient::Z, &[former.unwrap_or(at.z_formula())]);
        let before = before.at(beta, 0, Place::default()).mass_relation(quarks.kappa).ok()?;
        let relation = at.mass_relation(quarks.kappa).ok()?;
        let z = |&kappa: &f64| {
            let m_q = subtracted_mass(kappa, relation.kappa_c);
            ensemble.shape.l() as f64 * relation.factor * m_q * (1.0 + relation.b_m * m_q)
        };
        let correction = relation.factor / before.factor;
        Some(Self { z: quarks.heavy_kappas.iter().map(z).collect(), correction })
    }

    /// Whether they lie off these z by just the correction.
    fn exceed(&self, z: impl ExactSizeIterator<Item = f64>) -> bool {
        let is_off = |(own, z): (&f64, f64)| (own - z * self.correction).abs() < ROUNDING;
        self.z.len() == z.len() && self.z.iter().zip(z).all(is_off)
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use crate::input::expand::expand;
    use crate::input::plan::Plan;

    fn plan(coefficients: serde_json::Value) -> Plan {
        let matching = json!({ "L": [12, 20], "z": [6.0], "coefficients": coefficients });
        let input = json!({ "campaign": { "matching": matching } });
        expand(&input, "".as_ref(), &Default::default()).ok().unwrap()
    }

    #[test]
    fn the_former_quarks_are_kept_and_get_their_true_mass() {
        let (mut new, mut old) = (plan(json!({})), plan(json!({})));
        // Those of 0.1.0.
        let kappas = [0.1246315864519079, 0.12828802868877495];
        for (ensemble, kappa) in old.ensembles.iter_mut().zip(kappas) {
            ensemble.request.quarks.as_mut().unwrap().heavy_kappas = vec![kappa];
        }
        assert!(new.ensembles.iter().all(|it| it.z_correction() == 1.0));
        assert!((old.ensembles[1].z_correction() - 1.0900 / 1.0941).abs() < 1e-12);
        assert!((old.ensembles[0].z_correction() - 1.0941 / 1.097483).abs() < 1e-6);

        let mut changed = plan(json!({ "h": 1.545 }));
        changed.keep_released_masses(&old);
        assert_eq!(changed, plan(json!({ "h": 1.545 })));
        new.keep_released_masses(&old);
        assert_eq!(new, old);
    }
}
