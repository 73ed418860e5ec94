//! The short description of a campaign for M_b, and its expansion into ensembles.

use schemars::JsonSchema;
use serde::Deserialize;

use super::block::OneOrList;
use super::draft::{Draft, TuningKeys, Wait};
use super::known::Known;
use super::large_volume::LargeKeys;
use super::matching::MatchingKeys;
use super::roles::{Analysis, Order};
use super::steps::StepKeys;
use crate::input::{Checked, Place};
use crate::study::{Study, checked_flavours};

/// The parts of M_b to measure. A part that is left out is taken from the literature.
#[derive(Deserialize, JsonSchema)]
#[schemars(deny_unknown_fields)]
pub struct CampaignKeys {
    /// Dynamical flavours: 0, the default, or 2.
    #[schemars(range(max = 2))]
    flavours: Option<usize>,
    /// The order in 1/m. By default "static".
    order: Option<Order>,
    /// Also run the chain with relativistic heavy quarks, and interpolate between them and the
    /// static one.
    interpolation: Option<bool>,
    matching: Option<MatchingKeys>,
    /// Σ_m. Several blocks give the couplings different resolutions or statistics.
    steps: Option<OneOrList<StepKeys>>,
    /// ΔE and the decay constant. Several blocks give the resolutions different settings.
    large_volume: Option<OneOrList<LargeKeys>>,
    #[serde(default)]
    tuning: TuningKeys,
}

/// The blocks of a section, each with its place.
fn blocks<T>(section: &Option<OneOrList<T>>, place: Place) -> Vec<(&T, Place)> {
    match section {
        None => Vec::new(),
        Some(OneOrList::One(block)) => vec![(block, place)],
        Some(OneOrList::List(blocks)) => blocks.iter().zip((0..).map(|i| place.index(i))).collect(),
    }
}

impl CampaignKeys {
    /// Enters what decides the defaults of the analysis.
    pub fn describe(&self, analysis: &mut Analysis, place: &Place) -> Checked {
        analysis.flavours = checked_flavours(self.flavours, place)?;
        analysis.order = self.order.unwrap_or_default();
        analysis.interpolates = self.interpolation.unwrap_or(false);
        analysis.measures_sigma =
            blocks(&self.steps, place.clone()).iter().any(|(block, _)| block.measures_sigma());
        let is_whole =
            self.matching.is_some() && self.steps.is_some() && self.large_volume.is_some();
        let reason = "no 1/m term comes from the literature: give \"matching\", \"steps\" and \"large_volume\"";
        let has_no_steps = analysis.settings.steps == Some(0)
            && self.matching.is_some()
            && self.large_volume.is_some();
        place
            .key("order")
            .require(analysis.order == Order::Static || is_whole || has_no_steps, reason)
    }

    /// The ensembles that can run now, and those that wait for the tuning.
    pub fn expand(
        &self,
        analysis: &mut Analysis,
        known: &Known,
        place: &Place,
    ) -> Checked<[Vec<Study>; 2]> {
        let mut draft = Draft { analysis, tuning: &self.tuning, known, ensembles: Vec::new() };
        if let Some(matching) = &self.matching {
            matching.expand(&mut draft, &place.key("matching"))?;
        }
        for (block, place) in blocks(&self.steps, place.key("steps")) {
            block.expand(&mut draft, &place)?;
        }
        for (block, place) in blocks(&self.large_volume, place.key("large_volume")) {
            block.expand(&mut draft, &place)?;
        }
        place.require(
            !draft.ensembles.is_empty(),
            "give \"matching\", \"steps\" or \"large_volume\"",
        )?;
        draft.analysis.check_boxes()?;
        draft.check_h(&place.key("matching.coefficients.h"))?;
        let is_tuned = draft.analysis.tuning.lines.iter().all(|line| line.result.is_some());
        let (ready, pending): (Vec<_>, _) = (draft.ensembles.into_iter())
            .partition(|(_, wait)| *wait == Wait::Nothing || (*wait == Wait::Lines && is_tuned));
        Ok([ready, pending].map(|all| all.into_iter().map(|(ensemble, _)| ensemble).collect()))
    }
}
