//! The valence quarks of one ensemble, with every default filled in.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::correlators::{StaticAction, TwoPoint, Wave};
use crate::input::null_as_default;
use crate::measurements::contract::LightQuark;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Quarks {
    #[serde(flatten)]
    pub light: LightQuark,
    #[serde(flatten)]
    pub choices: Choices,
    pub heavy_kappas: Vec<f64>,
    /// One entry for each of those.
    pub heavy: Vec<Heavy>,
    /// Given unless the lattice is a Schrödinger functional.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub two_point: Option<TwoPoint>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub point: Option<SourcePoint>,
    pub improvement: Improvement,
}

/// The keys that stand in a plan as they do in the input.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Choices {
    /// The actions of the static quark.
    #[serde(
        default,
        rename(serialize = "static_actions", deserialize = "static"),
        alias = "static_actions"
    )]
    #[schemars(length(max = 3), extend("uniqueItems" = true))]
    pub static_actions: Vec<StaticAction>,
    /// Average in the correlators of the boundary at x0 = T, for twice the solves.
    #[serde(default, deserialize_with = "null_as_default")]
    #[schemars(with = "Option<bool>")]
    pub both_boundaries: bool,
    /// A second θ of the valence quarks, at which all correlators are measured again.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schemars(range(min = -100, max = 100))]
    pub theta2: Option<f64>,
    /// Measure the second θ only on the first configuration and every so many after it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schemars(range(min = 1, max = 100_000_000))]
    pub theta2_every: Option<usize>,
    /// The hopping parameter of a second light quark, for b_m, Z and b_A − b_P. On a periodic or
    /// open lattice it has the correlators of the first with itself and with static quarks.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schemars(range(min = 1e-9, max = 0.25))]
    pub kappa2: Option<f64>,
    /// The wave function on the boundaries: the mean of the plane waves with this (p L/2π)².
    /// By default 0, the constant.
    #[serde(
        default,
        deserialize_with = "null_as_default",
        skip_serializing_if = "Wave::is_constant"
    )]
    #[schemars(with = "Option<usize>", range(max = Wave::LARGEST.0))]
    pub wave: Wave,
}

/// The coefficients that enter the analysis alone.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Improvement {
    #[serde(rename = "cA")]
    pub c_a: f64,
    #[serde(rename = "cV")]
    pub c_v: f64,
    #[serde(rename = "cA_stat")]
    pub c_a_stat: BTreeMap<StaticAction, f64>,
    /// Those of the first two that are needed, but have neither a value nor a default.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub unknown: Vec<String>,
}

/// A source on one site.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct SourcePoint {
    pub site: [usize; 4],
    /// The first time slice on which quarks live.
    pub first_time: usize,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Heavy {
    /// z = L M, if the mass was given that way.
    pub z: Option<f64>,
}
