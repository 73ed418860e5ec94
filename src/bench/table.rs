//! Timing, and the table of figures.

use std::time::Instant;

use serde::Serialize;

use crate::error::{Error, Result};
use crate::parallel::{Group, thread_count};
use crate::simd;

#[derive(Serialize)]
pub struct Table {
    version: &'static str,
    vector_path: &'static str,
    ranks: usize,
    threads: usize,
    pub repeats: usize,
    figures: Vec<Figure>,
    #[serde(skip)]
    group: Group,
}

#[derive(Serialize)]
struct Figure {
    name: String,
    #[serde(rename = "L")]
    l: Option<usize>,
    value: f64,
    unit: &'static str,
}

impl Table {
    pub fn new(group: &Group, repeats: usize) -> Self {
        let (version, vector_path) = (env!("CARGO_PKG_VERSION"), simd::path().name());
        let (ranks, threads, group) = (group.size(), thread_count(), group.clone());
        Self { version, vector_path, ranks, threads, repeats, figures: Vec::new(), group }
    }

    pub fn add(&mut self, name: &str, l: Option<usize>, value: f64, unit: &'static str) {
        self.figures.push(Figure { name: name.into(), l, value, unit });
    }

    /// The median seconds of `work`, after a first call that warms the caches up.
    pub fn time(&self, mut work: impl FnMut()) -> f64 {
        /// Shorter work is repeated within each timing.
        const SHORTEST: f64 = 0.1;
        let mut seconds = |calls: usize| {
            let start = Instant::now();
            (0..calls).for_each(|_| work());
            let mut total = [start.elapsed().as_secs_f64()];
            self.group.sum(&mut total);
            total[0] / (calls * self.ranks) as f64
        };
        let calls = (SHORTEST / seconds(1)).ceil() as usize;
        median((0..self.repeats).map(|_| seconds(calls)).collect())
    }

    pub fn text(&self, as_json: bool) -> Result<String> {
        if as_json {
            return serde_json::to_string_pretty(self)
                .map_err(|why| Error::Failed(why.to_string()));
        }
        let Self { version, vector_path, ranks, threads, repeats, .. } = self;
        let mut text = format!(
            "lhqet {version}, {vector_path}, {ranks} × {threads} ranks × threads, medians of {repeats}"
        );
        for Figure { name, l, value, unit } in &self.figures {
            let lattice = l.map_or(String::new(), |l| format!("{l}⁴"));
            let decimals = if value.fract() == 0.0 {
                0
            } else {
                (2.0 - value.log10().floor()).clamp(0.0, 6.0) as usize
            };
            text += &format!("\n{lattice:>4}  {name:<31}{value:>10.decimals$} {unit}");
        }
        Ok(text)
    }
}

pub fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}
