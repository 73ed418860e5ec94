//! From the box L_2 to a large volume: L0 ΔE and ρ, and the checks on their lattices.

use std::collections::BTreeMap;

use super::context::Context;
use super::inputs::Inputs;
use super::ledger::{Ledger, Origin};
use super::limits::{Extrapolation, Recipe};
use super::names::{DELTA_E, RHO};
use super::steps::{AMPLITUDE, MASS};
use super::strange;
use super::subtraction::{Boxes, Controls};
use crate::campaign::LargeLattices;
use crate::hqet::Outcome;
use crate::hqet::continuum::{LatticeValue, Natural};
use crate::hqet::coupling::ln_l_per_coupling;
use crate::hqet::decay::volume_ratio;
use crate::hqet::matching::subtracted_mass;
use crate::hqet::response::Response;
use crate::hqet::scheme::{CURRENT, ENERGY};
use crate::hqet::step_scaling::REACH;
use crate::hqet::strange::{SLOPES, STRANGE_MESON};
use crate::measurements::quarks::Observed;
use crate::measurements::{Label, Observations};
use crate::stats::Estimate;

/// L/r0 below which a heavy-light meson is known to feel the box.
const SMALLEST_VOLUME: f64 = 2.5;
/// What L_K ΔE and ln(−ρ) gain with ln L_K. Their factors L_K and L_K^(3/2) give 1.8 and 1.5, and the
/// box's own Γ_stat and X take some of that back.
const PER_LN_L: f64 = 1.4;

pub struct LargeVolume {
    /// Its origin is the literature if the plan has a single resolution.
    pub delta_e: Extrapolation,
    pub rho: Extrapolation,
    /// By L_K/a, what mistuning adds to L_K ΔE and to ln ρ.
    pub(super) corrections: BTreeMap<usize, [Estimate; 2]>,
}

