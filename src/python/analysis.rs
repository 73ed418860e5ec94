//! A run's findings, with every estimate taken apart into its sources.

use std::collections::BTreeMap;
use std::path::PathBuf;

use pyo3::exceptions::{PyIndexError, PyValueError};
use pyo3::prelude::*;
use serde_json::{Value, json};

use super::exception;
use crate::analysis::{EnsembleFindings, Findings};
use crate::error::Result;
use crate::plot::Plot;
use crate::records::{Axis, Measured};
use crate::report::{self, Choices};
use crate::stats::{Allowance, Autocorrelation, Estimate, History};
use crate::store::{self, Run, file_name};

/// A value, its histories by ensemble, and its derivatives by the numbers of other sources.
type Parts = (f64, BTreeMap<String, Vec<Vec<f64>>>, BTreeMap<u64, f64>);

#[pyclass(frozen)]
#[derive(Default)]
pub struct Analysis {
    /// The text of `results.json`.
    #[pyo3(get)]
    results: String,
    /// JSON that names the places in the two lists below.
    #[pyo3(get)]
    index: String,
    estimates: Vec<Estimate>,
    plots: Vec<Plot>,
    /// By the name that pyerrors has for an ensemble.
    allowances: BTreeMap<String, Allowance>,
}

#[pymethods]
impl Analysis {
    #[new]
    fn load(py: Python, paths: Vec<PathBuf>, choices: &str) -> PyResult<Self> {
        let choices: Choices =
            serde_path_to_error::deserialize(&mut serde_json::Deserializer::from_str(choices))
                .map_err(|why| PyValueError::new_err(why.to_string()))?;
        let analyse = || -> Result<Self> {
            let mut run = match &paths[..] {
                [file] if file.is_file() && file.extension().is_some_and(|it| it == "json") => {
                    Run::of_input(file)?
                }
                _ => store::read(&paths)?,
            };
            choices.apply(&mut run)?;
            Ok(Self::of(&Findings::of(&run)))
        };
        py.detach(analyse).map_err(exception)
    }

    fn parts(&self, place: usize) -> PyResult<Parts> {
        let estimate = at(&self.estimates, place)?;
        let history = |name: &str| Some((name.into(), estimate.history(name)?.replicas().to_vec()));
        let derivatives = estimate.inputs().map(|it| (it.id, it.derivative));
        Ok((
            estimate.value(),
            estimate.ensembles().into_iter().filter_map(history).collect(),
            derivatives.collect(),
        ))
    }

    /// That of the mean of any fluctuations on an ensemble's replicas, unless the data give none.
    fn error(&self, ensemble: &str, deltas: Vec<Vec<f64>>) -> Option<f64> {
        let history = History::new(deltas).allowing(*self.allowances.get(ensemble)?);
        Some(Autocorrelation::of(&history)?.error)
    }

    /// Each line of the budget with its group and its error.
    fn budget(&self, place: usize) -> PyResult<Vec<(String, &'static str, Option<f64>)>> {
        let shares = at(&self.estimates, place)?.budget().shares;
        Ok(shares.iter().map(|it| (it.name.clone(), report::group(it), it.error)).collect())
    }

    /// As SVG, and its numbers as CSV.
    fn plot(&self, place: usize) -> PyResult<(String, Vec<u8>)> {
        let plot = at(&self.plots, place)?;
        Ok((plot.svg().map_err(PyValueError::new_err)?, report::numbers(plot)))
    }
}

fn at<T>(list: &[T], place: usize) -> PyResult<&T> {
    list.get(place).ok_or(PyIndexError::new_err(place))
}

impl Analysis {
    fn of(findings: &Findings) -> Self {
        let mut own = Self { results: findings.to_json().to_string(), ..Self::default() };
        let quantities =
            findings.calculation.iter().flat_map(|it| it.ledger.quantities.iter().rev());
        let results: Value = quantities
            .filter_map(|it| Some((&it.name, own.keep(it.outcome.clone().ok()?))))
            .collect();
        let measured = findings.ensembles.iter().filter(|found| found.data.measurements() > 0);
        let ensembles: Value =
            measured.map(|found| (&found.ensemble.name, own.ensemble(found))).collect();
        let plots =
            own.keep_plots(findings.calculation.iter().flat_map(report::plots_of_calculation));
        let inputs = own.estimates.iter().flat_map(Estimate::inputs);
        let inputs: BTreeMap<_, _> = inputs.map(|it| (it.id, (it.name, it.error))).collect();
        own.index =
            json!({ "results": results, "ensembles": ensembles, "plots": plots, "inputs": inputs })
                .to_string();
        own
    }

    fn keep(&mut self, estimate: Estimate) -> usize {
        self.estimates.push(estimate);
        self.estimates.len() - 1
    }

    fn keep_plots(&mut self, plots: impl IntoIterator<Item = Plot>) -> Value {
        let keep = |plot: Plot| {
            let entry = (plot.name.clone(), self.plots.len());
            self.plots.push(plot);
            entry
        };
        plots.into_iter().filter(|plot| !plot.is_empty()).map(keep).collect()
    }

    fn ensemble(&mut self, found: &EnsembleFindings) -> Value {
        let (data, mut entries) = (found.data, serde_json::Map::new());
        for one in &found.observables {
            entries.extend(
                one.outcome.clone().ok().map(|it| (one.name.clone(), json!(self.keep(it)))),
            );
        }
        let axes = found.study.measurements.axes();
        for (name, width) in data.columns().filter(|(name, _)| found.named(name).is_none()) {
            let mean = |entry| {
                Some(self.keep(found.average(name, Measured::of(data, name, entry)?).ok()?))
            };
            let places: Vec<_> = (0..width).map(mean).collect();
            if places.iter().any(Option::is_some) {
                let entry = match axes.get(name) {
                    Some(Axis::Time) => json!({ "from": 1, "places": places }),
                    Some(Axis::AllTimes) => json!({ "from": 0, "places": places }),
                    _ if width == 1 => json!(places[0]),
                    _ => json!(places),
                };
                entries.insert(name.into(), entry);
            }
        }
        self.allowances.insert(file_name(&data.name), found.allowance);
        let replicas = data.replicas.iter().map(|it| (data.label(it), &it.configurations));
        json!({
            "name": file_name(&data.name),
            "replicas": Vec::from_iter(replicas),
            "is_renumbered": report::must_be_renumbered(data),
            "is_joined": report::must_be_joined(data),
            "tau_exp": found.study.tau_exp,
            "entries": entries,
            "plots": self.keep_plots(report::plots_of_ensemble(found)),
        })
    }
}
