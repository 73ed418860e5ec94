//! The campaign's pairs of lattices with the extents L and 2L.

use schemars::JsonSchema;
use serde::Deserialize;

use super::block::{ACTIONS, BlockKeys, Count, CountOrNone, Counts, with_static};
use super::draft::Draft;
use super::heavy::{IN_STEPS, heavy_quarks};
use super::roles::StepPair;
use super::tuning::Goal;
use crate::coefficients::tables::STEPS;
use crate::correlators::StaticAction;
use crate::input::{Checked, Place};

/// Σ_m, Σ_X and Σ_P on pairs of lattices with the extents L and 2L.
#[derive(Deserialize, JsonSchema)]
#[schemars(deny_unknown_fields)]
pub struct StepKeys {
    /// The couplings ḡ²(L). Without sea quarks they are by default 2.4484, 2.77 and 3.48.
    #[schemars(length(min = 1, max = 16), inner(range(min = 0.1, max = 20)), extend("uniqueItems" = true))]
    u: Option<Vec<f64>>,
    /// The actions of the static quark. By default all three.
    #[serde(rename = "static")]
    #[schemars(length(min = 1, max = 3), extend("uniqueItems" = true))]
    static_actions: Option<Vec<StaticAction>>,
    /// On the doubled lattices: one number, or one for each L. By default `measurements`.
    #[serde(rename = "measurements_2L")]
    doubled: Counts<Count>,
    /// The same for `measurements_1m`.
    #[serde(rename = "measurements_1m_2L")]
    doubled_1m: Counts<CountOrNone>,
    /// Of the coupling on the doubled lattices, for σ(u). By default it is not measured.
    #[serde(rename = "measurements_coupling")]
    coupling: Counts<Count>,
    /// With "interpolation": the heavy quarks' a m_q. By default 0.1, 0.25 and 0.4.
    #[schemars(length(min = 1, max = 16), inner(range(min = 0.01, max = 1)), extend("uniqueItems" = true))]
    am_q: Option<Vec<f64>>,
    #[serde(flatten)]
    block: BlockKeys,
}

impl StepKeys {
    pub fn measures_sigma(&self) -> bool {
        self.coupling.is_some()
    }

    pub(super) fn expand(&self, draft: &mut Draft, place: &Place) -> Checked {
        let tabulated = draft.analysis.is_like_the_paper().then(|| STEPS.map(|(u, _)| u).to_vec());
        let couplings = self.u.clone().or(tabulated);
        for u in couplings.ok_or_else(|| {
            place.key("u").problem(
                "its default is quenched, for the paper's action and coupling: give a list",
            )
        })? {
            (0..self.block.resolutions.len())
                .try_for_each(|i| self.add_pair(draft, u, i, place))?;
        }
        Ok(())
    }

    fn add_pair(&self, draft: &mut Draft, u: f64, i: usize, place: &Place) -> Checked {
        let (block, l) = (&self.block, self.block.resolutions[i]);
        let small = format!("step_u{u}_L{l}");
        let repeated = draft.analysis.steps.iter().any(|pair| pair.small == small);
        let reason = format_args!("an earlier block has this resolution at u = {u}");
        place.key("L").index(i).require(!repeated, reason)?;
        let point = draft.point(block, Goal { u, coupling_l: l, l }, place)?;
        let static_actions = self.static_actions.clone().unwrap_or(ACTIONS.into());
        let measure = with_static(static_actions);
        let masses = draft.heavy_masses(&self.am_q, IN_STEPS, &place.key("am_q"))?;
        let heavy = heavy_quarks(&masses, point.bare.kappa);

        let (count, count_1m) = (block.measurements(i, place)?, block.measurements_1m(i, place)?);
        draft.add_box(
            block.keys(&small, l, &point, count, measure.clone()),
            heavy.clone(),
            count_1m,
            point.wait(),
            place,
        )?;
        let doubled = format!("{small}x2");
        let count = block.count(&self.doubled, i, place.key("measurements_2L"))?.or(count);
        let count_1m =
            block.count(&self.doubled_1m, i, place.key("measurements_1m_2L"))?.or(count_1m);
        draft.add_box(
            block.keys(&doubled, 2 * l, &point, count, measure),
            heavy,
            count_1m,
            point.wait(),
            place,
        )?;

        let mut coupling = None;
        if let Some(count) = block.count(&self.coupling, i, place.key("measurements_coupling"))? {
            let name = coupling.insert(format!("{doubled}_coupling"));
            draft.add(&block.coupling_keys(name, 2 * l, &point, count), point.wait(), place)?;
        }
        draft.analysis.steps.push(StepPair { u, small, doubled, coupling, line: point.line });
        Ok(())
    }
}
