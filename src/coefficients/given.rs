//! The coefficients that the user gives.

use schemars::JsonSchema;
use serde::Deserialize;

use super::formula::{Coefficient, Formula};
use crate::correlators::StaticAction;

/// Values that replace the default coefficients.
#[derive(Clone, Default, Deserialize, JsonSchema)]
#[schemars(deny_unknown_fields)]
pub struct Coefficients {
    /// Of the clover term.
    #[schemars(range(min = 0, max = 10))]
    csw: Option<f64>,
    /// The weight of the temporal plaquettes at the boundaries.
    #[schemars(range(min = 0.01, max = 10))]
    ct: Option<f64>,
    /// Twice the weight of the spatial loops on an open boundary. By default 1.
    #[serde(rename = "cG")]
    #[schemars(range(min = 0.01, max = 10))]
    pub(super) c_g: Option<f64>,
    /// The quarks' boundary coefficient.
    #[schemars(range(min = 0.01, max = 10))]
    ct_tilde: Option<f64>,
    /// Of the axial current.
    #[serde(rename = "cA")]
    #[schemars(range(min = -10, max = 10))]
    c_a: Option<f64>,
    /// Of the vector current.
    #[serde(rename = "cV")]
    #[schemars(range(min = -10, max = 10))]
    c_v: Option<f64>,
    #[serde(default, rename = "cA_stat")]
    c_a_stat: StaticCoefficients,
    /// M/m̄ at the scale of Z_P.
    #[schemars(range(min = 0.01, max = 100))]
    h: Option<f64>,
    /// The ratio of the PCAC mass to the subtracted mass.
    #[serde(rename = "Z")]
    #[schemars(range(min = 0.01, max = 100))]
    z: Option<f64>,
    /// Renormalises the axial current.
    #[serde(rename = "Z_A")]
    #[schemars(range(min = 0.01, max = 100))]
    z_a: Option<f64>,
    /// Renormalises the pseudoscalar density.
    #[serde(rename = "Z_P")]
    #[schemars(range(min = 0.01, max = 100))]
    z_p: Option<f64>,
    /// Improves the subtracted mass.
    #[schemars(range(min = -10, max = 10))]
    b_m: Option<f64>,
    /// Improves the axial current of massive quarks.
    #[serde(rename = "b_A")]
    #[schemars(range(min = -10, max = 10))]
    b_a: Option<f64>,
    /// The same for the static axial current.
    #[serde(rename = "b_A_stat")]
    #[schemars(range(min = -10, max = 10))]
    b_a_stat: Option<f64>,
    /// The critical hopping parameter.
    #[schemars(range(min = 0.01, max = 0.25))]
    pub(super) kappa_c: Option<f64>,
    /// Coefficients as functions of g0², for lattices whose β differ or are tuned.
    #[serde(default)]
    #[schemars(length(max = 16))]
    formulae: Vec<Formula>,
}

/// Of the static axial current, for each action.
#[derive(Clone, Default, Deserialize, JsonSchema)]
#[serde(rename_all = "UPPERCASE")]
#[schemars(deny_unknown_fields)]
struct StaticCoefficients {
    /// With the Eichten-Hill action.
    #[schemars(range(min = -10, max = 10))]
    eh: Option<f64>,
    /// With the HYP1 action.
    #[schemars(range(min = -10, max = 10))]
    hyp1: Option<f64>,
    /// With the HYP2 action.
    #[schemars(range(min = -10, max = 10))]
    hyp2: Option<f64>,
}

impl Coefficients {
    /// With a polynomial in g0² in place of a default. What the user gave still wins.
    pub fn with(mut self, name: Coefficient, polynomial: &[f64]) -> Self {
        self.formulae.push(Formula { name, numerator: polynomial.into(), denominator: None });
        self
    }

    /// With these at an open boundary, or else the tree level.
    pub fn with_open_boundary(self, c_g: Option<f64>, ct_tilde: Option<f64>) -> Self {
        Self { c_g: c_g.or(Some(1.0)), ct_tilde: ct_tilde.or(Some(1.0)), ..self }
    }

    pub fn has(&self, name: Coefficient) -> bool {
        self.value(name, 1.0).is_some()
    }

    pub(super) fn c_a_stat(&self, action: StaticAction) -> Option<f64> {
        let StaticCoefficients { eh, hyp1, hyp2 } = self.c_a_stat;
        [eh, hyp1, hyp2][action as usize]
    }

    pub(super) fn value(&self, name: Coefficient, g: f64) -> Option<f64> {
        let number = match name {
            Coefficient::Csw => self.csw,
            Coefficient::Ct => self.ct,
            Coefficient::CtTilde => self.ct_tilde,
            Coefficient::CA => self.c_a,
            Coefficient::CV => self.c_v,
            Coefficient::H => self.h,
            Coefficient::Z => self.z,
            Coefficient::ZA => self.z_a,
            Coefficient::ZP => self.z_p,
            Coefficient::Bm => self.b_m,
            Coefficient::BA => self.b_a,
            Coefficient::BAStat => self.b_a_stat,
        };
        number.or(self.formulae.iter().find(|it| it.name == name).map(|it| it.at(g)))
    }
}
