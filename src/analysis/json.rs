//! `results.json`. Users' scripts rely on every name here.

use serde_json::{Map, Value, json};

use super::calculation::Calculation;
use super::diagnosis::{ACCEPTANCE, Sound};
use super::ensemble::EnsembleFindings;
use super::findings::Findings;
use super::first_order::Parameters;
use super::ledger::Quantity;
use crate::hqet::scheme::OBSERVABLES;

use crate::measurements::{Observable, plaquette};
use crate::records::{ITERATIONS, Measured, WEIGHT, is_physical};
use crate::stats::{Estimate, History, Kind, full_covariance};

const FORMAT_VERSION: u32 = 1;

/// Stored with the correlators, but reported apart from them.
fn is_bookkeeping(name: &str) -> bool {
    name == plaquette::MEAN.name() || !is_physical(name)
}

fn object<K: Into<String>>(entries: impl IntoIterator<Item = (K, Value)>) -> Value {
    Value::Object(
        entries.into_iter().map(|(key, value)| (key.into(), value)).collect::<Map<_, _>>(),
    )
}

impl Findings<'_> {
    pub fn to_json(&self) -> Value {
        let mut file = json!({
            "format_version": FORMAT_VERSION,
            "program": concat!("lhqet ", env!("CARGO_PKG_VERSION")),
            "ensembles": object(self.ensembles.iter().map(|found| (&found.ensemble.name, ensemble(found)))),
            "results": self.calculation.as_ref().map_or(json!({}), results),
            "warnings": self.warnings(),
        });
        if let Some((calculation, analysis)) =
            self.calculation.as_ref().zip(self.run.plan.analysis.as_ref())
        {
            file["ingredients"] = object(
                calculation.ingredients().map(|(name, origin)| (name, json!(origin.name()))),
            );
            file["caveats"] = json!(self.caveats);
            if let Some(first_order) = &calculation.first_order {
                file["parameters"] = first_order.parameters.iter().map(parameters).collect();
            }
            file["physical"] = json!(analysis.physical);
            file["analysis"] = json!(analysis.settings);
        }
        file
    }
}

fn ensemble(found: &EnsembleFindings) -> Value {
    let means = |name: &str, width: usize| -> Value {
        (0..width)
            .map(|entry| {
                Measured::as_averaged(found.data, name, entry).map(|all| all.history().mean())
            })
            .collect()
    };
    let correlators = found.data.columns().filter(|(name, _)| !is_bookkeeping(name));
    let solves = found.data.columns().find(|(name, _)| *name == ITERATIONS);
    let mut entry = json!({
        "beta": found.ensemble.beta(),
        "kappa": found.study.quarks().map(|quarks| quarks.light.kappa),
        "role": found.study.role,
        "measurements": found.data.measurements(),
        "replicas": found.data.replicas.iter().map(|replica| replica.len()).collect::<Vec<_>>(),
        "seeds": found.data.replicas.iter().map(|replica| replica.seed).collect::<Vec<_>>(),
        "gauge_checksum": found.data.gauge_checksum,
        "seconds": found.data.seconds,
        "iterations": solves.map_or(json!([]), |(name, width)| means(name, width)),
        "correlators": object(correlators.map(|(name, width)| (name, means(name, width)))),
        "observables": object(found.observables.iter().map(|one| (&one.name, observable(one)))),
    });
    if found.observable(ACCEPTANCE).is_some() {
        let summary = |name: &str| {
            let key = name.strip_prefix("hmc/")?.to_owned();
            let Sound { values, left_out } = Sound::of(found, name)?;
            let [mean, largest] =
                [History::mean, History::largest].map(|of| values.as_ref().map(of));
            Some((key, json!({ "mean": mean, "largest": largest, "left_out": left_out })))
        };
        entry["hmc"] = object(found.data.columns().filter_map(|(name, _)| summary(name)));
    }
    if let Some(weights) = Measured::of(found.data, WEIGHT, 0) {
        entry["mean_weight"] = json!(weights.history().mean());
    }
    if let Some(point) = &found.study.scan {
        let at = object(point.coordinates.iter().map(|(key, value)| (key, json!(value))));
        entry["scan"] = json!({ "name": point.name, "at": at });
    }
    entry
}

fn observable(found: &Observable) -> Value {
    let mut entry =
        json!({ "value": found.value(), "error": found.error(), "tau_int": found.tau_int() });
    if let Some(found) = &found.autocorrelation {
        entry["widening"] = json!(found.widening());
    }
    if let Some(plateau) = &found.plateau {
        entry["plateau"] = json!({
            "window": plateau.window,
            "variation": plateau.variation,
            "gap": plateau.gap,
            "chi2": plateau.quality.chi2,
            "dof": plateau.quality.dof,
        });
    }
    if let Err(reason) = &found.outcome {
        entry["failure"] = json!(reason);
    }
    entry
}

fn parameters(found: &Parameters) -> Value {
    json!({
        "L": found.l,
        "beta": found.beta,
        "static": found.action,
        "names": OBSERVABLES.map(|observable| observable.fixes.1),
        "values": found.values.iter().map(Estimate::value).collect::<Vec<_>>(),
        "covariance": full_covariance(&found.values),
    })
}

fn results(calculation: &Calculation) -> Value {
    // The last to be computed are those that a reader looks for first.
    object(calculation.ledger.quantities.iter().rev().map(|found| (&found.name, quantity(found))))
}

fn quantity(found: &Quantity) -> Value {
    let budget = found.outcome.as_ref().ok().map(|estimate| estimate.budget());
    let shares = budget.iter().flat_map(|budget| &budget.shares);
    let mut entry = json!({
        "value": found.outcome.as_ref().ok().map(|estimate| estimate.value()),
        "error": budget.as_ref().and_then(|budget| budget.total()),
        "statistical_error": budget.as_ref().and_then(|budget| budget.total_of(Kind::MonteCarlo)),
        "systematic_error": budget.as_ref().and_then(|budget| budget.total_of(Kind::Systematic)),
        "origin": found.origin.name(),
        "budget": object(shares.map(|share| (&share.name, json!(share.error)))),
    });
    if let Err(reason) = &found.outcome {
        entry["failure"] = json!(reason);
    }
    if !found.resolutions.is_empty() {
        entry["resolutions"] = json!(found.resolutions);
    }
    if let Some(quality) = found.quality {
        entry["chi2"] = json!(quality.chi2);
        entry["dof"] = json!(quality.dof);
    }
    entry
}
