//! The input's `physical` and `analysis` sections.
//!
//! The defaults are those of Heitger and Sommer, hep-lat/0310035.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::literature::Literature;
use crate::correlators::StaticAction;

/// What experiment contributes.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Physical {
    /// The spin-averaged mass of the B_s meson.
    #[serde(rename = "m_B_GeV")]
    pub m_b_gev: f64,
    /// That of the pseudoscalar alone, which turns F √m into F beyond the static order. By default
    /// 0.036 less, which is 3/4 of the measured splitting.
    #[serde(rename = "m_Bs_GeV", skip_serializing_if = "Option::is_none")]
    pub m_bs_gev: Option<f64>,
    /// The mass of the pseudoscalar D_s meson, for the charm quark. By default 1.968.
    #[serde(rename = "m_Ds_GeV", skip_serializing_if = "Option::is_none")]
    pub m_ds_gev: Option<f64>,
    /// The physical point of `campaign.spacings`. By default 0.1348 and 0.4942, without QED and isospin breaking.
    #[serde(rename = "m_pi_GeV", skip_serializing_if = "Option::is_none")]
    pub m_pi_gev: Option<f64>,
    #[serde(rename = "m_K_GeV", skip_serializing_if = "Option::is_none")]
    pub m_k_gev: Option<f64>,
    /// The Sommer scale. Where t0 is the scale, it is just the unit of the results that are named after it.
    pub r0_fm: f64,
    /// Its error. With 0, the default, r0 defines the fermi.
    pub r0_fm_error: f64,
}

impl Default for Physical {
    fn default() -> Self {
        Self {
            m_b_gev: 5.40,
            m_bs_gev: None,
            m_ds_gev: None,
            m_pi_gev: None,
            m_k_gev: None,
            r0_fm: 0.5,
            r0_fm_error: 0.0,
        }
    }
}

impl Physical {
    /// m_Bs in GeV.
    pub fn pseudoscalar_mass(&self) -> f64 {
        self.m_bs_gev.unwrap_or(self.m_b_gev - 0.036)
    }

    /// m_π and m_K in GeV.
    pub fn light_masses(&self) -> [f64; 2] {
        [self.m_pi_gev.unwrap_or(0.1348), self.m_k_gev.unwrap_or(0.4942)]
    }

    /// m_Ds in GeV.
    pub fn charmed_mass(&self) -> f64 {
        self.m_ds_gev.unwrap_or(1.968)
    }
}

/// How M_b is extracted.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
#[schemars(rename = "Analysis")]
pub struct Settings {
    /// The doublings from the matching volume to the last box. By default as many as `literature.u` has, or 2.
    #[serde(rename = "K")]
    #[schemars(range(max = 16))]
    pub steps: Option<usize>,
    pub fits: Fits,
    pub literature: Literature,
    pub tables: Tables,
}

/// The choices in the fits. Each default adapts to the data at hand.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Fits {
    /// The coarsest L/a in the continuum limits of Σ_m and Σ_X. By default 8, if three resolutions remain.
    #[serde(rename = "sigma_m_min_L")]
    pub sigma_m_min_l: Option<usize>,
    /// The degree of the polynomial σ_m(u). By default 2, or 1 with two couplings.
    pub sigma_m_degree: Option<usize>,
    /// The coarsest L/a in the continuum limits of Ω and Φ. By default all are used.
    #[serde(rename = "omega_min_L")]
    pub omega_min_l: Option<usize>,
    /// The static actions that share each measured continuum limit. By default all.
    #[serde(rename = "static")]
    pub static_actions: Option<Vec<StaticAction>>,
    /// Windows that replace the automatic plateaux of E_stat and the matrix element.
    pub plateaux: Vec<Window>,
    /// Subtract the fluctuations that each box shares with its light quarks. By default true.
    pub control_variates: Option<bool>,
    /// Remove the cutoff effects that heavy quarks have on unit links. By default true.
    pub free_field: Option<bool>,
    /// The largest a m_q in the interpolation. By default all are used.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub am_q_max: Option<f64>,
}

/// The time slices of one ensemble's plateaux, both ends included.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Window {
    pub ensemble: String,
    pub from: usize,
    pub to: usize,
}

/// Printed results that stand in for what is not measured. By default those of the paper.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Tables {
    /// The lattice step scaling function.
    #[serde(rename = "Sigma_m")]
    pub sigma_m: Option<Vec<StepRow>>,
    pub omega: Option<OmegaTable>,
}

/// Σ_m(u, a/L).
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct StepRow {
    pub u: f64,
    #[serde(rename = "L")]
    pub l: usize,
    pub value: f64,
    pub error: f64,
}

/// The continuum function ω(z) = a0 z + a1 + a2/z.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct OmegaTable {
    /// The ḡ²(L0/2) at which it was computed.
    pub u: f64,
    /// Where it holds.
    pub z_range: [f64; 2],
    /// a0, a1 and a2 for (Γ_PS + 3 Γ_V)/4.
    pub spin_average: [f64; 3],
    /// a0, a1 and a2 for Γ_PS alone.
    pub pseudoscalar: Option<[f64; 3]>,
    pub relative_error: f64,
}

impl Tables {
    /// The paper's tables, from the shipped input that holds them.
    pub fn paper() -> (Vec<StepRow>, OmegaTable) {
        let read = || {
            let text = include_str!("../../input/paper-tables.json");
            let input: serde_json::Value = serde_json::from_str(text).ok()?;
            let tables = Self::deserialize(&input["analysis"]["tables"]).ok()?;
            tables.sigma_m.zip(tables.omega)
        };
        read().expect("the shipped input holds both tables")
    }
}
