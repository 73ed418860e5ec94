//! Measurements that an input adds to fields which a run has measured before.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use super::planner::Layout;
use super::strand::{Strand, Work};
use crate::error::{Error, Result};
use crate::input::some;
use crate::store::Holdings;
use crate::study::Study;
use crate::words::{count, duration};

/// Those of one ensemble.
pub struct Addition {
    ensemble: String,
    parts: String,
    /// The configurations that lack some, by how their fields are had again.
    replayed: usize,
    loaded: usize,
    lost: usize,
    work: Work,
    /// Modelled, on one core.
    seconds: f64,
}

impl Addition {
    /// `strands` are the ensemble's own. Refuses a measurement that no field would ever get.
    pub fn of(
        study: &Study,
        held: &BTreeMap<usize, Holdings>,
        strands: &[Strand],
    ) -> Result<Option<Self>> {
        let parts = study.measurements.parts();
        let names =
            |positions: &BTreeSet<usize>| some(positions.iter().map(|&it| parts[it].name.clone()));
        let mut lacking =
            held.values().flat_map(|it| it.incomplete.values().flatten().copied()).collect();
        let Some(all) = names(&lacking) else { return Ok(None) };
        lacking.retain(|part| held.values().all(|it| !it.begun.contains(part)));
        if let Some(never) = names(&lacking).filter(|_| strands.is_empty()) {
            return Err(Error::Input(format!(
                "ensemble `{}`: {never} cannot be measured, as an HMC chain cannot be replayed and \
                 this one has kept no fields. Raise `chain.measurements` to measure it from now on, \
                 and give `chain.keep` to save the fields",
                study.name()
            )));
        }
        let (ensemble, work) = (study.name().clone(), Work::default());
        let mut addition =
            Self { ensemble, parts: all, replayed: 0, loaded: 0, lost: 0, work, seconds: 0.0 };
        for (replica, held) in held {
            let strand = strands.iter().find(|it| it.replica == *replica);
            let replays = strand.and_then(|it| it.revisit).is_none_or(|it| it.replays);
            for number in held.incomplete.keys() {
                *match (study.ensemble.chain(), study.ensemble.hmc()) {
                    (_, Some(_)) if !held.kept.contains_key(number) => &mut addition.lost,
                    (Some(_), None) if replays => &mut addition.replayed,
                    _ => &mut addition.loaded,
                } += 1;
            }
        }
        for work in
            strands.iter().filter(|it| it.revisit.is_some()).map(|it| it.work(&study.ensemble))
        {
            addition.work.updates += work.updates;
            addition.work.measurements += work.measurements;
        }
        addition.seconds = Layout::on_one_core(study).seconds(addition.work);
        Ok(Some(addition))
    }
}

impl fmt::Display for Addition {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let Self { ensemble, parts, replayed, loaded, lost, work, seconds } = self;
        let updates = count(work.updates as usize, "update");
        let ways = [
            (*replayed > 0)
                .then(|| format!("{} by replaying {updates}", count(*replayed, "field"))),
            (*loaded > 0).then(|| format!("{} from disk", count(*loaded, "field"))),
        ];
        write!(out, "{ensemble}: ")?;
        match ways.into_iter().flatten().collect::<Vec<_>>().join(" and ") {
            ways if ways.is_empty() => write!(out, "{parts} can be measured on new fields only")?,
            ways => write!(
                out,
                "adding {parts} on {ways}, modelled at {} on one core",
                duration(*seconds)
            )?,
        }
        match lost {
            0 => Ok(()),
            _ => {
                write!(out, ". HMC cannot be replayed, and {} were not kept", count(*lost, "field"))
            }
        }
    }
}
