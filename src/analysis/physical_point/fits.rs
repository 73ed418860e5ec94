//! The four fits to the physical point, and the results that they give.

use super::volumes::Volume;
use crate::analysis::context::Context;
use crate::analysis::inputs::{Inputs, quote};
use crate::analysis::ledger::{Ledger, Origin};
use crate::analysis::names::{DELTA_E, F_B, F_BS, F_RATIO, RHO};
use crate::correlators::StaticAction;
use crate::hqet::Outcome;
use crate::hqet::chiral::{Extrapolated, Point, logarithm, physical_point};
use crate::hqet::quark_mass::inverse_r0;
use crate::hqet::strange::SLOPES;
use crate::stats::Estimate;

const SCALE: &str = "L0_over_sqrt_t0";
/// m_Bs − m_B in GeV.
const STRANGE_EXCESS: f64 = 0.087;
/// The r0 in fm that the rough slopes refer to.
const R0: f64 = 0.5;

/// One quantity on all ensembles, as it was fitted.
pub struct Chiral {
    pub name: &'static str,
    pub formula: &'static str,
    pub points: Vec<Point>,
    /// The pion's 8 t0 m² at the physical point.
    pub physical: f64,
    pub fit: Extrapolated,
}

pub struct PhysicalPoint {
    pub fits: Vec<Chiral>,
    /// ln(F_Bs √m_Bs / F_B √m_B), with the chiral logarithm and without.
    breaking: Outcome<[Estimate; 2]>,
}

struct Fitter<'a> {
    context: &'a Context<'a>,
    volumes: Vec<Volume<'a>>,
    /// 1/√(8 t0) in GeV, and 8 t0 m_PS² of two light and of two strange quarks, at the physical point.
    unit: Estimate,
    pion: Estimate,
    strange: Estimate,
    fits: Vec<Chiral>,
}

impl PhysicalPoint {
    /// Enters L0 ΔE and ρ, and gives `inputs` their scale. `None` if the plan has no such ensembles.
    pub fn of<'a>(
        context: &'a Context<'a>,
        inputs: &mut Inputs,
        ledger: &mut Ledger,
    ) -> Option<Self> {
        context.analysis.spacings.first()?;
        let (analysis, doublings) = (context.analysis, 2f64.powi(context.analysis.steps() as i32));
        let sqrt_t0 = quote("sqrt_t0_fm", analysis.settings.literature.sqrt_t0_fm);
        let known = sqrt_t0.clone().and_then(|scale| Ok((scale, inputs.ladder.clone()?.end?)));
        let (sqrt_t0, u) = match ledger.check("the physical point", known) {
            Ok(known) => known,
            Err(reason) => {
                [SCALE, DELTA_E, RHO]
                    .into_iter()
                    .for_each(|name| ledger.enter(name, Origin::Measured, Err(reason.clone())));
                inputs.l0_over_r0 = Err(reason.clone());
                return Some(Self { fits: Vec::new(), breaking: Err(reason) });
            }
        };
        let doubt = Estimate::systematic("light mass", 1.0);
        let volumes = analysis
            .spacings
            .iter()
            .flat_map(|it| Volume::all(it, [&u, &doubt], context, ledger))
            .collect();
        let (unit, [m_pi, m_k]) =
            (inverse_r0(8f64.sqrt()) / &sqrt_t0, analysis.physical.light_masses());
        let [pion, strange] =
            [m_pi * m_pi, 2.0 * m_k * m_k - m_pi * m_pi].map(|square| square / (&unit * &unit));
        let mut fitter = Fitter { context, volumes, unit, pion, strange, fits: Vec::new() };

        let size = fitter.size(ledger);
        ledger.enter(
            SCALE,
            Origin::Measured,
            size.clone().map(|size| 8f64.sqrt() / doublings * size),
        );
        inputs.l0_over_r0 = ledger.get(SCALE).map(|it| it * &sqrt_t0 / analysis.physical.r0_fm);
        let [binding, ln_ratio] = fitter.strange_meson(size.map_or(1.0, |it| it.value()), ledger);
        ledger.enter(DELTA_E, Origin::Measured, binding.map(|it| it / doublings));
        ledger.enter(RHO, Origin::Measured, ln_ratio.map(|it| -it.exp()));
        let breaking = fitter
            .breaking(false, ledger)
            .and_then(|linear| Ok([fitter.breaking(true, ledger)?, linear]));
        Some(Self { fits: fitter.fits, breaking })
    }

    /// The ledger must hold F_Bs.
    pub fn enter_light_meson(&self, context: &Context, ledger: &mut Ledger) {
        let masses = (1.0 - STRANGE_EXCESS / context.analysis.physical.m_b_gev).sqrt();
        let ratios = self.breaking.clone().map(|both| both.map(|it| masses * it.exp()));
        ledger.enter(
            &format!("{F_RATIO}/linear"),
            Origin::Mixed,
            ratios.clone().map(|[_, linear]| linear),
        );
        let ratio = ratios.map(|[full, linear]| {
            &full + Estimate::systematic("chiral logarithm", (full.value() - linear.value()).abs())
        });
        ledger.enter(F_RATIO, Origin::Mixed, ratio.clone());
        ledger.enter(F_B, Origin::Mixed, ratio.and_then(|ratio| Ok(ledger.get(F_BS)? / ratio)));
    }
}

