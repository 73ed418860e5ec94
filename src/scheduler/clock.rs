//! When a task must save its work, and when it must stop.

use std::time::Instant;

use super::cost::field_seconds;
use super::messages::Task;

/// Measurements go to disk this often at least, as they are cheap to write and dear to repeat.
const BETWEEN_SAVES: f64 = 30.0;
/// Kept free before the wall-time limit, for the job to end.
const WALL_TIME_MARGIN: f64 = 1.0;

pub struct Clock {
    started: Instant,
    saved: Instant,
    checkpointed: Instant,
    between_checkpoints: f64,
    limit: Option<f64>,
    longest_step: f64,
    checkpoint_seconds: f64,
}

fn since(time: Instant) -> f64 {
    time.elapsed().as_secs_f64()
}

impl Clock {
    pub fn start(task: &Task) -> Self {
        let now = Instant::now();
        Self {
            started: now,
            saved: now,
            checkpointed: now,
            between_checkpoints: task.checkpoint_seconds,
            limit: task.seconds_left,
            longest_step: task.measurement_seconds,
            checkpoint_seconds: field_seconds(&task.study.ensemble),
        }
    }

    fn seconds(&self) -> f64 {
        since(self.started)
    }

    pub fn note_step(&mut self, start: Instant) {
        self.longest_step = self.longest_step.max(since(start));
    }

    pub fn note_save(&mut self) {
        self.saved = Instant::now();
    }

    pub fn note_checkpoint(&mut self, start: Instant) {
        (self.checkpoint_seconds, self.checkpointed) = (since(start), Instant::now());
    }

    pub fn save_is_due(&self) -> bool {
        since(self.saved) >= BETWEEN_SAVES
    }

    pub fn checkpoint_is_due(&self) -> bool {
        since(self.checkpointed) >= self.between_checkpoints
    }

    /// Whether one more step and a checkpoint could overrun the wall-time limit.
    pub fn is_out_of_time(&self) -> bool {
        let needed = 2.0 * (self.longest_step + self.checkpoint_seconds) + WALL_TIME_MARGIN;
        self.limit.is_some_and(|limit| self.seconds() + needed > limit)
    }
}
