//! Runs measurements on one gauge field.

use std::time::{Duration, Instant};

use super::configuration::Configuration;
use super::contract::Measurement;
use super::part::{Demand, Part};
use super::plaquette;
use crate::error::Result;
use crate::gauge::GaugeField;
use crate::hmc::Action;
use crate::lattice::Streams;
use crate::records::{FALLBACKS, MISSING, Record};

pub struct Taken {
    pub record: Record,
    /// The operator's set-up included.
    pub solve_seconds: f64,
    pub measure_seconds: f64,
}

/// Measures the parts for whose position among all `is_wanted` holds.
pub fn take(
    measurements: &[&dyn Measurement],
    (field, action, noise): (&GaugeField, Action, &Streams),
    is_wanted: impl Fn(usize, &Part) -> bool,
) -> Result<Taken> {
    let (start, lists) = (Instant::now(), Vec::from_iter(measurements.iter().map(|it| it.parts())));
    let wanted =
        lists.iter().flatten().enumerate().filter(|(position, part)| is_wanted(*position, part));
    let demand = Demand::of(wanted.map(|(_, part)| (part, 1.0)));
    // A shared list has its full length, whichever of its entries are measured.
    let mut record = Record::new();
    for key in
        lists.iter().flatten().flat_map(|part| &part.keys).filter(|key| key.least_width() > 0)
    {
        let list = record.entry(key.name().into()).or_default();
        list.resize(list.len().max(key.least_width()), MISSING);
    }
    let solving = Duration::ZERO;
    let mut configuration =
        Configuration { field, action, noise, fallbacks: 0, demand, record, solving };
    for (measurement, parts) in measurements.iter().zip(&lists) {
        let is_due = parts.is_empty() && configuration.wants(plaquette::MEAN);
        if is_due || configuration.demand.largest(parts) > 0.0 {
            measurement.measure(&mut configuration)?;
        }
    }
    let Configuration { mut record, solving, fallbacks, .. } = configuration;
    record.extend((fallbacks > 0).then(|| (FALLBACKS.into(), vec![fallbacks as f64])));
    let measure_seconds = (start.elapsed() - solving).as_secs_f64();
    Ok(Taken { record, solve_seconds: solving.as_secs_f64(), measure_seconds })
}