impl LargeVolume {
    /// `None` if the plan has none.
    pub(super) fn of(context: &Context, inputs: &Inputs, ledger: &mut Ledger) -> Option<Self> {
        let (analysis, truncation) = (context.analysis, context.truncation);
        analysis.large_volume.first()?;
        let (mut energies, mut ratios, mut corrections) = (Vec::new(), Vec::new(), BTreeMap::new());
        let doublings = 2f64.powi(analysis.steps() as i32);
        for lattices in &analysis.large_volume {
            let search = analysis.tuning.strange(&lattices.periodic);
            let small = context.samples(&lattices.small);
            let excess =
                search.zip(small.as_ref().ok()).map_or(Estimate::exact(0.0), |(it, small)| {
                    strange::excess(it, small.extent(), context, ledger)
                });
            let both = last_box_offset(lattices, context, inputs)
                .and_then(|offset| Ok((offset, small?, context.samples(&lattices.periodic)?)));
            let Ok((offset, small, large)) = ledger.check("the large volume", both) else {
                continue;
            };
            let l = small.extent();
            let step = |action, observable, to| {
                Response::of(&small.effective(action, false)?, [observable])?.step(&to)
            };
            let per_coupling =
                lattices.u.map_or(0.0, |u| PER_LN_L * ln_l_per_coupling(analysis.flavours, u));
            let correction = |[_, per_mass]: [f64; 2]| {
                context.retuned(&lattices.line, [per_coupling, per_mass])
                    - per_coupling * &offset * &context.rough
            };
            let [per_energy, per_element] = SLOPES;
            let too_heavy = per_energy * analysis.largest_box().unwrap_or(0.0) * &excess;
            let of_energy = correction(MASS.slopes) - too_heavy;
            let of_amplitude = correction(AMPLITUDE.slopes) - per_element * &excess;
            energies.extend(ledger.enter_actions(DELTA_E, Origin::Measured, l, large, |action| {
                let step = step(action, ENERGY, l as f64 * large.meson(action, false)?.mass())?;
                Ok((step + &of_energy) / doublings)
            }));
            let b_a_stat = truncation.b_a_stat(lattices.b_a_stat, small.beta());
            ratios.extend(ledger.enter_actions(RHO, Origin::Measured, l, large, |action| {
                let m_q = subtracted_mass(large.quarks.light.kappa, small.quarks.light.kappa);
                let step = step(action, CURRENT, large.meson(action, false)?.ln_decay_constant())?;
                Ok(volume_ratio(l, &(step + &of_amplitude), &b_a_stat, m_q))
            }));
            corrections.insert(l, [of_energy, of_amplitude]);
            if let Some(r0) = analysis.largest_box().map(|size| l as f64 / size) {
                check_extent(large.main, r0, ledger);
                // Tuning pilots are longer in time, and know the mass better.
                if search.is_none() {
                    check_strange_mass(large.main, r0, ledger);
                }
            }
            check_long_box(lattices, large.main, context, ledger);
        }
        let mut limit = |name: &str, points: Vec<LatticeValue>, natural, subtraction| {
            let recipe = Recipe { subtraction, ..Recipe::new(natural) };
            ledger.extrapolate_actions(name, 0.0, &points, &analysis.settings.fits, &recipe)
        };
        let Controls { energy, current, .. } = &context.controls;
        let in_l0 = Natural { unit: Some(1.0 / doublings), ..Natural::ABSOLUTE };
        // The plan decides, not the data, so a failed measurement is never replaced in silence.
        let delta_e = match analysis.large_volume.len() {
            1 => {
                Extrapolation { at: 0.0, origin: Origin::Literature, points: energies, limit: None }
            }
            _ => limit(DELTA_E, energies, in_l0, -1.0 / doublings * energy.of(Boxes::Last)),
        };
        let of_inverse = (-1.0 * current.of(Boxes::Last)).of_logarithm();
        Some(Self { delta_e, rho: limit(RHO, ratios, Natural::RELATIVE, of_inverse), corrections })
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

/// How far a value lies from zero beyond three times its error, if that is known.
fn excess(difference: &Estimate) -> f64 {
    difference.error().map_or(0.0, |error| difference.value().abs() - 3.0 * error)
}

fn check_extent(large: &Observations, r0: f64, ledger: &mut Ledger) {
    let (name, extent) = (&large.ensemble.name, large.ensemble.shape.l() as f64 / r0);
    if extent < SMALLEST_VOLUME {
        let text =
            format!("{name}: L = {extent:.1} r0 is no large volume, and no error covers that");
        ledger.warnings.push(text);
    }
}

fn check_strange_mass(large: &Observations, r0: f64, ledger: &mut Ledger) {
    let Ok(mass) = large.get(Observed::PseudoscalarMass).map(|mass| r0 * mass) else { return };
    if excess(&(&mass - STRANGE_MESON)) > 0.05 * STRANGE_MESON {
        ledger.warnings.push(format!(
            "{}: r0 m_PS = {:.3} and not {STRANGE_MESON}, so the light quark is not strange",
            large.ensemble.name,
            mass.value()
        ));
    }
}

fn check_long_box(
    lattices: &LargeLattices,
    large: &Observations,
    context: &Context,
    ledger: &mut Ledger,
) {
    let Some(long) = lattices.long.as_ref().and_then(|name| context.find(name).ok()) else {
        return;
    };
    for name in long.observables.iter().filter(|one| one.plateau.is_some()).map(|one| &one.name) {
        let label = Label::composed(name.clone(), false);
        let (Ok(ours), Ok(theirs)) = (long.get(label.clone()), large.get(label)) else { continue };
        if excess(&(&ours - &theirs)) > 0.0 {
            ledger.warnings.push(format!(
                "{}: {name} = {:.4} is over 3σ from the periodic lattice's {:.4}",
                long.ensemble.name,
                ours.value(),
                theirs.value()
            ));
        }
    }
}
