//! What a run folder holds, as plain values.

use std::collections::BTreeMap;
use std::ops::AddAssign;

use serde::{Deserialize, Serialize};

use crate::input::{Plan, Target};
use crate::measure::Record;

/// Records with this prefix count rare events, and are zero where they are missing.
pub const COUNTERS: &str = "solver/";

/// The contents of one or several runs.
#[derive(Clone, Debug)]
pub struct Run {
    pub plan: Plan,
    /// One for each of the plan's ensembles, in the same order.
    pub ensembles: Vec<EnsembleData>,
    pub jobs: Vec<Job>,
    pub decisions: Vec<Decision>,
    /// What was found in putting several runs together.
    pub warnings: Vec<String>,
}

impl Run {
    /// `ensembles` has one entry for each of the plan's.
    pub fn new(plan: Plan, ensembles: Vec<EnsembleData>) -> Self {
        Self { plan, ensembles, jobs: Vec::new(), decisions: Vec::new(), warnings: Vec::new() }
    }

    /// The share of all jobs' rank time in which a rank had work.
    pub fn busy_share(&self) -> Option<f64> {
        let available: f64 = self.jobs.iter().map(Job::rank_seconds).sum();
        let busy: f64 = self.jobs.iter().map(|job| job.busy_seconds).sum();
        (available > 0.0).then(|| (busy / available).min(1.0))
    }

    /// What the jobs held of the machine, busy or not.
    pub fn core_hours(&self) -> f64 {
        self.jobs.iter().map(|job| job.rank_seconds() * job.threads as f64).sum::<f64>() / 3600.0
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct EnsembleData {
    pub name: String,
    /// The measurements asked for, by the input or by an allocation.
    pub wanted: usize,
    /// Those that have measurements.
    pub replicas: Vec<Replica>,
    pub seconds: Seconds,
    /// A digest of the last measured field of every replica. A replica that was interrupted
    /// may leave it unknown.
    pub gauge_checksum: Option<String>,
}

impl EnsembleData {
    pub fn measurements(&self) -> usize {
        self.replicas.iter().map(Replica::len).sum()
    }

    pub fn has_several_seeds(&self) -> bool {
        self.replicas.windows(2).any(|pair| pair[0].seed != pair[1].seed)
    }

    /// `r0`, or `s7r0` where the seed is needed to tell the replicas apart.
    pub fn label(&self, replica: &Replica) -> String {
        let seed = self.has_several_seeds().then(|| format!("s{}", replica.seed));
        format!("{}r{}", seed.unwrap_or_default(), replica.index)
    }
}

/// Consecutive measurements of one Markov chain, or of a list of files.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Replica {
    pub seed: u64,
    /// Among the replicas of that seed.
    pub index: usize,
    /// Ascending. Those of a chain count from 1 without gaps, and files have their own.
    pub configurations: Vec<u64>,
    /// Named as in a [`Record`].
    pub columns: BTreeMap<String, Column>,
}

impl Replica {
    pub fn len(&self) -> usize {
        self.configurations.len()
    }

    pub fn is_empty(&self) -> bool {
        self.configurations.is_empty()
    }

    /// Appends a record, which must have the names and lengths of those before it.
    pub fn push(&mut self, configuration: u64, record: &Record) -> Result<(), String> {
        let column = |values: &Vec<f64>| Column { width: values.len(), values: values.clone() };
        let columns = record.iter().map(|(name, values)| (name.clone(), column(values))).collect();
        self.append(Self { configurations: vec![configuration], columns, ..Self::default() })
    }

    pub(super) fn append(&mut self, mut later: Self) -> Result<(), String> {
        if self.is_empty() {
            (self.configurations, self.columns) = (later.configurations, later.columns);
            return Ok(());
        }
        self.add_counters_of(&later);
        later.add_counters_of(self);
        let width = |replica: &Self, name| replica.columns.get(name).map(|column| column.width);
        let mut names = self.columns.keys().chain(later.columns.keys());
        if let Some(name) = names.find(|&name| width(self, name) != width(&later, name)) {
            return Err(format!("`{name}` does not match the earlier measurements"));
        }
        self.configurations.extend(later.configurations);
        for (column, more) in self.columns.values_mut().zip(later.columns.into_values()) {
            column.values.extend(more.values);
        }
        Ok(())
    }

