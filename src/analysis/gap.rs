//! The static meson's gap, which is the same in physical units on all of a campaign's large volumes.

use std::collections::BTreeMap;

use super::context::Context;
use super::inputs::Inputs;
use super::ledger::{Ledger, Origin};
use super::names::GAP;
use crate::campaign::Analysis;
use crate::campaign::tuning::Strange;
use crate::coefficients::tables::{LARGEST_BOX, R0_OVER_ROOT_T0};
use crate::hqet::gap::{Gap, Level};
use crate::hqet::states::Excited;
use crate::hqet::truncation::Truncation;
use crate::measurements::flow::T0;
use crate::measurements::quarks::Samples;
use crate::measurements::{Observations, Role};
use crate::store::Run;

/// The ensembles that have one meson at one lattice spacing, the main one first.
fn families(analysis: &Analysis) -> Vec<Vec<String>> {
    let of_resolution = analysis.large_volume.iter().map(|it| {
        let pilots =
            analysis.tuning.strange(&it.periodic).into_iter().flat_map(Strange::pilot_names);
        [it.periodic.clone()].into_iter().chain(it.long.clone()).chain(pilots).collect()
    });
    let with_sea = analysis.spacings.iter().flat_map(|it| &it.ensembles);
    of_resolution.chain(with_sea.map(|name| vec![name.clone()])).collect()
}

/// r0/a of a family's main ensemble, from the extent of its last box or from its `t0`.
fn scale(
    analysis: &Analysis,
    name: &str,
    extent: impl Fn(&str) -> Option<usize>,
    t0: impl FnOnce() -> Option<f64>,
) -> Option<f64> {
    match analysis.large_volume.iter().find(|it| it.periodic == name) {
        Some(it) => Some(extent(&it.small)? as f64 / analysis.largest_box().unwrap_or(LARGEST_BOX)),
        None => Some(R0_OVER_ROOT_T0 * t0()?.sqrt()),
    }
}

/// By ensemble, what all large volumes together say of the excited states.
pub(super) fn shared(run: &Run, truncation: &Truncation) -> BTreeMap<String, Excited> {
    let Some(analysis) = &run.plan.analysis else { return BTreeMap::new() };
    let find = |name: &str| {
        run.plan.ensembles.iter().zip(&run.ensembles).find(|(study, _)| study.name() == name)
    };
    // In this role the quarks fit nothing yet.
    let observed = |name: &str| {
        let (study, data) = find(name).filter(|(_, data)| data.measurements() > 0)?;
        let mut found = Observations::new((&study.ensemble, Role::Flat), data, truncation, None);
        study.measurements.iter().for_each(|measurement| measurement.observe(&mut found));
        Some((study, found))
    };
    let scaled = |family: Vec<String>| {
        let extent = |name: &str| Some(find(name)?.0.ensemble.shape.l());
        let t0 = || observed(&family[0])?.1.observable(T0)?.value();
        Some((scale(analysis, &family[0], extent, t0)?, family))
    };
    let families: Vec<_> = families(analysis).into_iter().filter_map(scaled).collect();
    let mut levels: Vec<Level> = Vec::new();
    for (r0, family) in &families {
        for (study, found) in family.iter().filter_map(|name| observed(name)) {
            let own = study.quarks().map(|quarks| Samples::of(quarks, &found).levels());
            levels.extend(own.into_iter().flatten().map(|level| level.times(*r0)));
        }
    }
    let gap = Gap::measured(&levels).unwrap_or(Gap::assumed(Some(1.0)));
    let of_family = |(r0, family): (f64, Vec<String>)| {
        let excited = Excited::new(gap.times(1.0 / r0));
        family.into_iter().map(move |name| (name, excited.clone()))
    };
    families.into_iter().flat_map(of_family).collect()
}

/// Enters the gap in MeV, if the campaign has a large volume with measurements.
pub(super) fn enter(context: &Context, inputs: &Inputs, ledger: &mut Ledger) {
    let in_r0 = |family: &Vec<String>| {
        let found = context.find(&family[0]).ok().filter(|it| it.data.measurements() > 0)?;
        let extent = |name: &str| Some(context.find(name).ok()?.ensemble.shape.l());
        let r0 = scale(context.analysis, &family[0], extent, || found.observable(T0)?.value())?;
        Some(r0 * found.excited.as_ref()?.gap.estimate())
    };
    if let Some(gap) = families(context.analysis).iter().find_map(in_r0) {
        ledger.enter(GAP, Origin::Measured, Ok(1e3 * gap * &inputs.gev));
    }
}
