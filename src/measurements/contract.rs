//! All that the rest of the program knows of a measurement.

use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

use super::configuration::Configuration;
use super::observations::Observations;
use super::part::{Demand, Part};
use crate::coefficients::AtBeta;
use crate::dirac::Parameters;
use crate::ensemble::Ensemble;
use crate::error::Result;
use crate::input::{Checked, Place};
use crate::plot::Plot;
use crate::solver;

pub trait Measurement {
    /// Its keys in an ensemble's `measure` section. Their comments and ranges make its schema.
    type Keys
    where
        Self: Sized;

    /// Fills in the defaults, and refuses what cannot be measured. `None` if it is not asked for.
    fn resolve(keys: &Self::Keys, setting: &Setting) -> Checked<Option<Self>>
    where
        Self: Sized;

    /// The pieces that can be added to finished fields one by one. Without any, it is made on new
    /// fields alone.
    fn parts(&self) -> Vec<Part>;

    /// The modelled wall time for one configuration.
    fn seconds(&self, prices: &dyn Prices, demand: &Demand) -> f64;

    /// The memory at its peak, the gauge field included, if that is more than an update takes.
    fn bytes_per_site(&self) -> f64 {
        0.0
    }

    /// Called by all ranks of a group, if any of its parts is wanted. All get the same numbers,
    /// or the same error.
    fn measure(&self, configuration: &mut Configuration) -> Result<()>;

    /// Adds what the ensemble's means give.
    fn observe(&self, found: &mut Observations);

    /// The least τ_int of a mode that it shows to be frozen. This is asked before `observe`.
    fn frozen_time(&self, _: &Observations) -> Option<f64> {
        None
    }

    /// What looks wrong in the observables.
    fn warnings(&self, _: &Observations) -> Vec<String> {
        Vec::new()
    }

    fn plots(&self, _: &Observations) -> Vec<Plot> {
        Vec::new()
    }

    /// Enters it in an ensemble's stored input. One without settings is stored as `true`.
    fn store(own: Option<&Self>, name: &str, ensemble: &mut Value)
    where
        Self: Sized + Serialize,
    {
        if let Some(settings) = own.map(|own| json!(own)) {
            ensemble["request"][name] = if settings.is_null() { json!(true) } else { settings };
        }
    }

    fn load(name: &str, ensemble: &Value) -> serde_json::Result<Option<Self>>
    where
        Self: Sized + DeserializeOwned,
    {
        match &ensemble["request"][name] {
            Value::Null | Value::Bool(false) => Ok(None),
            Value::Bool(true) => Self::deserialize(Value::Null).map(Some),
            settings => Self::deserialize(settings).map(Some),
        }
    }
}

/// What an ensemble's other keys say.
pub struct Setting<'a> {
    pub ensemble: &'a Ensemble,
    pub coefficients: &'a AtBeta<'a>,
    /// Given if the ensemble has a `kappa`.
    pub light: Option<LightQuark>,
    /// Of the ensemble in the input.
    pub place: &'a Place,
}

/// The light valence quark. All others differ from it in κ alone.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, serde::Deserialize)]
pub struct LightQuark {
    pub kappa: f64,
    #[serde(flatten)]
    pub parameters: Parameters,
    pub solver: solver::Settings,
}

/// Microseconds for one site on one core: with 8⁴ sites or fewer, which stay in the cache, and with
/// 16⁴ or more, which do not.
#[derive(Clone, Copy)]
pub struct Rate(pub [f64; 2]);

/// The wall time of each kind of work, for one ensemble on one group of ranks.
pub trait Prices {
    fn ensemble(&self) -> &Ensemble;
    /// A pass over the lattice without messages.
    fn sweep(&self, rate: Rate) -> f64;
    /// A sum over the ranks.
    fn sum(&self) -> f64;
    /// One BiCGStab iteration for six sources.
    fn iteration(&self) -> f64;
    /// The preconditioner's messages in such an iteration.
    fn exchanges(&self) -> f64;
    /// A pseudofermion's force, with its two solves.
    fn pseudofermion(&self, tolerance: f64) -> f64;
}