    fn add_counters_of(&mut self, other: &Self) {
        for (name, column) in other.columns.iter().filter(|it| it.0.starts_with(COUNTERS)) {
            if !self.columns.contains_key(name) {
                let values = vec![0.0; column.width * self.len()];
                self.columns.insert(name.clone(), Column { width: column.width, values });
            }
        }
    }

    /// Gives all the same columns. What only some have, as the records of HMC, is left out.
    pub(super) fn align(replicas: &mut [Self]) {
        let Some((first, rest)) = replicas.split_first_mut() else { return };
        for other in rest.iter_mut() {
            first.add_counters_of(other);
            other.add_counters_of(first);
            first.columns.retain(|name, own| {
                other.columns.get(name).is_some_and(|theirs| theirs.width == own.width)
            });
        }
        for other in rest {
            other.add_counters_of(first);
            other.columns.retain(|name, _| first.columns.contains_key(name));
        }
    }

    pub(super) fn drop_first(&mut self) {
        self.configurations.remove(0);
        self.columns.values_mut().for_each(|column| drop(column.values.drain(..column.width)));
    }

    pub(super) fn record(&self, position: usize) -> Record {
        self.columns
            .iter()
            .map(|(name, column)| (name.clone(), column.row(position).into()))
            .collect()
    }

    pub(super) fn plaquettes(&self) -> &[f64] {
        self.columns.get("plaquette").map_or(&[], |column| &column.values)
    }

    /// Whether its first fields are those of `other`.
    pub(super) fn begins_with(&self, other: &Self) -> bool {
        self.plaquettes().starts_with(other.plaquettes())
    }
}

/// One named list of numbers on every configuration.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Column {
    pub width: usize,
    /// The configuration runs slowest.
    pub values: Vec<f64>,
}

impl Column {
    pub fn row(&self, position: usize) -> &[f64] {
        &self.values[position * self.width..][..self.width]
    }

    /// The history of one entry.
    pub fn series(&self, entry: usize) -> impl Iterator<Item = f64> {
        self.values.chunks_exact(self.width.max(1)).map(move |row| row[entry])
    }
}

/// Wall time by kind of work.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Seconds {
    /// Generating the field, or reading it.
    pub update: f64,
    pub solve: f64,
    pub measure: f64,
}

impl AddAssign for Seconds {
    fn add_assign(&mut self, other: Self) {
        self.update += other.update;
        self.solve += other.solve;
        self.measure += other.measure;
    }
}

/// One launch of `lhqet-run`.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Job {
    pub ranks: usize,
    pub threads: usize,
    /// The ranks that never had work.
    pub idle_ranks: usize,
    pub wall_seconds: f64,
    /// Summed over the ranks.
    pub busy_seconds: f64,
    /// The estimate of the wall time that the remaining work needs on this launch.
    pub seconds_left: Option<f64>,
}

impl Job {
    fn rank_seconds(&self) -> f64 {
        self.ranks as f64 * self.wall_seconds
    }
}

/// How the measurements were shared out to reach a target, and on what grounds.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Decision {
    pub target: Target,
    #[serde(rename = "r0_Mb")]
    pub r0_mb: f64,
    /// The modelled cost of the whole run, once all that is wanted is there.
    #[serde(default)]
    pub core_seconds: f64,
    pub ensembles: BTreeMap<String, Allotment>,
}

/// One ensemble's part in a [`Decision`].
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Allotment {
    /// The measurements on which the decision rests.
    pub measured: usize,
    /// Their contribution to the variance of r0 M_b.
    pub variance: f64,
    /// The modelled cost of one more measurement.
    pub core_seconds: f64,
    pub wanted: usize,
}
