//! What a run folder holds, as plain values.

use std::collections::BTreeMap;
use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};
use crate::plan::{self, Plan, Setting, Target};
use crate::records::EnsembleData;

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
    /// While there are any, the runs have no common results.
    pub conflicts: Vec<Conflict>,
}

/// A setting in which two runs differ.
#[derive(Clone, Debug)]
pub struct Conflict {
    pub setting: Setting,
    /// It names both values and both runs.
    pub text: String,
}

impl Run {
    /// `ensembles` has one entry for each of the plan's.
    pub fn new(plan: Plan, ensembles: Vec<EnsembleData>) -> Self {
        let (jobs, decisions, warnings, conflicts) = Default::default();
        Self { plan, ensembles, jobs, decisions, warnings, conflicts }
    }

    /// Takes from `given` each setting in which the runs differ, as far as it has them.
    pub fn settle_by(&mut self, given: &Plan) {
        let (offered, mut chosen) = (given.settings(&self.plan), BTreeMap::new());
        self.conflicts.retain(|Conflict { setting, .. }| {
            chosen.extend(offered.get(setting).map(|value| (setting.clone(), value.clone())));
            !offered.contains_key(setting)
        });
        self.plan.set(&chosen);
    }

    pub fn require_agreement(&self) -> Result<()> {
        self.conflicts.first().map_or(Ok(()), |Conflict { text, .. }| {
            Err(Error::Input(format!(
                "the runs differ: {text}. Choose with --input, and an input that has this key"
            )))
        })
    }

    /// As if nothing had been measured.
    pub fn of_input(file: &Path) -> Result<Self> {
        let plan = plan::read(file)?;
        let ensembles = vec![Default::default(); plan.ensembles.len()];
        Ok(Self::new(plan, ensembles))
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
    /// The result that it is for, unless that is r0 M_b.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub aim: Option<String>,
    /// That result.
    #[serde(rename = "r0_Mb")]
    pub value: f64,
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
    /// Their contribution to the variance of the result.
    pub variance: f64,
    /// The modelled cost of one more measurement.
    pub core_seconds: f64,
    pub wanted: usize,
}
