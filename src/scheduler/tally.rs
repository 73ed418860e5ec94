//! How a job has used its ranks and its time.

use std::collections::BTreeSet;
use std::time::Instant;

use super::planner::Machine;
use crate::store::Job;

pub struct Tally {
    machine: Machine,
    started: Instant,
    wall_seconds: Option<f64>,
    used_ranks: BTreeSet<usize>,
    /// Of the tasks that have ended, as each of their ranks told.
    busy_seconds: f64,
    /// An estimate of the same for the tasks under way.
    open_seconds: f64,
}

impl Tally {
    /// `wall_seconds` is the job's limit, counted from `started`.
    pub fn new(machine: Machine, started: Instant, wall_seconds: Option<f64>) -> Self {
        let (used_ranks, busy_seconds, open_seconds) = Default::default();
        Self { machine, started, wall_seconds, used_ranks, busy_seconds, open_seconds }
    }

    pub fn note_start(&mut self, ranks: &[usize]) {
        self.used_ranks.extend(ranks);
    }

    pub fn note_work(&mut self, seconds: f64) {
        self.busy_seconds += seconds;
    }

    pub fn set_open_work(&mut self, seconds: f64) {
        self.open_seconds = seconds;
    }

    pub fn seconds_to_limit(&self) -> Option<f64> {
        self.wall_seconds.map(|limit| limit - self.started.elapsed().as_secs_f64())
    }

    /// A job that has yet to end a task tries anyway, or the run might never get on.
    pub fn is_too_late_for(&self, seconds: f64) -> bool {
        self.busy_seconds > 0.0 && self.seconds_to_limit().is_some_and(|left| left < seconds)
    }

    pub fn job(&self, seconds_left: Option<f64>) -> Job {
        Job {
            ranks: self.machine.ranks,
            threads: self.machine.threads,
            idle_ranks: self.machine.ranks - self.used_ranks.len(),
            wall_seconds: self.started.elapsed().as_secs_f64(),
            busy_seconds: self.busy_seconds + self.open_seconds,
            seconds_left,
        }
    }
}
