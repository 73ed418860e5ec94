//! The short description of a campaign for M_b, and its expansion into ensembles.

use std::path::Path;

use schemars::JsonSchema;
use serde::Deserialize;

use super::block::OneOrList;
use super::draft::{Draft, TuningKeys, Wait};
use super::known::Known;
use super::large_volume::LargeKeys;
use super::matching::MatchingKeys;
use super::roles::{Analysis, Order, Scheme};
use super::spacings::SpacingKeys;
use super::steps::StepKeys;
use crate::gauge::ActionKind;
use crate::input::{Checked, Place};
use crate::study::{Study, checked_flavours};

/// The parts of M_b to measure. A part that is left out is taken from the literature.
#[derive(Deserialize, JsonSchema)]
#[schemars(deny_unknown_fields)]
pub struct CampaignKeys {
    /// Dynamical flavours: 0, the default, 2 or 3.
    #[schemars(range(max = 3))]
    flavours: Option<usize>,
    /// The gauge action. By default "wilson".
    action: Option<ActionKind>,
    /// The coupling that every u stands for. By default "sf".
    coupling: Option<Scheme>,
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
    /// In its place, with sea quarks: large volumes at several masses, in one block for each β.
    #[schemars(length(min = 1, max = 16))]
    spacings: Option<Vec<SpacingKeys>>,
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
        (analysis.action, analysis.coupling) =
            (self.action.unwrap_or_default(), self.coupling.unwrap_or_default());
        analysis.order = self.order.unwrap_or_default();
        analysis.interpolates = self.interpolation.unwrap_or(false);
        analysis.measures_sigma =
            blocks(&self.steps, place.clone()).iter().any(|(block, _)| block.measures_sigma());
        if self.spacings.is_some() {
            let literature = &analysis.settings.literature;
            let conflicts = [
                (analysis.flavours == 0, "it needs sea quarks"),
                (self.large_volume.is_some(), "give it or \"large_volume\", not both"),
                (
                    analysis.order == Order::First || analysis.interpolates,
                    "it serves the static order alone",
                ),
                (literature.l0_over_r0.is_some(), "it measures the scale, so leave out L0_over_r0"),
                (analysis.physical.r0_fm_error > 0.0, "its scale is t0, so leave out r0_fm_error"),
            ];
            conflicts
                .into_iter()
                .try_for_each(|(holds, reason)| place.key("spacings").require(!holds, reason))?;
        }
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
        folder: &Path,
        place: &Place,
    ) -> Checked<[Vec<Study>; 2]> {
        let mut draft =
            Draft { analysis, tuning: &self.tuning, known, folder, ensembles: Vec::new() };
        if let Some(matching) = &self.matching {
            matching.expand(&mut draft, &place.key("matching"))?;
        }
        for (block, place) in blocks(&self.steps, place.key("steps")) {
            block.expand(&mut draft, &place)?;
        }
        for (block, place) in blocks(&self.large_volume, place.key("large_volume")) {
            block.expand(&mut draft, &place)?;
        }
        for (index, block) in self.spacings.iter().flatten().enumerate() {
            block.expand(&mut draft, &place.key("spacings").index(index))?;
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
