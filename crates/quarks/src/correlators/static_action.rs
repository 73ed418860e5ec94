//! What a static quark feels: its temporal links, and at order 1/m the magnetic field.

use num_complex::Complex64;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::algebra::{SpinMatrix, Su3};
use crate::gauge::{GaugeField, Hypercubic, LinkField, PLANES, field_strength};
use crate::lattice::{Field, Sites, stencil};
use crate::simd::{Lanes, three};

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

/// Each action's link W on one gauge field.
pub struct StaticLinks<'a> {
    thin: &'a LinkField,
    smeared: Vec<(StaticAction, Option<LinkField>)>,
}

impl<'a> StaticLinks<'a> {
    pub fn new(field: &'a GaugeField, actions: &[StaticAction]) -> Self {
        let smearing = |action| match action {
            StaticAction::Eh => None,
            StaticAction::Hyp1 => Some(Hypercubic([0.75, 0.6, 0.3])),
            StaticAction::Hyp2 => Some(Hypercubic([1.0, 1.0, 0.5])),
        };
        let with_link = |&action| (action, smearing(action).map(|hyp| hyp.temporal_links(field)));
        Self { thin: &field.links()[0], smeared: actions.iter().map(with_link).collect() }
    }

    pub fn iter(&self) -> impl Iterator<Item = (StaticAction, &LinkField)> {
        self.smeared.iter().map(|(action, w)| (*action, w.as_ref().unwrap_or(self.thin)))
    }
}

/// F_12, F_13 and F_23.
pub fn magnetic_field(field: &GaugeField) -> Field<[Su3<f64>; 3]> {
    let (lattice, u) = (field.lattice(), field.links());
    lattice.field(lattice.sites(lattice.shape().bulk()), stencil!(|x| magnetic(u, x)))
}

/// What multiplies those three in σ·B.
pub fn spin_matrices() -> [SpinMatrix; 3] {
    three!(i => SpinMatrix::sigma(PLANES[3 + i].0, PLANES[3 + i].1).scaled(-Complex64::I))
}

#[inline(always)]
fn magnetic<V: Lanes>(u: &[LinkField; 4], x: Sites<V>) -> [Su3<V>; 3] {
    let mut magnetic = [Su3::zero(); 3];
    for (f, &(k, j)) in magnetic.iter_mut().zip(&PLANES[3..]) {
        *f = field_strength(u, k, j, x);
    }
    magnetic
}
