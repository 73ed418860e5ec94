//! The keys of a Markov chain, and the [`Chain`] that they stand for.

use schemars::JsonSchema;
use serde::Deserialize;

use super::chain::{Chain, Keep, Precision};
use super::defaults;
use super::hmc_keys::HmcKeys;
use crate::hmc::Action;
use crate::input::{Checked, Place};
use crate::lattice::Shape;

pub const MOST_MEASUREMENTS: usize = 100_000_000;

/// The Markov chain that generates the fields.
#[derive(Clone, Default, Deserialize, JsonSchema)]
#[schemars(deny_unknown_fields)]
pub struct ChainKeys {
    /// Summed over the replicas.
    #[schemars(range(min = 1, max = MOST_MEASUREMENTS))]
    pub measurements: Option<usize>,
    #[serde(flatten)]
    pub updates: UpdateKeys,
}

/// How the Markov chains advance.
#[derive(Clone, Default, Deserialize, JsonSchema)]
#[schemars(deny_unknown_fields)]
pub struct UpdateKeys {
    /// By default "heatbath", or "hmc" with dynamical quarks.
    algorithm: Option<UpdateAlgorithm>,
    /// Independent chains. By default their number grows with the measurements.
    #[schemars(range(min = 1, max = 65_536))]
    pub replicas: Option<usize>,
    /// Updates before the first measurement of each replica.
    #[schemars(range(max = 100_000_000))]
    pub thermalisation: Option<usize>,
    /// Updates between measurements.
    #[schemars(range(min = 1, max = 1_000_000))]
    pub separation: Option<usize>,
    /// Overrelaxation sweeps after the heatbath sweep of each update.
    #[schemars(range(max = 10_000))]
    pub overrelaxations: Option<usize>,
    /// With which a chain begins. By default "single", unless it is a heatbath with rectangles.
    precision: Option<Precision>,
    /// End each update with a random centre transformation, so that the chain visits all sectors of
    /// the Polyakov loops. By default true for a quenched lattice that is periodic or open.
    centre_moves: Option<bool>,
    pub keep: Option<Keep>,
    #[serde(flatten)]
    hmc: HmcKeys,
}

#[derive(Clone, Copy, PartialEq, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
enum UpdateAlgorithm {
    /// Cabibbo-Marinari heatbath with overrelaxation.
    Heatbath,
    /// Hybrid Monte Carlo. An update is one trajectory.
    Hmc,
}

/// What else a chain's defaults depend on.
pub struct Circumstances {
    pub action: Action,
    /// Whether quarks are measured, which makes a replica's thermalisation count for less.
    pub has_quarks: bool,
    pub has_start: bool,
}

impl ChainKeys {
    pub fn resolve(
        &self,
        shape: Shape,
        Circumstances { action, has_quarks, has_start }: Circumstances,
        place: &Place,
    ) -> Checked<Chain> {
        let (updates, has_sea) = (&self.updates, action.sea.is_some());
        let hmc = match updates.algorithm.map_or(has_sea, |it| it == UpdateAlgorithm::Hmc) {
            true => {
                let reason = "it belongs to the heatbath";
                place.key("overrelaxations").require(updates.overrelaxations.is_none(), reason)?;
                Some(updates.hmc.resolve(action.flavours(), shape, place)?)
            }
            false => {
                place.key("algorithm").require(!has_sea, "dynamical quarks need \"hmc\"")?;
                updates.hmc.refuse(place).map(|()| None)?
            }
        };
        let has_single = hmc.is_some() || action.gauge.kind.is_wilson();
        let fastest = if has_single { Precision::Single } else { Precision::Double };
        let precision = updates.precision.unwrap_or(fastest);
        let reason = "the heatbath of an action with rectangles is in double precision";
        place.key("precision").require(has_single || precision == Precision::Double, reason)?;
        let is_symmetric = !has_sea && !shape.is_sf();
        let centre_moves = updates.centre_moves.unwrap_or(is_symmetric);
        let reason = "sea quarks and the Schrödinger functional break the centre symmetry";
        place.key("centre_moves").require(is_symmetric || !centre_moves, reason)?;
        let measurements = self.measurements.unwrap_or(defaults::MEASUREMENTS);
        let usual_thermalisation = defaults::thermalisation(shape, hmc.is_some());
        let thermalisation = updates.thermalisation.unwrap_or(usual_thermalisation);
        let separation = updates.separation.unwrap_or(match hmc {
            Some(_) => defaults::trajectories(shape).min(thermalisation).max(1),
            None => defaults::SEPARATION,
        });
        let reason =
            format_args!("HMC needs at least the {separation} trajectories of `separation`");
        place
            .key("thermalisation")
            .require(hmc.is_none() || thermalisation >= separation, reason)?;
        let (replicas, fill) = match updates.replicas {
            Some(replicas) => {
                let reason =
                    format!("{replicas} replicas cannot share {measurements} measurements");
                place.key("replicas").require(replicas <= measurements, reason)?;
                let reason = "with no thermalisation, each would measure the field of \"start\"";
                let are_distinct = replicas == 1 || thermalisation > 0 || !has_start;
                place.key("replicas").require(are_distinct, reason)?;
                (replicas, 0)
            }
            // Replicas that set out from one field need as long to part as to thermalise.
            None if has_start && thermalisation < usual_thermalisation => (1, 0),
            None => {
                let quarks_count = has_quarks && hmc.is_none();
                (
                    defaults::REPLICAS,
                    defaults::replica_length(thermalisation, separation, quarks_count),
                )
            }
        };
        if let Some(keep) = updates.keep {
            keep.format.check(shape).map_err(|reason| place.key("keep.format").problem(reason))?;
        }
        let sweeps = if hmc.is_some() { 0 } else { defaults::overrelaxations(shape) };
        Ok(Chain {
            measurements,
            replicas,
            fill,
            thermalisation,
            separation,
            overrelaxations: updates.overrelaxations.unwrap_or(sweeps),
            precision,
            centre_moves,
            keep: updates.keep,
            hmc,
        })
    }
}

#[cfg(test)]
mod tests;
