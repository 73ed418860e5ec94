//! What the coordinator and the other ranks tell each other.
//!
//! Messages between two ranks keep their order. So an order that crosses a strand's last report
//! arrives before the next task, and is dropped.

use serde::{Deserialize, Serialize};

use super::strand::{Strand, Work};
use crate::store::Ticket;
use crate::study::Study;

/// From the coordinator.
#[derive(Serialize, Deserialize)]
pub enum Order {
    /// To every rank of a new group.
    Start(Box<Task>),
    /// To a group's leader: write a checkpoint and let go of the strand.
    Recall,
    /// To a group's leader, which sends no further news of its progress until it has this.
    Noted,
    /// The job is over, with this exit status.
    Exit(u8),
}

/// To the coordinator.
#[derive(Serialize, Deserialize)]
pub enum Note {
    /// From a group's leader, while it works.
    Progress(Report),
    /// From every rank of a group, at the end of its task.
    Done(Done),
    /// An idle rank has been told to stop.
    Signalled,
}

#[derive(Serialize, Deserialize)]
pub struct Done {
    /// The time in which this rank computed.
    pub busy_seconds: f64,
    /// The leader's.
    pub last_report: Option<Report>,
}

/// All that a group needs to work on a strand.
#[derive(Clone, Serialize, Deserialize)]
pub struct Task {
    /// The strand's number in the schedule.
    pub number: usize,
    pub strand: Strand,
    pub ranks: Vec<usize>,
    pub grid: [usize; 4],
    pub seed: u64,
    pub study: Study,
    pub ticket: Ticket,
    pub checkpoint_seconds: f64,
    /// The time until the job's wall-time limit.
    pub seconds_left: Option<f64>,
    /// The modelled time of a measurement, which serves until one has been timed.
    pub measurement_seconds: f64,
}

/// How far a task has come since it started.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Report {
    pub number: usize,
    /// What is left of the strand.
    pub strand: Strand,
    pub done: Work,
    /// Of the updates and of the measurements in `done`.
    pub seconds: [f64; 2],
    /// The time in which the leader has computed. It stands for each rank's until that is [`Done`].
    pub busy_seconds: f64,
    /// Given in the last report.
    pub ending: Option<Ending>,
}

impl Report {
    pub fn at_start(task: &Task) -> Self {
        Self {
            number: task.number,
            strand: task.strand.clone(),
            done: Work::default(),
            seconds: [0.0; 2],
            busy_seconds: 0.0,
            ending: None,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Ending {
    /// The strand is complete, or was recalled.
    Released,
    Stopped(Stop),
}

/// Why a whole job ends early.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Stop {
    Signal,
    WallTime,
}
