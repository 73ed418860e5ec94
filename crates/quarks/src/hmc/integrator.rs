//! Nested symmetric integrators, written out as one list of kicks and drifts.

use std::collections::BTreeMap;

use super::{Integrator, Level, Term};

/// The time for which each term's force acts.
pub type Kick = BTreeMap<Term, f64>;

/// A kick, and then a drift and a kick in turn.
pub struct Schedule {
    pub first: Kick,
    pub rest: Vec<(f64, Kick)>,
}

impl Integrator {
    /// The power of the step size in ΔH.
    pub fn order(self) -> i32 {
        if self == Self::Omelyan4 { 4 } else { 2 }
    }

    /// The forces that a step evaluates.
    pub fn stages(self) -> usize {
        self.coefficients().len() / 2
    }

    /// The shares of a step, for kicks and drifts in turn. Those of Omelyan, Mryglod and Folk,
    /// Comput. Phys. Commun. 151 (2003) 272, minimise the norm of the leading error.
    fn coefficients(self) -> Vec<f64> {
        let half = match self {
            Self::Leapfrog => vec![0.5, 1.0],
            Self::Omelyan2 => {
                let lambda = 0.193_183_327_503_783_6;
                vec![lambda, 0.5, 1.0 - 2.0 * lambda]
            }
            Self::Omelyan4 => {
                let (vartheta, rho) = (0.083_983_152_628_767, 0.253_978_510_841_06);
                let (lambda, theta) = (0.682_236_533_571_909, -0.032_302_867_652_7);
                vec![
                    vartheta,
                    rho,
                    lambda,
                    theta,
                    0.5 - lambda - vartheta,
                    1.0 - 2.0 * (theta + rho),
                ]
            }
        };
        half.iter().chain(half.iter().rev().skip(1)).copied().collect()
    }
}

impl Schedule {
    /// The outermost level takes `steps` steps. A negative `time` runs backwards.
    pub fn new(levels: &[Level], steps: usize, time: f64) -> Self {
        let mut schedule = Self { first: Kick::new(), rest: Vec::new() };
        schedule.extend(levels, steps, time);
        schedule
    }

    fn extend(&mut self, levels: &[Level], steps: usize, time: f64) {
        let Some((level, inner)) = levels.split_first() else {
            return self.rest.push((time, Kick::new()));
        };
        let inner_steps = inner.first().and_then(|level| level.steps).unwrap_or(1);
        for _ in 0..steps {
            for (stage, share) in level.integrator.coefficients().into_iter().enumerate() {
                let time = share * time / steps as f64;
                if stage % 2 == 1 {
                    self.extend(inner, inner_steps, time);
                    continue;
                }
                let kick = self.rest.last_mut().map_or(&mut self.first, |last| &mut last.1);
                level.terms.iter().for_each(|&term| *kick.entry(term).or_default() += time);
            }
        }
    }
}
