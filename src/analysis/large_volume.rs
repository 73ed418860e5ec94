//! From the box L_2 to a large volume: L0 ΔE and ρ, and the checks on their lattices.

use super::context::Context;
use super::ensemble::EnsembleFindings;
use super::inputs::Inputs;
use super::ledger::{Extrapolation, Ledger, Origin};
use super::steps::{AMPLITUDE, MASS, REACH};
use crate::hqet::Outcome;
use crate::hqet::continuum::Point;
use crate::hqet::decay::volume_ratio;
use crate::hqet::matching::subtracted_mass;
use crate::hqet::response::Response;
use crate::hqet::scheme::{CURRENT, ENERGY};
use crate::input::analysis::LargeLattices;
use crate::stats::Estimate;

pub const DELTA_E: &str = "L0_delta_E";
pub const RHO: &str = "rho";

/// r0 m of a pseudoscalar of two strange quarks: √2 m_K, with m_K = 495 MeV and r0 = 0.5 fm.
const STRANGE_MESON: f64 = 1.774;

pub struct LargeVolume {
    /// Its origin is the literature if the plan has a single resolution.
    pub delta_e: Extrapolation,
    pub rho: Extrapolation,
}

impl LargeVolume {
    /// `None` if the plan has none.
    pub(super) fn of(context: &Context, inputs: &Inputs, ledger: &mut Ledger) -> Option<Self> {
        let (analysis, truncation) = (context.analysis, context.truncation);
        analysis.large_volume.first()?;
        let (mut energies, mut ratios) = (Vec::new(), Vec::new());
        for lattices in &analysis.large_volume {
            let both = last_box_offset(lattices, context, inputs).and_then(|offset| {
                Ok((offset, context.samples(&lattices.small)?, context.find(&lattices.periodic)?))
            });
            let Ok((offset, small, large)) = ledger.check("the large volume", both) else {
                continue;
            };
            let (l, doublings) = (small.extent(), 2f64.powi(analysis.steps() as i32));
            let step = |action, observable, to| {
                Response::of(&small.effective(action, truncation, false)?, [observable])?.step(&to)
            };
            // Growing the box takes from the rest of the way what a step would gain.
            let correction = |[per_coupling, per_mass]: [f64; 2]| {
                context.retuned(&lattices.line, [-per_coupling, per_mass]) + per_coupling * &offset
            };
            energies.extend(ledger.enter_actions(DELTA_E, Origin::Measured, l, large, |action| {
                let step = step(action, ENERGY, l as f64 * large.meson(action, false)?.mass())?;
                Ok((step + correction(MASS.slopes)) / doublings)
            }));
            let b_a_stat = truncation.b_a_stat(lattices.b_a_stat, small.main.plan.request.beta);
            ratios.extend(ledger.enter_actions(RHO, Origin::Measured, l, large, |action| {
                let m_q = subtracted_mass(kappa(large)?, kappa(small.main)?);
                let step = step(action, CURRENT, large.meson(action, false)?.ln_decay_constant())?;
                Ok(volume_ratio(l, &(step + correction(AMPLITUDE.slopes)), &b_a_stat, m_q))
            }));
            analysis
                .largest_box()
                .into_iter()
                .for_each(|size| check_strange_mass(large, l as f64 / size, ledger));
            check_long_box(lattices, large, context, ledger);
        }
        let mut limit = |name: &str, points: Vec<Point>| {
            let limit =
                ledger.extrapolate_actions(name, &points, &analysis.settings.fits, |_| 0, 2);
            Extrapolation { at: 0.0, origin: Origin::Measured, points, limit }
        };
        // The plan decides, not the data, so a failed measurement is never replaced in silence.
        let delta_e = match analysis.large_volume.len() {
            1 => {
                Extrapolation { at: 0.0, origin: Origin::Literature, points: energies, limit: None }
            }
            _ => limit(DELTA_E, energies),
        };
        Some(Self { delta_e, rho: limit(RHO, ratios) })
    }
}

/// How far the coupling of a tuned box lies above that at which the steps end.
fn last_box_offset(
    lattices: &LargeLattices,
    context: &Context,
    inputs: &Inputs,
) -> Outcome<Estimate> {
    let Some(u) = lattices.u else {
        return context.analysis.reaches_tabulated_box().map(|()| Estimate::exact(0.0));
    };
    let end = inputs.ladder.clone()?.end?;
    let is_near = (u - end.value()).abs() < REACH * u + 2.0 * end.error().unwrap_or(0.0);
    is_near
        .then(|| u - &end)
        .ok_or(format!("it starts from ḡ² = {u}, but the steps end at {:.3}", end.value()))
}

fn kappa(found: &EnsembleFindings) -> Outcome<f64> {
    Ok(found.plan.request.quarks.as_ref().ok_or("there are no quarks")?.kappa)
}

/// How far a value lies from zero beyond three times its error, if that is known.
fn excess(difference: &Estimate) -> f64 {
    difference.error().map_or(0.0, |error| difference.value().abs() - 3.0 * error)
}

fn check_strange_mass(large: &EnsembleFindings, r0: f64, ledger: &mut Ledger) {
    let Ok(mass) = large.get("m_ps").map(|mass| r0 * mass) else { return };
    if excess(&(&mass - STRANGE_MESON)) > 0.05 * STRANGE_MESON {
        ledger.warnings.push(format!(
            "{}: r0 m_PS = {:.3} and not {STRANGE_MESON}, so the light quark is not strange",
            large.plan.name,
            mass.value()
        ));
    }
}

fn check_long_box(
    lattices: &LargeLattices,
    large: &EnsembleFindings,
    context: &Context,
    ledger: &mut Ledger,
) {
    let Some(long) = lattices.long.as_ref().and_then(|name| context.find(name).ok()) else {
        return;
    };
    for name in long.observables.iter().filter(|one| one.plateau.is_some()).map(|one| &one.name) {
        let (Ok(ours), Ok(theirs)) = (long.get(name), large.get(name)) else { continue };
        if excess(&(&ours - &theirs)) > 0.0 {
            ledger.warnings.push(format!(
                "{}: {name} = {:.4} is over 3σ from the periodic lattice's {:.4}",
                long.plan.name,
                ours.value(),
                theirs.value()
            ));
        }
    }
}
