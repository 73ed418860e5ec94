//! The campaign's lattices in the matching volume L0, and the factors that fix their heavy masses.

use schemars::JsonSchema;
use serde::Deserialize;

use super::block::{BarePoint, BlockKeys};
use super::draft::{Draft, Wait};
use super::heavy::CHARM;
use super::roles::MatchingLattice;
use super::tuning::{Goal, MassFactors};
use crate::coefficients::Coefficient;
use crate::coefficients::tables::{H_AT_L0, MATCHING_COUPLING, STEPS};
use crate::input::{Checked, Place};
use crate::measurements::quarks::{Choices, HeavyKeys, Keys};

/// They enclose the b-quark's z, which is near 5.8 with two steps.
const MASSES: [f64; 3] = [5.2, 6.0, 6.6];

/// What stands in for the factors until they are measured.
const PROVISIONAL: [(Coefficient, f64); 4] =
    [(Coefficient::H, 1.5), (Coefficient::Z, 1.1), (Coefficient::ZP, 0.6), (Coefficient::Bm, -0.6)];

/// Ω in the matching volume L0.
#[derive(Deserialize, JsonSchema)]
#[schemars(deny_unknown_fields)]
pub struct MatchingKeys {
    /// ḡ²(L0/2). Without sea quarks it is by default 1.8811, or 2.4484 for a single step.
    #[schemars(range(min = 0.1, max = 20))]
    u: Option<f64>,
    /// The heavy masses, as z = L0 M. By default 5.2, 6 and 6.6, doubled for each step fewer than two.
    #[schemars(length(min = 1, max = 32), inner(range(min = 0.1, max = 100)))]
    #[schemars(extend("uniqueItems" = true))]
    z: Option<Vec<f64>>,
    /// With "interpolation": those around the charm quark, on the two coarsest lattices. By default
    /// 1.3 and 1.7, doubled in the same way. An empty list leaves the charm quark out.
    #[schemars(length(max = 8), inner(range(min = 0.1, max = 100)), extend("uniqueItems" = true))]
    z_charm: Option<Vec<f64>>,
    #[serde(flatten)]
    block: BlockKeys,
}

impl MatchingKeys {
    pub(super) fn expand(&self, draft: &mut Draft, place: &Place) -> Checked {
        let (block, steps) = (&self.block, draft.analysis.steps());
        let tabulated = [STEPS[2].0, STEPS[0].0, MATCHING_COUPLING].get(steps).copied();
        let u = self.u.or(tabulated.filter(|_| draft.analysis.is_like_the_paper()));
        let u = u.ok_or_else(|| place.key("u").problem("no default holds here: give ḡ²(L0/2)"))?;
        let scaled = |z: f64| z * 2f64.powi(2 - steps as i32);
        let z = self.z.clone().unwrap_or(MASSES.map(scaled).into());
        let at_charm = place.key("z_charm");
        let charm = draft.heavy_masses(&self.z_charm, &CHARM.map(scaled), &at_charm)?;
        at_charm.require(charm.len() != 1, "give at least two masses, or none")?;
        let is_lighter = charm.iter().all(|charm| z.iter().all(|z| charm < z));
        at_charm.require(is_lighter, "its masses must lie below all those of \"z\"")?;
        let by_z = |z: Vec<f64>| Some(HeavyKeys { z: Some(z), kappa: None });
        let measure = Keys { heavy: by_z(z.clone()), ..Keys::default() };
        for (i, &l) in block.resolutions.iter().enumerate() {
            let reason =
                format_args!("the coupling is that of L/2, so give a multiple of 4 from 8 on");
            place.key("L").index(i).require(l.is_multiple_of(4) && l >= 8, reason)?;
            let (name, mut point) = (
                format!("match_L{l}"),
                draft.point(block, Goal { u, coupling_l: l / 2, l }, place)?,
            );
            let wait = self.add_factors(draft, &name, (l, u), &mut point, place)?;
            let keys = block.keys(&name, l, &point, block.measurements(i, place)?, measure.clone());
            let is_coarse = block.resolutions.iter().filter(|&&other| other < l).count() < 2;
            let charm = if is_coarse || draft.known.charmed.contains(&name) {
                charm.clone()
            } else {
                Vec::new()
            };
            draft.add_box(
                keys,
                by_z([&z[..], &charm].concat()),
                block.measurements_1m(i, place)?,
                wait,
                place,
            )?;
            let at = point.coefficients(place);
            let (b_m, axial) = (at.b_m()?, Some([at.z_a()?, at.b_a()?]));
            draft.analysis.matching.push(MatchingLattice {
                ensemble: name,
                u,
                b_m,
                axial,
                charm,
                line: point.line,
            });
        }
        Ok(())
    }

    /// Measures the factors that are neither given nor tabulated, and enters them in `point`.
    fn add_factors(
        &self,
        draft: &mut Draft,
        lattice: &str,
        (l, u): (usize, f64),
        point: &mut BarePoint,
        place: &Place,
    ) -> Checked<Wait> {
        if draft.uses_tables() && u == MATCHING_COUPLING {
            // h belongs to the coupling, and so holds at any β.
            point.coefficients = point.coefficients.clone().with(Coefficient::H, &[H_AT_L0]);
        }
        let is_tabulated = |name| match name {
            Coefficient::H => false,
            Coefficient::ZP => u == MATCHING_COUPLING && point.line.is_none(),
            _ => true,
        };
        let lacks = |&(name, _): &(Coefficient, f64)| {
            !(point.coefficients.has(name) || draft.uses_tables() && is_tabulated(name))
        };
        let lacking: Vec<_> = PROVISIONAL.into_iter().filter(lacks).collect();
        if lacking.is_empty() {
            return Ok(point.wait());
        }
        let known = |name| *draft.known.tuning.factors(lattice)?.values.get(&name)?;
        let factors = MassFactors {
            lattice: lattice.into(),
            values: lacking.iter().map(|&(name, _)| (name, known(name))).collect(),
        };
        if lacking.iter().any(|(name, _)| *name != Coefficient::H) {
            // The second quark has L m_q = 1. Small differences of masses need exact solves.
            let kappa2 = Some(1.0 / (1.0 / point.bare.kappa + 2.0 / l as f64));
            let (measure, count) = (
                Keys { choices: Choices { kappa2, ..Choices::default() }, ..Keys::default() },
                2 * draft.tuning.measurements(),
            );
            let mut keys = self.block.keys(&factors.pilot(), l, point, Some(count), measure);
            keys.solver.tolerance = Some(1e-9);
            draft.add(&keys, point.wait(), place)?;
        }
        for (name, provisional) in lacking {
            point.coefficients = point
                .coefficients
                .clone()
                .with(name, &[factors.values[&name].unwrap_or(provisional)]);
        }
        let wait =
            if factors.values.values().all(Option::is_some) { point.wait() } else { Wait::Masses };
        draft.analysis.tuning.masses.push(factors);
        Ok(wait)
    }
}

impl Draft<'_> {
    /// Refuses a campaign that could never find the h that its heavy masses wait for.
    pub(super) fn check_h(&self, place: &Place) -> Checked {
        let analysis = &*self.analysis;
        let is_needed =
            analysis.tuning.masses.iter().any(|it| it.values.contains_key(&Coefficient::H));
        let literature = &analysis.settings.literature;
        let has_steps =
            analysis.steps() == 0 || (!analysis.steps.is_empty() && literature.u.is_some());
        let reason = "give M/m̄ at L0, or let \"steps\" measure it from analysis.literature.M_over_mbar and u";
        place.require(!is_needed || (has_steps && literature.m_over_mbar.is_some()), reason)
    }
}
