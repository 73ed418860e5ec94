//! From the bare quark mass to the invariant one: b_m, Z and b_A − b_P, and h(L0).

use super::expansion::Expansion;
use crate::stats::Estimate;

/// The PCAC masses of pairs of three quarks, of which the third lies midway between the others.
pub struct NonDegenerate {
    pub m11: Estimate,
    pub m12: Estimate,
    pub m22: Estimate,
    pub m33: Estimate,
    /// m_q1 − m_q2
    pub bare_difference: f64,
}

impl NonDegenerate {
    fn denominator(&self) -> Estimate {
        (&self.m11 - &self.m22) * self.bare_difference
    }

    pub fn b_a_minus_b_p(&self) -> Estimate {
        2.0 * (2.0 * &self.m12 - &self.m11 - &self.m22) / self.denominator()
    }

    pub fn b_m(&self) -> Estimate {
        4.0 * (&self.m12 - &self.m33) / self.denominator()
    }

    pub fn z(&self) -> Estimate {
        (&self.m11 - &self.m22) / self.bare_difference
            + (self.b_a_minus_b_p() - self.b_m()) * (&self.m11 + &self.m22)
    }
}

/// h(L0) = [M/m̄](2^K L0) / Π σ_P(u_k)
pub fn invariant_over_running(
    at_end: &Estimate,
    sigma_p: &Expansion,
    couplings: &[Estimate],
) -> Estimate {
    couplings.iter().fold(at_end.clone(), |h, u| h / sigma_p.at(u))
}
