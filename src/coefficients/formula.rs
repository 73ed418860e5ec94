//! A coefficient as a rational function of g0².

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// The coefficients that a formula can give.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, JsonSchema,
)]
pub enum Coefficient {
    #[serde(rename = "csw")]
    Csw,
    #[serde(rename = "ct")]
    Ct,
    #[serde(rename = "ct_tilde")]
    CtTilde,
    #[serde(rename = "cA")]
    CA,
    #[serde(rename = "cV")]
    CV,
    #[serde(rename = "h")]
    H,
    Z,
    #[serde(rename = "Z_A")]
    ZA,
    #[serde(rename = "Z_P")]
    ZP,
    #[serde(rename = "b_m")]
    Bm,
    #[serde(rename = "b_A")]
    BA,
    #[serde(rename = "b_A_stat")]
    BAStat,
}

impl Coefficient {
    /// Its name in inputs and results.
    pub fn key(self) -> &'static str {
        ["csw", "ct", "ct_tilde", "cA", "cV", "h", "Z", "Z_A", "Z_P", "b_m", "b_A", "b_A_stat"]
            [self as usize]
    }

    pub(super) fn is_possible(self, value: f64) -> bool {
        let is_factor =
            matches!(self, Self::Ct | Self::CtTilde | Self::H | Self::Z | Self::ZA | Self::ZP);
        value.abs() <= 100.0 && (value > 0.0 || !is_factor)
    }
}

/// A ratio of two polynomials in g0², each from its constant term up.
#[derive(Clone, Deserialize, JsonSchema)]
#[schemars(deny_unknown_fields)]
pub struct Formula {
    pub name: Coefficient,
    #[schemars(length(min = 1, max = 8), inner(range(min = -1000, max = 1000)))]
    pub numerator: Vec<f64>,
    /// By default 1.
    #[schemars(length(min = 1, max = 8), inner(range(min = -1000, max = 1000)))]
    pub denominator: Option<Vec<f64>>,
}

impl Formula {
    pub fn at(&self, g: f64) -> f64 {
        polynomial(&self.numerator, g)
            / self.denominator.as_ref().map_or(1.0, |it| polynomial(it, g))
    }
}

pub fn polynomial(terms: &[f64], x: f64) -> f64 {
    terms.iter().rfold(0.0, |sum, term| sum * x + term)
}
