//! One replica's way from each field to the next.

use super::chain::{Chain, Precision};
use super::fields::Ensemble;
use crate::error::{Error, Result};
use crate::gauge::{GaugeField, Heatbath, SingleHeatbath};
use crate::hmc;
use crate::hmc::Hmc;
use crate::lattice::Streams;

pub struct Updates<'a> {
    name: &'a str,
    replica: usize,
    streams: Streams,
    algorithm: Method<'a>,
    centre_moves: bool,
}

enum Method<'a> {
    Heatbath(Heatbath),
    SingleHeatbath(SingleHeatbath),
    /// With the number of its first trajectory.
    Hmc(Hmc<'a>, usize),
}

impl<'a> Updates<'a> {
    pub fn new(ensemble: &'a Ensemble, chain: &'a Chain, seed: u64, replica: usize) -> Self {
        let mut streams = Streams::new(seed, &ensemble.name, replica);
        if let Some(start) = &ensemble.start {
            // The chain that made the field may have had this seed and name.
            let word = u64::from_le_bytes(start.checksum.as_chunks().0[0]);
            streams = streams.child(u64::MAX - 1).child(word);
        }
        let (action, &Chain { thermalisation, separation, overrelaxations, .. }) =
            (ensemble.action, chain);
        let algorithm = match &chain.hmc {
            None if chain.precision == Precision::Single => {
                Method::SingleHeatbath(SingleHeatbath { action: action.gauge, overrelaxations })
            }
            None => Method::Heatbath(Heatbath { action: action.gauge, overrelaxations }),
            Some(settings) => {
                // Trajectory 0 warms a cold field up with the heatbath, which would spoil a given one.
                let first = usize::from(ensemble.start.is_some());
                let thermalisation = thermalisation + first;
                let is_single = chain.precision == Precision::Single;
                Method::Hmc(Hmc { action, settings, thermalisation, separation, is_single }, first)
            }
        };
        Self { name: &ensemble.name, replica, streams, algorithm, centre_moves: chain.centre_moves }
    }

    /// Update number `index`, counted from 0.
    pub fn apply(
        &self,
        field: &mut GaugeField,
        state: &mut hmc::State,
        index: usize,
    ) -> Result<()> {
        let Self { name, replica, streams, algorithm, centre_moves } = self;
        match algorithm {
            Method::Heatbath(heatbath) => heatbath.update(field, streams, index as u64),
            Method::SingleHeatbath(heatbath) => heatbath.update(field, streams, index as u64),
            Method::Hmc(hmc, first) => {
                hmc.update(field, state, streams, first + index).map_err(|reason| {
                    Error::Failed(format!(
                        "ensemble `{name}`, trajectory {index} of replica {replica}: {reason}"
                    ))
                })?
            }
        }
        // No local update crosses between the sectors of a small or hot lattice.
        if *centre_moves {
            field.turn_centre(&streams.child(u64::MAX - 2).child(index as u64));
        }
        Ok(())
    }
}

impl Ensemble {
    /// For the stochastic sources of one configuration. The updates count up from zero.
    pub fn noise(&self, seed: u64, replica: usize, configuration: usize) -> Streams {
        Streams::new(seed, &self.name, replica).child(u64::MAX).child(configuration as u64)
    }
}
