//! One gauge field while it is measured.

use std::time::{Duration, Instant};

use super::part::Demand;
use crate::gauge::GaugeField;
use crate::hmc::Action;
use crate::lattice::Streams;
use crate::records::{Key, Record};

pub struct Configuration<'a> {
    pub field: &'a GaugeField,
    pub action: Action,
    /// For stochastic sources. It differs between configurations.
    pub noise: &'a Streams,
    /// The solves that fell back on CG.
    pub fallbacks: usize,
    pub(super) demand: Demand,
    pub(super) record: Record,
    pub(super) solving: Duration,
}

impl Configuration<'_> {
    pub fn wants(&self, key: impl Into<Key>) -> bool {
        self.demand.share(key) > 0.0
    }

    /// Stores the numbers if they are wanted.
    pub fn record(&mut self, key: impl Into<Key>, values: impl Into<Vec<f64>>) {
        let (key, values) = (key.into(), values.into());
        if self.wants(key.clone()) {
            let list = self.record.entry(key.name().into()).or_insert_with(|| values.clone());
            list[key.entries(values.len())].copy_from_slice(&values);
        }
    }

    /// Books the time of `work` as that of the solver.
    pub fn solve<R>(&mut self, work: impl FnOnce() -> R) -> R {
        let start = Instant::now();
        let result = work();
        self.solving += start.elapsed();
        result
    }
}
