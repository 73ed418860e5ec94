//! Step scaling functions from a plan's pairs of lattices, and σ_m(u) from a printed table too.

use super::ensemble::EnsembleFindings;
use super::ledger::{Extrapolation, Ledger, Origin};
use super::mass::find;
use crate::hqet::Outcome;
use crate::hqet::continuum::Point;
use crate::hqet::expansion::Expansion;
use crate::hqet::step_scaling::{default_min_l, mass_step, polynomial};
use crate::input::analysis::{Analysis, Fits, Quoted, StepPair, StepRow, Tables};
use crate::stats::Estimate;

/// How far, relative to u, σ_m(u) is trusted beyond its outermost couplings.
const REACH: f64 = 0.05;
/// A printed coupling this close to a measured one, relative to it, is the same.
const SAME_U: f64 = 0.01;

pub struct Steps {
    /// By rising coupling.
    pub couplings: Vec<Extrapolation>,
    pub sigma_m: Outcome<Expansion>,
    pub origin: Origin,
}

impl Steps {
    pub(super) fn of(analysis: &Analysis, found: &[EnsembleFindings], ledger: &mut Ledger) -> Self {
        let fits = &analysis.settings.fits;
        let step = Step { subscript: "m", observable: "gamma_stat", combine: mass_step };
        let mut couplings = step.limits(analysis, found, ledger);
        let measured: Vec<_> = couplings.iter().map(|coupling| coupling.at).collect();
        let rows = printed_rows(analysis, &measured);
        for u in distinct(rows.iter().map(|row| row.u)) {
            let point = |row: &StepRow| Point {
                l: row.l,
                discretisation: "table".into(),
                value: Estimate::quoted("Sigma_m table", row.value, row.error),
            };
            let points: Vec<_> = rows.iter().filter(|row| row.u == u).map(point).collect();
            let (name, origin) = (format!("sigma_m/u={u}"), Origin::Literature);
            let limit = ledger.extrapolate(&name, origin, &points, min_l(&points, fits));
            couplings.push(Extrapolation { at: u, origin, points, limit });
        }
        couplings.sort_by(|a, b| a.at.total_cmp(&b.at));

        let needed = &analysis.settings.literature.u;
        let sigma_m = step.function(&couplings, fits.sigma_m_degree, needed, ledger);
        let origin = couplings.iter().map(|coupling| coupling.origin).reduce(Origin::and);
        Self { couplings, sigma_m, origin: origin.unwrap_or(Origin::Literature) }
    }
}

fn distinct(values: impl Iterator<Item = f64>) -> Vec<f64> {
    let mut values: Vec<_> = values.collect();
    values.sort_by(f64::total_cmp);
    values.dedup();
    values
}

fn covers([low, high]: [f64; 2], u: f64) -> bool {
    (low * (1.0 - REACH)..=high * (1.0 + REACH)).contains(&u)
}

/// The input's table, or the paper's if the planned couplings do not span the recursion.
///
/// The plan decides, not the data, so a failed measurement is never replaced in silence.
fn printed_rows(analysis: &Analysis, measured: &[f64]) -> Vec<StepRow> {
    let needed = &analysis.settings.literature.u;
    let spanned = match *measured {
        [low, .., high] => needed.iter().all(|u| covers([low, high], u.value)),
        _ => false,
    };
    let default = || if spanned { Vec::new() } else { Tables::paper().0 };
    let mut rows = analysis.settings.tables.sigma_m.clone().unwrap_or_else(default);
    rows.retain(|row| measured.iter().all(|u| (row.u / u - 1.0).abs() > SAME_U));
    rows
}

/// A step scaling function, by the subscript of its name.
pub(super) struct Step {
    pub subscript: &'static str,
    pub observable: &'static str,
    /// From L/a and the observable on the small and the doubled lattice.
    pub combine: fn(usize, &Estimate, &Estimate) -> Estimate,
}

impl Step {
    /// The continuum limit at each simulated coupling, rising.
    pub fn limits(
        &self,
        analysis: &Analysis,
        found: &[EnsembleFindings],
        ledger: &mut Ledger,
    ) -> Vec<Extrapolation> {
        let fits = &analysis.settings.fits;
        let limit = |u: f64| {
            let pairs = analysis.steps.iter().filter(|pair| pair.u == u);
            let points: Vec<_> = pairs.flat_map(|pair| self.measure(pair, found, ledger)).collect();
            let name = format!("sigma_{}/u={u}", self.subscript);
            let limit = ledger.extrapolate_actions(&name, &points, fits, |it| min_l(it, fits));
            Extrapolation { at: u, origin: Origin::Measured, points, limit }
        };
        distinct(analysis.steps.iter().map(|pair| pair.u)).into_iter().map(limit).collect()
    }

    /// The polynomial in u through the limits.
    pub fn function(
        &self,
        limits: &[Extrapolation],
        degree: Option<usize>,
        needed: &[Quoted],
        ledger: &mut Ledger,
    ) -> Outcome<Expansion> {
        let name = format!("sigma_{}(u)", self.subscript);
        let curve = ledger.check(&name, polynomial(&Extrapolation::values(limits), degree))?;
        ledger.judge(&name, curve.quality);
        let [low, high] = curve.range;
        for u in needed.iter().map(|u| u.value).filter(|&u| !covers(curve.range, u)) {
            ledger
                .warnings
                .push(format!("{name}: u = {u} is extrapolated from u = {low} to {high}"));
        }
        Ok(curve)
    }

    /// The lattice step with each static action of a pair.
    fn measure(
        &self,
        pair: &StepPair,
        found: &[EnsembleFindings],
        ledger: &mut Ledger,
    ) -> Vec<Point> {
        let name = format!("Sigma_{}", self.subscript);
        let both =
            find(found, &pair.small).and_then(|small| Ok((small, find(found, &pair.doubled)?)));
        let Ok((small, doubled)) = ledger.check(&name, both) else { return Vec::new() };
        let l = small.plan.shape.l;
        ledger.enter_actions(
            &format!("{name}/u={}", pair.u),
            Origin::Measured,
            l,
            small,
            |action| {
                let observable = format!("{}/{action}", self.observable);
                Ok((self.combine)(l, &small.get(&observable)?, &doubled.get(&observable)?))
            },
        )
    }
}

fn min_l(points: &[Point], fits: &Fits) -> usize {
    fits.sigma_m_min_l.unwrap_or_else(|| default_min_l(points))
}
