//! The names of what is measured on one configuration.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::ops::Range;

use crate::hmc::Hmc;

/// Lists of numbers under the names of their [`Key`]s.
pub type Record = BTreeMap<String, Vec<f64>>;

/// Records with this prefix count rare events, and are zero where they are missing.
pub const COUNTERS: &str = "solver/";

/// The solver's iterations: for the light quark, each heavy one, and those that `kappa2` adds.
pub const ITERATIONS: &str = "iterations";
/// Counts the solves that fell back on CG.
pub const FALLBACKS: &str = "solver/fallbacks";

/// The factor with which a configuration enters every mean, if it is not 1.
pub const WEIGHT: &str = Hmc::WEIGHT;

/// A list in a [`Record`]. Each measurement has its own constants or types that give these.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Key {
    name: Cow<'static, str>,
    pub axis: Axis,
}

/// What the entries of a list stand for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Axis {
    /// One number.
    Single,
    /// The time slices from 1 on.
    Time,
    /// The time slices from 0 on.
    AllTimes,
    Labels(&'static [&'static str]),
    /// One entry of a list that several keys share.
    Entry(usize),
}

impl Key {
    pub const fn new(name: &'static str, axis: Axis) -> Self {
        Self { name: Cow::Borrowed(name), axis }
    }

    pub fn composed(name: impl ToString, axis: Axis) -> Self {
        Self { name: name.to_string().into(), axis }
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    /// Those that it covers in a list of so many.
    pub fn entries(&self, width: usize) -> Range<usize> {
        if let Axis::Entry(entry) = self.axis { entry..entry + 1 } else { 0..width }
    }

    /// The length that its list must have at least.
    pub fn least_width(&self) -> usize {
        self.entries(0).end
    }
}

/// Whether a record describes the fields, and not the algorithm that made or measured them.
pub fn is_physical(name: &str) -> bool {
    ![WEIGHT, ITERATIONS].contains(&name)
        && !name.starts_with("hmc/")
        && !name.starts_with(COUNTERS)
}

impl Axis {
    /// What stands for an entry in the head of a table. Without labels they count from 1, as x0 does.
    pub fn label(self, entry: usize) -> String {
        match self {
            Self::Labels(labels) if entry < labels.len() => labels[entry].into(),
            Self::AllTimes => entry.to_string(),
            _ => (entry + 1).to_string(),
        }
    }
}
