//! How this machine's speed compares with the cost model, learnt as a job runs.
//!
//! It steers the schedule and the estimate of the time left, on which no result depends.

use super::planner::Layout;
use super::strand::Work;

/// Seconds spent, and what the model gave for the same work.
#[derive(Clone, Copy, Default)]
struct Sample {
    observed: f64,
    modelled: f64,
}

impl Sample {
    fn ratio(self) -> Option<f64> {
        (self.observed > 0.0 && self.modelled > 0.0).then(|| self.observed / self.modelled)
    }
}

/// Samples of updates and of measurements, for each ensemble and for all together.
#[derive(Clone)]
pub struct Pace {
    ensembles: Vec<[Sample; 2]>,
    overall: [Sample; 2],
    /// For each ensemble, the ratios until the job has seen any.
    pub expected: Vec<[f64; 2]>,
}

impl Pace {
    pub fn new(ensembles: usize) -> Self {
        Self {
            ensembles: vec![Default::default(); ensembles],
            overall: Default::default(),
            expected: vec![[1.0; 2]; ensembles],
        }
    }

    /// `seconds` are those of the updates and of the measurements in `done`.
    pub fn observe(&mut self, ensemble: usize, layout: &Layout, done: Work, seconds: [f64; 2]) {
        let modelled =
            [done.updates * layout.update_seconds, done.measurements * layout.measurement_seconds];
        for samples in [&mut self.ensembles[ensemble], &mut self.overall] {
            for (kind, sample) in samples.iter_mut().enumerate() {
                sample.observed += seconds[kind];
                sample.modelled += modelled[kind];
            }
        }
    }

    /// The work that the model would need for the time that `work` really takes.
    pub fn adjust(&self, ensemble: usize, work: Work) -> Work {
        let ratio = |kind: usize| {
            let seen = self.ensembles[ensemble][kind].ratio().or(self.overall[kind].ratio());
            seen.unwrap_or(self.expected[ensemble][kind])
        };
        Work { updates: work.updates * ratio(0), measurements: work.measurements * ratio(1) }
    }
}
