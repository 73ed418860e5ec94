//! Large volumes with sea quarks at a given β, and the small boxes that lead to them.

use std::path::PathBuf;

use schemars::JsonSchema;
use serde::Deserialize;

use super::block::{ACTIONS, BarePoint, BlockKeys, Count, Counts, with_static};
use super::draft::{Draft, Wait};
use super::roles::{LastBox, Spacing};
use super::tuning::Bare;
use crate::correlators::StaticAction;
use crate::ensemble::files::ReweightingKeys;
use crate::ensemble::{ChainKeys, defaults};
use crate::input::{Checked, Place};
use crate::lattice::Boundary;
use crate::measurements::Role;
use crate::measurements::flow::FlowKeys;
use crate::study::EnsembleKeys;

/// One lattice spacing. Its `L` are at least two boxes of massless quarks, which should enclose the
/// size at which the steps end.
#[derive(Deserialize, JsonSchema)]
#[schemars(deny_unknown_fields)]
pub struct SpacingKeys {
    /// 6/g0².
    #[schemars(range(min = 0.1, max = 1e6))]
    beta: f64,
    /// The actions of the static quark. By default all three.
    #[serde(rename = "static")]
    #[schemars(length(min = 1, max = 3), extend("uniqueItems" = true))]
    static_actions: Option<Vec<StaticAction>>,
    /// Of the coupling in each box: one number, or one for each L. By default `measurements`.
    #[serde(rename = "measurements_coupling")]
    coupling: Counts<Count>,
    #[schemars(length(min = 1, max = 64))]
    ensembles: Vec<VolumeKeys>,
    #[serde(flatten)]
    block: BlockKeys,
}

/// A large volume. The keys are those of a listed ensemble.
#[derive(Deserialize, JsonSchema)]
#[schemars(deny_unknown_fields)]
struct VolumeKeys {
    #[schemars(length(min = 1, max = 120))]
    name: String,
    #[serde(rename = "L")]
    #[schemars(range(min = 4, max = 1024))]
    l: usize,
    #[serde(rename = "T")]
    #[schemars(range(min = 4, max = 4096))]
    t: usize,
    /// By default "open".
    boundary: Option<Boundary>,
    #[schemars(range(min = 0.01, max = 0.25))]
    kappa_sea: f64,
    #[schemars(range(min = 0.01, max = 0.25))]
    kappa_sea_strange: Option<f64>,
    /// That of the strange valence quark. By default the sea's.
    #[schemars(range(min = 0.01, max = 0.25))]
    kappa_strange: Option<f64>,
    /// Of an open boundary. By default 1, whatever the boxes have.
    #[serde(rename = "cG")]
    #[schemars(range(min = 0.01, max = 10))]
    c_g: Option<f64>,
    /// The same for its quarks.
    #[schemars(range(min = 0.01, max = 10))]
    ct_tilde: Option<f64>,
    #[schemars(length(min = 1))]
    configurations: Option<Vec<PathBuf>>,
    #[schemars(length(min = 1))]
    reweighting: Option<Vec<ReweightingKeys>>,
    chain: Option<ChainKeys>,
    #[schemars(range(min = 0.1, max = 1e6))]
    tau_exp: Option<f64>,
    #[schemars(length(max = 8), inner(range(min = 1, max = 10_000)))]
    smearings: Option<Vec<usize>>,
    #[schemars(range(min = 2, max = 4096))]
    sources: Option<usize>,
    #[schemars(range(min = 1, max = 4096))]
    margin: Option<usize>,
    flow: Option<FlowKeys>,
}

impl SpacingKeys {
    pub(super) fn expand(&self, draft: &mut Draft, place: &Place) -> Checked {
        let (block, name) = (&self.block, format!("last_beta{}", self.beta));
        let is_new = draft.analysis.spacings.iter().all(|it| it.name != name);
        place.key("beta").require(is_new, "an earlier block has this β")?;
        place
            .key("L")
            .require(block.resolutions.len() > 1, "give at least two, to interpolate between")?;
        let mut point = BarePoint::new(
            draft.analysis,
            Bare { beta: self.beta, kappa: 0.0 },
            block.coefficients.clone(),
        );
        point.bare.kappa = point.coefficients(place).critical_kappa()?;
        let (measure, mut boxes) =
            (with_static(self.static_actions.clone().unwrap_or(ACTIONS.into())), Vec::new());
        for (i, &l) in block.resolutions.iter().enumerate() {
            let (quarks, coupling) = (format!("{name}_L{l}"), format!("{name}_L{l}_coupling"));
            let count = block.measurements(i, place)?;
            draft.add(
                &block.keys(&quarks, l, &point, count, measure.clone()),
                Wait::Nothing,
                place,
            )?;
            let count =
                block.count(&self.coupling, i, place.key("measurements_coupling"))?.or(count);
            let keys =
                block.coupling_keys(&coupling, l, &point, count.unwrap_or(defaults::MEASUREMENTS));
            draft.add(&keys, Wait::Nothing, place)?;
            boxes.push(LastBox { quarks, coupling });
        }
        for (index, volume) in self.ensembles.iter().enumerate() {
            let (like, at) = (
                block.keys(&volume.name, volume.l, &point, None, measure.clone()),
                place.key("ensembles").index(index),
            );
            draft.add(&volume.keys(like, &at)?, Wait::Nothing, &at).map_err(|mut problem| {
                // The coefficients are the block's.
                problem.path =
                    problem.path.replace(&at.key("coefficients").0, &place.key("coefficients").0);
                problem
            })?;
        }
        let (ensembles, b_a_stat) = (
            self.ensembles.iter().map(|it| it.name.clone()).collect(),
            point.coefficients(place).b_a_stat()?,
        );
        draft.analysis.spacings.push(Spacing { name, boxes, ensembles, b_a_stat });
        Ok(())
    }
}

impl VolumeKeys {
    /// With the action, the solver and the static quarks of `like`.
    fn keys(&self, like: EnsembleKeys, place: &Place) -> Checked<EnsembleKeys> {
        let boundary = self.boundary.unwrap_or(Boundary::Open);
        place.key("boundary").require(boundary != Boundary::Sf, "give \"open\" or \"periodic\"")?;
        let of_sea =
            (like.flavours == Some(3)).then(|| self.kappa_sea_strange.unwrap_or(self.kappa_sea));
        let strange = self.kappa_strange.or(of_sea);
        let strange = strange
            .ok_or_else(|| place.key("kappa_strange").problem("two flavours need this key"))?;
        let reason = "the strange quark must not be lighter than that of \"kappa_sea\"";
        place.key("kappa_strange").require(strange <= self.kappa_sea, reason)?;
        let mut measure = like.measure.clone();
        let quarks = &mut measure.quarks;
        (quarks.smearings, quarks.sources, quarks.margin) =
            (self.smearings.clone(), self.sources, self.margin);
        (quarks.choices.both_boundaries, quarks.choices.kappa2) =
            (false, Some(self.kappa_sea).filter(|&it| it != strange));
        measure.flow.flow = Some(self.flow.clone().unwrap_or_default());
        Ok(EnsembleKeys {
            t: Some(self.t),
            boundary: Some(boundary),
            kappa: Some(strange),
            kappa_sea: Some(self.kappa_sea),
            kappa_sea_strange: self.kappa_sea_strange,
            coefficients: like.coefficients.clone().with_open_boundary(self.c_g, self.ct_tilde),
            configurations: self.configurations.clone(),
            reweighting: self.reweighting.clone(),
            chain: self.chain.clone(),
            tau_exp: self.tau_exp,
            measure,
            role: Some(Role::Large),
            ..like
        })
    }
}
