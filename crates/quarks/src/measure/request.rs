//! What to measure on each configuration.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::Wave;
use crate::gauge::GaugeAction;
use crate::hmc::{Action, Sea};
use crate::solver;

/// The temporal link along which a static quark propagates.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, JsonSchema,
)]
#[serde(rename_all = "UPPERCASE")]
pub enum StaticAction {
    /// Eichten and Hill's: the link itself.
    Eh,
    /// Hypercubic smearing with α = (0.75, 0.6, 0.3).
    Hyp1,
    /// Hypercubic smearing with α = (1, 1, 0.5).
    Hyp2,
}

impl StaticAction {
    /// The name in inputs and results.
    pub fn name(self) -> &'static str {
        match self {
            Self::Eh => "EH",
            Self::Hyp1 => "HYP1",
            Self::Hyp2 => "HYP2",
        }
    }
}

/// The sources and smearings of the two-point functions on a periodic lattice.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct TwoPoint {
    /// Numbers of Gaussian steps, in ascending order. Operator 0 is the local current, and
    /// operator i has `smearings[i - 1]` steps.
    pub smearings: Vec<usize>,
    /// How many time slices of each configuration carry a source, an even number up to T.
    pub sources: usize,
}

impl TwoPoint {
    /// The local current is a source only if there is no other.
    pub fn source_operators(&self) -> std::ops::RangeInclusive<usize> {
        self.smearings.len().min(1)..=self.smearings.len()
    }

    pub fn steps(&self, operator: usize) -> usize {
        operator.checked_sub(1).map_or(0, |index| self.smearings[index])
    }
}

/// The valence quarks.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Quarks {
    pub kappa: f64,
    pub theta: f64,
    pub csw: f64,
    pub ct_tilde: f64,
    pub heavy_kappas: Vec<f64>,
    pub static_actions: Vec<StaticAction>,
    /// Average in the time-reflected correlators of the boundary at x0 = T.
    pub both_boundaries: bool,
    pub solver: solver::Settings,
    /// Given if and only if the lattice is periodic. There are then no heavy quarks.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub two_point: Option<TwoPoint>,
    /// A further θ, at which all correlators are measured again.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub theta2: Option<f64>,
    /// The second of the non-degenerate quarks behind b_m, Z and b_A − b_P.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub kappa2: Option<f64>,
    #[serde(default, skip_serializing_if = "Wave::is_constant")]
    pub wave: Wave,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Request {
    pub beta: f64,
    pub ct: f64,
    pub quarks: Option<Quarks>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub sea: Option<Sea>,
    /// Whether to measure ∂S/∂η.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub coupling: bool,
}

impl Request {
    pub fn action(&self) -> Action {
        Action { gauge: GaugeAction::wilson(self.beta, self.ct), sea: self.sea }
    }
}
