//! What other programs can call: a run's results, without the detour through `results.json`.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use crate::analysis::Findings;
use crate::error;
use crate::store::{self, Run};

/// Why there are no results. Its text is the message that the programs would print.
#[derive(Debug, thiserror::Error)]
#[error(transparent)]
pub struct Error(error::Error);

/// A number with its total error.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Value {
    pub value: f64,
    /// `None` if the data cannot give one.
    pub error: Option<f64>,
}

/// The analysis of a run, under the names of `results.json`.
#[derive(Clone, Debug)]
pub struct Results {
    values: BTreeMap<String, Value>,
    warnings: Vec<String>,
}

impl Results {
    /// Analyses a run folder, a packed file or a folder of them. A job may still be writing there.
    /// It needs no MPI and writes nothing.
    pub fn of_run(path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::of_runs([path])
    }

    /// The same for several at once. Runs with other seeds add up, and a chain counts once.
    /// Runs whose settings differ are refused.
    pub fn of_runs(paths: impl IntoIterator<Item = impl AsRef<Path>>) -> Result<Self, Error> {
        let paths: Vec<PathBuf> = paths.into_iter().map(|path| path.as_ref().into()).collect();
        let run = store::read(&paths).map_err(Error)?;
        run.require_agreement().map(|()| Self::of(&run)).map_err(Error)
    }

    /// Analyses an input file as if nothing had been measured, so from its printed numbers alone.
    ///
    /// ```
    /// let results = lhqet::Results::of_input("input/paper-tables.json")?;
    /// let mass = results.get("r0_Mb").expect("the tables give a mass");
    /// assert!((mass.value - 16.08).abs() < 0.01);
    /// # Ok::<(), lhqet::Error>(())
    /// ```
    pub fn of_input(file: impl AsRef<Path>) -> Result<Self, Error> {
        Run::of_input(file.as_ref()).map(|run| Self::of(&run)).map_err(Error)
    }

    fn of(run: &Run) -> Self {
        let findings = Findings::of(run);
        let quantities =
            findings.calculation.iter().flat_map(|calculation| &calculation.ledger.quantities);
        let values = quantities.filter_map(|it| {
            let estimate = it.outcome.as_ref().ok()?;
            Some((it.name.clone(), Value { value: estimate.value(), error: estimate.error() }))
        });
        Self { values: values.collect(), warnings: findings.warnings() }
    }

    /// A result such as `r0_Mb` or `sigma_m/u=3.48`, if the data give it.
    pub fn get(&self, name: &str) -> Option<Value> {
        self.values.get(name).copied()
    }

    /// What looks wrong, and why any result is missing.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }
}
