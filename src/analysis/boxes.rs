//! The ensembles of one box, seen as QCD or as the effective theory.

use super::ensemble::EnsembleFindings;
use super::systematics::Truncation;
use crate::hqet::Outcome;
use crate::hqet::scheme::{Effective, Means, Qcd, Sample};
use crate::hqet::variates::C_V;
use crate::measure::StaticAction;

#[derive(Clone, Copy)]
pub struct Samples<'a> {
    pub main: &'a EnsembleFindings<'a>,
    /// With T = L and T = L/2, where the plan has them.
    pub two_theta: Option<[&'a EnsembleFindings<'a>; 2]>,
}

impl<'a> Samples<'a> {
    pub fn extent(self) -> usize {
        self.main.plan.shape.l()
    }

    pub fn effective(
        self,
        action: StaticAction,
        errors: &Truncation,
        with_insertions: bool,
    ) -> Outcome<Effective<'a>> {
        let (means, c_a_stat) =
            (self.means(format!("/{}", action.name())), self.main.c_a_stat(action, errors)?);
        Ok(Effective {
            l: self.extent(),
            t: self.main.plan.shape.t,
            means,
            c_a_stat,
            with_insertions,
        })
    }

    pub fn heavy(self, index: usize, errors: &Truncation) -> Qcd<'a> {
        self.qcd(format!("/heavy{index}"), self.main.plan.improvement.c_v, errors)
    }

    /// Two light quarks. A plan without heavy ones has no c_V, and any will do for a variate.
    pub fn light(self, errors: &Truncation) -> Qcd<'a> {
        self.qcd(String::new(), C_V * 6.0 / self.main.plan.request.beta, errors)
    }

    /// In the main ensemble, or in those with both θ.
    pub fn has_measurements(self, two_theta: bool) -> bool {
        let has = |found: &EnsembleFindings| found.data.measurements() > 0;
        if two_theta {
            self.two_theta.is_some_and(|it| it.into_iter().all(has))
        } else {
            has(self.main)
        }
    }

    fn qcd(self, quark: String, c_v: f64, errors: &Truncation) -> Qcd<'a> {
        let plan = self.main.plan;
        let (c_a, c_v) = (plan.improvement.c_a, errors.c_v(c_v, plan.request.beta));
        Qcd { l: self.extent(), means: self.means(quark), c_a, c_v }
    }

    fn means(self, quark: String) -> Means<'a> {
        Box::new(move |sample, name, x0| {
            let (found, theta) = match (sample, self.two_theta) {
                (Sample::Main, _) => (self.main, 0),
                (Sample::Full(theta), Some([full, _])) => (full, theta),
                (Sample::Half(theta), Some([_, half])) => (half, theta),
                _ => return Err(format!("{} has no lattices for order 1/m", self.main.plan.name)),
            };
            let mean = found.mean(&format!("{name}{quark}{}", ["", "/theta2"][theta]), x0 - 1);
            mean.map_err(|reason| format!("{}: {reason}", found.plan.name))
        })
    }
}
