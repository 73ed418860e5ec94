//! Whose data a file holds, and which changes of the input leave those data valid.

use std::path::Path;

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::files::hex;
use crate::ensemble::{Ensemble, Source};
use crate::error::{Error, Result};
use crate::measurements::{Change, Likeness, Translation};
use crate::study::Study;

/// The resolved input of one replica.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Identity {
    pub seed: u64,
    pub replica: usize,
    #[serde(rename = "ensemble")]
    pub study: Study,
}

impl Identity {
    pub fn new(seed: u64, replica: usize, study: &Study) -> Self {
        let mut study = study.clone();
        if let Source::Files(paths) = &mut study.ensemble.source {
            // The list can be far larger than the measurements, and `run.json` has it.
            paths.clear();
            study.ensemble.listing = None;
        }
        Self { seed, replica, study }
    }

    pub fn to_json(&self) -> String {
        json!(self).to_string()
    }

    /// Refuses a file that was made with other gauge fields, and gives its input.
    pub fn admit(&self, path: &Path, stored: &str) -> Result<Self> {
        let stored: Self =
            serde_json::from_str(stored).map_err(|reason| Error::file(path, reason))?;
        let (owner, replica) = (stored.study.name(), stored.replica);
        if (owner, replica) != (self.study.name(), self.replica) {
            return Err(Error::file(path, format!("belongs to replica {replica} of `{owner}`")));
        }
        // Stochastic sources are the only random numbers that files need.
        let is_noisy = stored.study.measurements.parts().iter().any(|part| part.is_noisy);
        let [old, new] = [&stored, self].map(|it| {
            let seed = (is_noisy || it.study.ensemble.chain().is_some()).then_some(it.seed);
            generation(&it.study.ensemble, seed)
        });
        // The defaults of a chain follow the lattice, so that is the better thing to name.
        let change = other_physics(&stored.study.ensemble, &self.study.ensemble)
            .or_else(|| first_change("", &old, &new));
        change.map_or(Ok(stored), |change| Err(self.refusal(path, change, "")))
    }

    /// The way from the records of a file to today's. Its measurements must all be among today's.
    pub fn translation(&self, path: &Path, stored: &Self) -> Result<Translation> {
        let [old, new] = [stored, self].map(|it| it.study.measurements.parts());
        Translation::between(&old, &new, Likeness::Exact)
            .map_err(|change| self.refusal(path, change, ". Measurements can only be added"))
    }

    fn refusal(&self, path: &Path, Change { key, old, new }: Change, rule: &str) -> Error {
        Error::Input(format!(
            "ensemble `{}`: `{key}` is {new}, but {} was made with {old}{rule}. Restore it, \
             rename the ensemble, or choose another output folder",
            self.study.name(),
            path.display(),
        ))
    }
}

/// The distribution of the fields, under the keys of the input.
fn physics(Ensemble { shape, background, action, .. }: &Ensemble) -> Value {
    let (sea, quarks) = (action.sea, action.sea.map(|sea| sea.parameters));
    json!({
        "L": shape.l(),
        "T": shape.t,
        "extents": shape.space,
        "boundary": shape.boundary,
        "background": background,
        "beta": action.gauge.beta,
        "action": action.gauge.kind,
        "flavours": action.flavours(),
        (if shape.is_sf() { "coefficients.ct" } else { "coefficients.cG" }): action.gauge.ct,
        "kappa_sea": sea.map(|sea| sea.kappa),
        "kappa_sea_strange": sea.and_then(|sea| sea.kappa_strange),
        "theta": quarks.map(|it| it.theta),
        "coefficients.csw": quarks.map(|it| it.csw),
        "coefficients.ct_tilde": quarks.map(|it| it.ct_tilde),
    })
}

/// All else that the fields depend on.
fn generation(ensemble: &Ensemble, seed: Option<u64>) -> Value {
    let chain = ensemble.chain().map(|chain| {
        let mut keys = json!({
            "thermalisation": chain.thermalisation,
            "separation": chain.separation,
            "algorithm": if chain.hmc.is_some() { "hmc" } else { "heatbath" },
            "overrelaxations": chain.overrelaxations,
            "precision": chain.precision,
            "centre_moves": chain.centre_moves,
        });
        if let (Some(keys), Value::Object(hmc)) = (keys.as_object_mut(), json!(chain.hmc)) {
            keys.extend(hmc);
            if keys.remove("chooses_shifts").is_some() {
                keys.insert("hasenbusch".into(), json!("absent"));
            }
        }
        keys
    });
    json!({
        "configurations": if chain.is_some() { "absent" } else { "a list of files" },
        "seed": seed,

        "chain": chain,
        "start": ensemble.start.as_ref().map(|it| format!("the field {}", hex(&it.checksum[..8]))),
    })
}

/// The key by which the fields of two ensembles have different distributions.
pub(super) fn other_physics(old: &Ensemble, new: &Ensemble) -> Option<Change> {
    first_change("", &physics(old), &physics(new))
}

pub(super) fn first_change(path: &str, old: &Value, new: &Value) -> Option<Change> {
    if let (Value::Object(old), Value::Object(new)) = (old, new) {
        return old.keys().chain(new.keys()).find_map(|key| {
            let [old, new] = [old, new].map(|it| it.get(key).unwrap_or(&Value::Null));
            first_change(format!("{path}.{key}").trim_start_matches('.'), old, new)
        });
    }
    let show = |value: &Value| match value {
        Value::Null => "absent".into(),
        Value::Object(_) => "given".into(),
        Value::String(text) => text.clone(),
        other => other.to_string(),
    };
    (old != new).then(|| Change { key: path.into(), old: show(old), new: show(new) })
}
