//! How this machine's speed compares with the cost model, from a few seconds of typical work.
//!
//! It corrects the times that users see and that steer the schedule. Groups are chosen and
//! measurements allocated by the model alone, so no result depends on it.

use std::collections::btree_map::{BTreeMap, Entry};
use std::time::Instant;

use serde::Deserialize;
use serde_json::json;

use super::planner::Layout;
use crate::ensemble::{Precision, Updates};
use crate::error::{Error, Result};
use crate::gauge::GaugeField;
use crate::input::Place;
use crate::lattice::{Grid, Lattice};
use crate::measurements::take;
use crate::plan::Network;
use crate::study::{EnsembleKeys, Study};

/// A job that is modelled to be shorter does not repay the timing.
pub const WORTHWHILE_SECONDS: f64 = 60.0;
/// A lattice that stays in the cache, and one that does not.
const EXTENTS: [usize; 2] = [8, 12];
/// They leave a field on which the solver is about as slow as in equilibrium.
const UPDATES: usize = 4;

/// The timings so far, so that each is taken once.
#[derive(Default)]
pub struct Calibration(BTreeMap<(usize, Precision), [f64; 2]>);

impl Calibration {
    /// For each ensemble, the time of an update and of a measurement over the model's.
    pub fn factors(&mut self, studies: &[Study], threads: usize) -> Result<Vec<[f64; 2]>> {
        let factors = |Study { ensemble, .. }: &Study| {
            let is_large = ensemble.shape.volume() > 10usize.pow(4);
            let precision = ensemble.chain().map(|it| it.precision).unwrap_or_default();
            Ok(match self.0.entry((EXTENTS[usize::from(is_large)], precision)) {
                Entry::Occupied(known) => *known.get(),
                Entry::Vacant(place) => {
                    let kind = *place.key();
                    *place.insert(timed(kind, threads)?)
                }
            })
        };
        studies.iter().map(factors).collect()
    }
}

fn timed((l, precision): (usize, Precision), threads: usize) -> Result<[f64; 2]> {
    let keys = json!({
        "L": l, "beta": 7.0197, "kappa": 0.134639,
        "chain": { "precision": precision },
        "solver": { "tolerance": 1e-4 }, "measure": { "static": ["HYP2"] },
    });
    let study = EnsembleKeys::deserialize(keys)
        .ok()
        .and_then(|it| it.resolve(&Place::default(), "".as_ref()).ok());
    let chain = study.as_ref().and_then(|study| Some((study, study.ensemble.chain()?)));
    let (study, chain) =
        chain.ok_or(Error::Failed("the lattice for timing is not valid".into()))?;
    let (ensemble, model) =
        (&study.ensemble, Layout::new(study, Grid::SINGLE, threads, Network::default()));
    let mut field = GaugeField::classical(&Lattice::solo(ensemble.shape), ensemble.background);
    let (updates, start) = (Updates::new(ensemble, chain, 0, 0), Instant::now());
    (0..UPDATES).try_for_each(|index| updates.apply(&mut field, &mut Default::default(), index))?;
    let update = start.elapsed().as_secs_f64() / UPDATES as f64;
    let all = Vec::from_iter(study.measurements.iter());
    let taken = take(&all, (&field, ensemble.action, &ensemble.noise(0, 0, 1)), |_, _| true)?;
    let measurement = taken.solve_seconds + taken.measure_seconds;
    Ok([update / model.update_seconds, measurement / model.measurement_seconds])
}