impl Fitter<'_> {
    /// L_K/√(8 t0)
    fn size(&mut self, ledger: &mut Ledger) -> Outcome<Estimate> {
        let points =
            self.volumes.iter().map(|it| point(it, "", (&it.extent / &it.radius).ln())).collect();
        Ok(self.fit((SCALE, "ln L_K/√(8 t0)"), points, 0.3, ledger)?.exp())
    }

    /// L_K ΔE and ln(−ρ). Each ensemble's strange quark is first moved to its physical mass with a
    /// rough slope. Where that mass is linear in the pion's, the fit undoes any error of this.
    fn strange_meson(&mut self, size: f64, ledger: &mut Ledger) -> [Outcome<Estimate>; 2] {
        let r0 = self.unit.value() / inverse_r0(R0);
        let (slope, strange) = (r0 * r0 * &self.context.rough, self.strange.clone());
        let excess = |it: &Volume| &slope * (&it.strange - &strange);
        let energies = self.points(ledger, |it, action| {
            Some(it.binding(action).map(|value| value - SLOPES[0] * size / r0 * excess(it)))
        });
        let ratios = self.points(ledger, |it, action| {
            Some(it.ln_ratio(action).map(|value| value - SLOPES[1] * excess(it)))
        });
        [
            self.fit((DELTA_E, "L_K ΔE"), energies, 0.5 * size, ledger),
            self.fit((RHO, "ln(−ρ)"), ratios, 0.5, ledger),
        ]
    }

    /// It vanishes for equal quarks, so its ratio to their difference is fitted.
    fn breaking(&mut self, with_logarithm: bool, ledger: &mut Ledger) -> Outcome<Estimate> {
        let factor = f64::from(with_logarithm) * logarithm(&self.unit);
        let curved = |pion: &Estimate, strange: &Estimate| {
            &factor * (pion * pion.ln() - strange * strange.ln())
        };
        let points =
            self.points(ledger, |it, action| {
                Some(it.ln_breaking(action)?.map(|value| {
                    (value - curved(&it.pion, &it.strange)) / (&it.strange - &it.pion)
                }))
            });
        let names = match with_logarithm {
            true => (F_RATIO, "(ln Φ_s/Φ − the logarithm)/(φ_s − φ)"),
            false => ("F_Bs_over_F_B_linear", "(ln Φ_s/Φ)/(φ_s − φ)"),
        };
        let ratio = self.fit(names, points, 0.1, ledger)?;
        Ok(ratio * (&self.strange - &self.pion) + curved(&self.pion, &self.strange))
    }

    /// For the chosen static actions. A value that failed is left out with a warning.
    fn points(
        &self,
        ledger: &mut Ledger,
        value: impl Fn(&Volume, StaticAction) -> Option<Outcome<Estimate>>,
    ) -> Vec<Point> {
        let (fits, mut points) = (&self.context.analysis.settings.fits, Vec::new());
        for volume in &self.volumes {
            for action in volume.static_actions().filter(|&it| fits.uses(it)) {
                let finite = |it: Estimate| {
                    Some(it).filter(Estimate::is_finite).ok_or("a value is not finite".to_owned())
                };
                let found = value(volume, action)
                    .map(|it| ledger.check(volume.name(), it.and_then(finite)));
                points
                    .extend(found.and_then(Result::ok).map(|it| point(volume, action.name(), it)));
            }
        }
        points
    }

    fn fit(
        &mut self,
        (name, formula): (&'static str, &'static str),
        points: Vec<Point>,
        size: f64,
        ledger: &mut Ledger,
    ) -> Outcome<Estimate> {
        let fit = ledger.check(name, physical_point(&points, &self.pion, size))?;
        ledger.judge(name, fit.quality);
        let value = fit.value.clone();
        self.fits.push(Chiral { name, formula, points, physical: self.pion.value(), fit });
        Ok(value)
    }
}

fn point(volume: &Volume, discretisation: &'static str, value: Estimate) -> Point {
    Point {
        pion: volume.pion.clone(),
        spacing: volume.extent.value().recip(),
        discretisation,
        value,
    }
}
