//! What each ensemble of a campaign is for.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::settings::{Physical, Settings};
use super::tuning::Tuning;
use crate::gauge::ActionKind;
use crate::measurements::Label;
use crate::measurements::coupling::GBAR2;
use crate::measurements::flow::GBAR2_GF;

/// Everything that turns a plan's ensembles into M_b. It may change between the jobs of a run.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Analysis {
    pub physical: Physical,
    pub settings: Settings,
    /// Without any, ω(z) comes from the literature.
    pub matching: Vec<MatchingLattice>,
    /// Without any, σ_m(u) comes from the literature.
    pub steps: Vec<StepPair>,
    /// Without any, there is no decay constant. With fewer than two, ΔE comes from the literature.
    pub large_volume: Vec<LargeLattices>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub two_theta: Vec<TwoTheta>,
    /// In place of `large_volume`: they give the scale too, and the physical point.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub spacings: Vec<Spacing>,
    pub flavours: usize,
    #[serde(skip_serializing_if = "ActionKind::is_wilson")]
    pub action: ActionKind,
    #[serde(skip_serializing_if = "Scheme::is_sf")]
    pub coupling: Scheme,
    pub order: Order,
    /// Whether the boxes and the large volumes have relativistic heavy quarks.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub interpolates: bool,
    /// Whether a pair of lattices measures the coupling.
    pub measures_sigma: bool,
    pub tuning: Tuning,
}

impl Analysis {
    /// K, the number of doublings from the matching volume to the last box.
    pub fn steps(&self) -> usize {
        self.settings.steps.or(self.settings.literature.u.as_ref().map(Vec::len)).unwrap_or(2)
    }

    /// Whether the theory and the coupling are those of the paper, whose numbers then hold.
    pub fn is_like_the_paper(&self) -> bool {
        self.flavours == 0 && self.action.is_wilson() && self.coupling.is_sf()
    }

    pub fn wants_decay_constant(&self) -> bool {
        !(self.large_volume.is_empty() && self.spacings.is_empty())
    }

    pub fn has_charm(&self) -> bool {
        self.matching.iter().any(|lattice| !lattice.charm.is_empty())
    }

    /// Gives a box its roles at order 1/m.
    pub fn add_two_theta(&mut self, main: &str) -> &mut TwoTheta {
        let position = self.two_theta.len();
        let half = format!("{main}_1m_half");
        self.two_theta.push(TwoTheta { main: main.into(), full: main.into(), half });
        &mut self.two_theta[position]
    }
}

/// The coupling that fixes the size of every box.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Scheme {
    /// From the response to the background field.
    #[default]
    Sf,
    /// From the gradient flow. It has far less noise in large boxes.
    Flow,
}

impl Scheme {
    pub fn is_sf(&self) -> bool {
        *self == Self::Sf
    }

    pub fn observable(self) -> Label {
        if self.is_sf() { GBAR2 } else { GBAR2_GF }
    }
}

/// How far the effective theory is expanded.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
pub enum Order {
    /// The b quark is infinitely heavy.
    #[default]
    #[serde(rename = "static")]
    Static,
    /// With all terms of first order in 1/m.
    #[serde(rename = "1/m")]
    First,
}

/// Where a box has both θ, as order 1/m needs.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct TwoTheta {
    pub main: String,
    /// With T = L: the main ensemble, unless a stored run has fields of their own for this.
    pub full: String,
    /// With T = L/2.
    pub half: String,
}

/// An ensemble with L = L0, each of whose heavy masses has its z.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct MatchingLattice {
    pub ensemble: String,
    /// ḡ²(L0/2), the same on all matching lattices.
    pub u: f64,
    /// The b_m that turned z into κ_h.
    pub b_m: f64,
    /// Z_A and b_A, which plans stored without a large volume may lack.
    #[serde(default)]
    pub axial: Option<[f64; 2]>,
    /// Those of its z that enclose the charm quark, and have no part in the b quark's ω(z).
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub charm: Vec<f64>,
    /// The line that gave β and κ, if they were tuned.
    #[serde(default)]
    pub line: Option<String>,
}

/// The ensembles at one β that lead from the box L_2 to a large volume.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct LargeLattices {
    /// The Schrödinger functional with L = L_2, whose light quark is massless.
    pub small: String,
    /// With a strange quark.
    pub periodic: String,
    /// A long Schrödinger functional box that checks it.
    pub long: Option<String>,
    pub b_a_stat: f64,
    /// Given if they have heavy quarks.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub b_a: Option<f64>,
    /// ḡ² in the box, unless that is the tabulated one.
    #[serde(default)]
    pub u: Option<f64>,
    #[serde(default)]
    pub line: Option<String>,
}

/// Large volumes at one β, with the boxes between which L_K lies there.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Spacing {
    /// Shared by its boxes' names.
    pub name: String,
    pub boxes: Vec<LastBox>,
    /// Each has a strange valence quark, and as its second the sea's light one unless they are equal.
    pub ensembles: Vec<String>,
    pub b_a_stat: f64,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct LastBox {
    pub quarks: String,
    pub coupling: String,
}

/// Two ensembles at equal β and κ, with extents L and 2L.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct StepPair {
    /// ḡ²(L).
    pub u: f64,
    pub small: String,
    pub doubled: String,
    /// The doubled lattice with the background field.
    #[serde(default)]
    pub coupling: Option<String>,
    #[serde(default)]
    pub line: Option<String>,
}
