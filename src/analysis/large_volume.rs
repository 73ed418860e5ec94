//! From the box L_2 to a large volume: L0 ΔE and ρ, and the checks on their lattices.

use super::ensemble::EnsembleFindings;
use super::ledger::{Extrapolation, Ledger, Origin};
use super::mass::find;
use super::systematics::Truncation;
use crate::hqet::Outcome;
use crate::hqet::continuum::Point;
use crate::hqet::decay::volume_ratio;
use crate::hqet::matching::subtracted_mass;
use crate::input::analysis::{Analysis, LargeLattices};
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
    pub(super) fn of(
        analysis: &Analysis,
        found: &[EnsembleFindings],
        truncation: &Truncation,
        ledger: &mut Ledger,
    ) -> Option<Self> {
        analysis.large_volume.first()?;
        let literature = &analysis.settings.literature;
        let (mut energies, mut ratios) = (Vec::new(), Vec::new());
        for lattices in &analysis.large_volume {
            let both = literature.reaches_large_volume().and_then(|()| {
                Ok((find(found, &lattices.small)?, find(found, &lattices.periodic)?))
            });
            let Ok((small, large)) = ledger.check("the large volume", both) else { continue };
            let l = small.plan.shape.l;
            let l0 = l as f64 / 2f64.powi(literature.u.len() as i32);
            energies.extend(ledger.enter_actions(DELTA_E, Origin::Measured, l, large, |action| {
                let energy = large.get(&format!("E_stat/{action}"))?;
                Ok(l0 * (energy - small.get(&format!("gamma_stat/{action}"))?))
            }));
            let b_a_stat = truncation.b_a_stat(lattices.b_a_stat, small.plan.request.beta);
            ratios.extend(ledger.enter_actions(RHO, Origin::Measured, l, large, |action| {
                let m_q = subtracted_mass(kappa(large)?, kappa(small)?);
                let element = large.get(&format!("M_stat/{action}"))?;
                Ok(volume_ratio(l, &element, &small.get(&format!("X/{action}"))?, &b_a_stat, m_q))
            }));
            check_strange_mass(large, l as f64 / literature.largest_box(), ledger);
            check_long_box(lattices, large, found, ledger);
        }
        let mut limit = |name: &str, points: Vec<Point>| {
            let limit = ledger.extrapolate_actions(name, &points, &analysis.settings.fits, |_| 0);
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
    found: &[EnsembleFindings],
    ledger: &mut Ledger,
) {
    let Some(long) = lattices.long.as_ref().and_then(|name| find(found, name).ok()) else { return };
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
