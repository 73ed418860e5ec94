//! Whose data a file holds, and which changes of the input leave those data valid.

use std::path::Path;

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::files::hex;
use crate::error::{Error, Result};
use crate::input::{Ensemble, Source};

/// The resolved input of one replica.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Identity {
    pub seed: u64,
    pub replica: usize,
    pub ensemble: Ensemble,
}

impl Identity {
    pub fn new(seed: u64, replica: usize, ensemble: &Ensemble) -> Self {
        let mut ensemble = ensemble.clone();
        if let Source::Files(paths) = &mut ensemble.source {
            // The list can be far larger than the measurements, and `run.json` has it.
            paths.clear();
            ensemble.listing = None;
        }
        Self { seed, replica, ensemble }
    }

    pub fn to_json(&self) -> String {
        json!(self).to_string()
    }

    /// Refuses a file whose stored input differs from this one in anything that shapes the data.
    pub fn admit(&self, path: &Path, stored: &str) -> Result<()> {
        let stored: Self =
            serde_json::from_str(stored).map_err(|reason| Error::file(path, reason))?;
        let name = &self.ensemble.name;
        if (&stored.ensemble.name, stored.replica) != (name, self.replica) {
            let (owner, replica) = (&stored.ensemble.name, stored.replica);
            return Err(Error::file(path, format!("belongs to replica {replica} of `{owner}`")));
        }
        match first_change("", &stored.physics(), &self.physics()) {
            None => Ok(()),
            Some((key, old, new)) => Err(Error::Input(format!(
                "ensemble `{name}`: `{}` is {new}, but {} was made with {old}. Restore it, \
                 rename the ensemble, or choose another output folder",
                input_key(&key),
                path.display(),
            ))),
        }
    }

    /// All that the fields and their measurements depend on.
    fn physics(&self) -> Value {
        let Ensemble { shape, background, source, request, start, .. } = &self.ensemble;
        let mut request = request.clone();
        if let Some(quarks) = &mut request.quarks {
            // Every solver meets the same true residual.
            quarks.solver.algorithm = crate::solver::Settings::default().algorithm;
        }
        let (kind, seed, chain) = match source {
            Source::Files(_) => {
                // Stochastic sources are the only random numbers that files need.
                let noisy = request.quarks.as_ref().is_some_and(|it| it.two_point.is_some());
                ("a list of files", noisy.then_some(self.seed), None)
            }
            Source::Chain(chain) => {
                let updates = json!({
                    "thermalisation": chain.thermalisation,
                    "separation": chain.separation,
                    "algorithm": if chain.hmc.is_some() { "hmc" } else { "heatbath" },
                    "overrelaxations": chain.overrelaxations,
                    "hmc": chain.hmc,
                });
                ("absent", Some(self.seed), Some(updates))
            }
        };
        json!({
            "configurations": kind,
            "seed": seed,
            "shape": shape,
            "background": background,
            "request": request,
            "chain": chain,
            "start": start.as_ref().map(|it| format!("the field {}", hex(&it.checksum[..8]))),
        })
    }
}

/// The key by which two ensembles of one name measure different things, with both its values.
///
/// How the fields were made and how exactly the solver worked does not count.
pub(super) fn other_physics(a: &Ensemble, b: &Ensemble) -> Option<(String, String, String)> {
    let [a, b] = [a, b].map(|Ensemble { shape, background, request, .. }| {
        let mut request = request.clone();
        request.quarks.iter_mut().for_each(|quarks| quarks.solver = Default::default());
        json!({ "shape": shape, "background": background, "request": request })
    });
    first_change("", &a, &b).map(|(path, a, b)| (input_key(&path), a, b))
}

/// The dotted path of the first difference, with the old and the new value.
fn first_change(path: &str, old: &Value, new: &Value) -> Option<(String, String, String)> {
    if let (Value::Object(old), Value::Object(new)) = (old, new) {
        return old.keys().chain(new.keys()).find_map(|key| {
            let [old, new] = [old, new].map(|it| it.get(key).unwrap_or(&Value::Null));
            first_change(&format!("{path}.{key}"), old, new)
        });
    }
    let show = |value: &Value| match value {
        Value::Null => "absent".into(),
        Value::Object(_) => "given".into(),
        Value::String(text) => text.clone(),
        other => other.to_string(),
    };
    (old != new).then(|| (path.into(), show(old), show(new)))
}

/// The name in the input of a path within [`Identity::physics`].
fn input_key(path: &str) -> String {
    let path = &path.replace(".sea.kappa", ".kappa_sea").replace(".hmc.", ".");
    let key = [".shape.", ".request.quarks.", ".request.sea.", ".request.", "."]
        .iter()
        .find_map(|prefix| path.strip_prefix(prefix))
        .unwrap_or(path);
    match key {
        "quarks" => "kappa".into(),
        "csw" | "ct" | "ct_tilde" => format!("coefficients.{key}"),
        "heavy_kappas" => "measure.heavy".into(),
        "static_actions" => "measure.static".into(),
        "two_point.smearings" | "two_point.sources" => key.replace("two_point", "measure"),
        "sea" => "flavours".into(),
        "both_boundaries" | "coupling" | "theta2" | "kappa2" | "wave" => format!("measure.{key}"),
        _ => key.into(),
    }
}
