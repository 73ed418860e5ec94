//! The gauge actions: plaquettes and rectangles, with their weights at a boundary.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::loops::Plaquettes;
use super::weights::Weights;
use crate::lattice::Shape;

/// The share c1 of the rectangles. The plaquettes have c0 = 1 − 8 c1.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum ActionKind {
    /// Plaquettes alone.
    #[default]
    Wilson,
    /// Improved at tree level, with c1 = −1/12.
    LuscherWeisz,
    /// With c1 = −0.331.
    Iwasaki,
}

impl ActionKind {
    pub fn is_wilson(&self) -> bool {
        *self == Self::Wilson
    }

    pub fn name(self) -> &'static str {
        ["wilson", "luscher-weisz", "iwasaki"][self as usize]
    }

    pub fn c0(self) -> f64 {
        1.0 - 8.0 * self.c1()
    }

    pub fn c1(self) -> f64 {
        [0.0, -1.0 / 12.0, -0.331][self as usize]
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct GaugeAction {
    pub beta: f64,
    /// The boundary's coefficient: c_t in the Schrödinger functional, and c_G on an open lattice.
    pub ct: f64,
    #[serde(default, rename = "action", skip_serializing_if = "ActionKind::is_wilson")]
    pub kind: ActionKind,
}

impl GaugeAction {
    pub const fn wilson(beta: f64, ct: f64) -> Self {
        Self { beta, ct, kind: ActionKind::Wilson }
    }

    pub fn value(&self, plaquettes: &Plaquettes) -> f64 {
        let rectangles = if self.kind.is_wilson() { 0.0 } else { plaquettes.rectangles(self.ct) };
        self.beta * (self.kind.c0() * plaquettes.weighted(self.ct) + self.kind.c1() * rectangles)
    }

    pub(super) fn plaquettes(&self, shape: Shape) -> Weights {
        Weights::of(shape, self.ct, self.ct).scaled(self.kind.c0())
    }

    /// Those that leave the lattice vanish by themselves.
    pub(super) fn rectangles(&self, shape: Shape) -> Weights {
        Weights::of(shape, 1.0, self.ct).scaled(self.kind.c1())
    }

    /// The plaquettes at an SF boundary, whose ½ Re tr(1 − U²) stands for the rectangle across it.
    pub(super) fn folded(&self, shape: Shape) -> Weights {
        Weights::new(shape, |time| self.kind.c1() * f64::from(shape.is_edge(time)), |_| 0.0)
    }
}
