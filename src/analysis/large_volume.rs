//! From the box L_2 to a large volume: L0 ΔE and ρ, and the checks on their lattices.

use std::collections::BTreeMap;

use super::context::Context;
use super::inputs::Inputs;
use super::ledger::{Ledger, Origin};
use super::limits::{Extrapolation, Recipe};
use super::mistuning::Tuned;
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
use crate::hqet::states::EXCITED;
use crate::hqet::step_scaling::REACH;
use crate::hqet::strange::SLOPES;
use crate::measurements::quarks::{Observed, Samples};
use crate::stats::Estimate;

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
            let found = last_box_offset(lattices, context, inputs).and_then(|offset| {
                Ok((
                    offset,
                    context.samples(&lattices.small)?,
                    context.samples(&lattices.periodic)?,
                ))
            });
            let Ok((offset, small, large)) = ledger.check("the large volume", found) else {
                continue;
            };
            let found = correction(lattices, [small, large], &offset, (context, inputs), ledger);
            let Ok([of_energy, of_amplitude]) = ledger.check("the large volume", found) else {
                continue;
            };
            let l = small.extent();
            let step = |action, observable, to| {
                Response::of(&small.effective(action, false)?, [observable])?.step(&to)
            };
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

/// What L_K ΔE and ln ρ gain from the way to the nominal box, to the strange quark and to an infinite
/// volume. The coupling of the box lies `offset` too high.
fn correction(
    lattices: &LargeLattices,
    [small, large]: [Samples; 2],
    offset: &Estimate,
    (context, inputs): (&Context, &Inputs),
    ledger: &mut Ledger,
) -> Outcome<[Estimate; 2]> {
    let (analysis, l) = (context.analysis, small.extent());
    // The tabulated box is defined by its size, so ln L stands in for its coupling.
    let per_coupling =
        PER_LN_L * lattices.u.map_or(1.0, |u| ln_l_per_coupling(analysis.flavours, u));
    let tuned =
        Tuned { line: &lattices.line, samples: small, coupling: lattices.u.map(|u| (u, l)) };
    let of_box = |name, [_, per_mass]: [f64; 2]| {
        let retuned = context.mistunings.retuned(&tuned, name, [per_coupling, per_mass])?;
        Outcome::Ok(retuned - per_coupling * offset * &context.rough)
    };
    let [energy, element] = long_box_misfit(lattices, large, context, ledger);
    let mut both = [
        of_box(DELTA_E, MASS.slopes)? + Estimate::prior(EXCITED, l as f64 * energy),
        of_box(RHO, AMPLITUDE.slopes)? + Estimate::prior(EXCITED, element),
    ];
    // Without this scale there is neither M_b nor F_Bs.
    if let Some(size) = analysis.largest_box() {
        let r0 = l as f64 / size;
        let too_heavy =
            strange::excess(large, (l, r0), (context, inputs), ledger)? * &context.rough;
        let finite =
            context.finite_volume(large.name(), (large.extent() as f64 / r0, None), ledger);
        for (k, unit) in [size, 1.0].into_iter().enumerate() {
            both[k] = &both[k] + unit * (&finite[k] - SLOPES[k] * &too_heavy);
        }
    }
    Ok(both)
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

/// A long box that is over 3σ away shows that the fits miss something. Gives by how much they may
/// miss E_stat and ln 𝓜: what the largest difference has beyond its error.
fn long_box_misfit(
    lattices: &LargeLattices,
    large: Samples,
    context: &Context,
    ledger: &mut Ledger,
) -> [f64; 2] {
    let mut misfits = [0.0; 2];
    let Some(long) = lattices.long.as_ref().and_then(|name| context.samples(name).ok()) else {
        return misfits;
    };
    for action in large.static_actions() {
        let [Ok(ours), Ok(theirs)] = [long, large].map(|it| it.meson(action, false)) else {
            continue;
        };
        let differences = [
            (Observed::Energy(None, action), ours.energy - theirs.energy),
            (Observed::Element(None, action), ours.ln_element - theirs.ln_element),
        ];
        for (misfit, (name, difference)) in misfits.iter_mut().zip(differences) {
            let (value, error) = (difference.leading.value(), difference.leading.error());
            let Some(error) = error.filter(|error| value.abs() > 3.0 * error) else { continue };
            *misfit = f64::max(*misfit, (value * value - error * error).sqrt());
            ledger.warnings.push(format!(
                "{}: {name} is over 3σ from the periodic lattice's, and the difference is added to the error",
                long.name()
            ));
        }
    }
    misfits
}
