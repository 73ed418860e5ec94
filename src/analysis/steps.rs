//! Step scaling functions from a plan's pairs of lattices, and σ_m(u) from a printed table too.

use super::context::Context;
use super::ledger::{Ledger, Origin};
use super::limits::{Extrapolation, Recipe, distinct};
use super::mistuning::Tuned;
use super::subtraction::Boxes;
use crate::campaign::{Analysis, Fits, StepPair, StepRow, Tables};
use crate::hqet::Outcome;
use crate::hqet::continuum::{LatticeValue, Natural};
use crate::hqet::expansion::Expansion;
use crate::hqet::response::Response;
use crate::hqet::scheme::{CURRENT, ENERGY};
use crate::hqet::step_scaling::{REACH, default_min_l, polynomial};

use crate::measurements::quarks::Observed;
use crate::stats::Estimate;

/// A printed coupling this close to a measured one, relative to it, is the same.
const SAME_U: f64 = 0.01;

/// A step scaling function.
pub(super) struct Step {
    /// What follows `sigma` in its name.
    pub suffix: &'static str,
    kind: Kind,
    /// Rough derivatives with respect to u and L m. They size the errors of mistuning.
    pub slopes: [f64; 2],
}

enum Kind {
    /// 2L [Γ_stat(2L) − Γ_stat(L)]
    Energy,
    /// X(2L)/X(L)
    Current,
    /// Z_P(2L)/Z_P(L)
    Pseudoscalar,
    /// ḡ²(2L)
    Coupling,
}

pub(super) const MASS: Step = Step { suffix: "_m", kind: Kind::Energy, slopes: [0.24, 1.0] };
pub(super) const AMPLITUDE: Step = Step { suffix: "_X", kind: Kind::Current, slopes: [0.05, 0.5] };
pub(super) const PSEUDOSCALAR: Step =
    Step { suffix: "_P", kind: Kind::Pseudoscalar, slopes: [-0.05, 0.5] };
pub(super) const COUPLING: Step = Step { suffix: "", kind: Kind::Coupling, slopes: [1.7, 0.1] };

/// σ_m(u), and the limits of Σ_X that the same lattices give.
pub struct Steps {
    /// The limits of Σ_m, by rising coupling.
    pub energies: Vec<Extrapolation>,
    pub amplitudes: Vec<Extrapolation>,
    pub sigma_m: Outcome<Expansion>,
    pub origin: Origin,
}

impl Steps {
    pub(super) fn of(context: &Context, needed: &[Estimate], ledger: &mut Ledger) -> Self {
        let fits = &context.analysis.settings.fits;
        let mut couplings = MASS.limits(context, ledger);
        let measured: Vec<_> = couplings.iter().map(|coupling| coupling.at).collect();
        let rows = printed_rows(context.analysis, &measured, needed);
        for u in distinct(rows.iter().map(|row| row.u)) {
            let point = |row: &StepRow| LatticeValue {
                l: row.l,
                discretisation: "table".into(),
                value: Estimate::quoted("Sigma_m table", row.value, row.error),
            };
            let points: Vec<_> = rows.iter().filter(|row| row.u == u).map(point).collect();
            let (min_l, plain) = (min_l(&points, fits), Recipe::new(Natural::ABSOLUTE));
            let recipe = Recipe { min_l, natural: None, ..plain };
            couplings.push(ledger.extrapolate(&format!("sigma_m/u={u}"), u, &points, &recipe));
        }
        couplings.sort_by(|a, b| a.at.total_cmp(&b.at));

        let sigma_m = MASS.function(&couplings, fits.sigma_m_degree, needed, ledger);
        let origin = couplings.iter().map(|coupling| coupling.origin).reduce(Origin::and);
        let amplitudes = AMPLITUDE.limits(context, ledger);
        Self {
            energies: couplings,
            amplitudes,
            sigma_m,
            origin: origin.unwrap_or(Origin::Literature),
        }
    }
}

/// Whether some couplings, which rise, reach as far as `u`.
fn covers(couplings: &[f64], u: &Estimate) -> bool {
    let ends = couplings.first().zip(couplings.last());
    ends.is_some_and(|(low, high)| {
        (low * (1.0 - REACH)..=high * (1.0 + REACH)).contains(&u.value())
    })
}

pub(super) fn check_reach(
    name: &str,
    limits: &[(f64, Estimate)],
    u: &Estimate,
    ledger: &mut Ledger,
) {
    let couplings: Vec<_> = limits.iter().map(|limit| limit.0).collect();
    if !covers(&couplings, u) {
        ledger.warnings.push(format!(
            "{name}: u = {:.3} is extrapolated from u = {couplings:?}, and its error allows for that",
            u.value()
        ));
    }
}

/// The input's table, or the paper's quenched one if the planned couplings do not span the recursion.
///
/// The plan decides, not the data, so a failed measurement is never replaced in silence.
fn printed_rows(analysis: &Analysis, measured: &[f64], needed: &[Estimate]) -> Vec<StepRow> {
    let is_spanned = needed.iter().all(|u| covers(measured, u));
    let default =
        || if is_spanned || !analysis.is_like_the_paper() { Vec::new() } else { Tables::paper().0 };
    let mut rows = analysis.settings.tables.sigma_m.clone().unwrap_or_else(default);
    rows.retain(|row| measured.iter().all(|u| (row.u / u - 1.0).abs() > SAME_U));
    rows
}

impl Step {
    /// The continuum limit at each simulated coupling, rising.
    pub fn limits(&self, context: &Context, ledger: &mut Ledger) -> Vec<Extrapolation> {
        let fits = &context.analysis.settings.fits;
        let has_it =
            |pair: &&StepPair| pair.coupling.is_some() || !matches!(self.kind, Kind::Coupling);
        let pairs = || context.analysis.steps.iter().filter(has_it);
        let limit = |u: f64| {
            let points: Vec<_> = pairs()
                .filter(|pair| pair.u == u)
                .flat_map(|pair| self.measure(pair, context, ledger))
                .collect();
            let name = format!("sigma{}/u={u}", self.suffix);
            let min_l = min_l(&fits.chosen(&points), fits);
            let recipe = Recipe { min_l, ..self.recipe(u, context) };
            ledger.extrapolate_actions(&name, u, &points, fits, &recipe)
        };
        distinct(pairs().map(|pair| pair.u)).into_iter().map(limit).collect()
    }

    fn recipe(&self, u: f64, context: &Context) -> Recipe {
        let (small, doubled) = (Boxes::Small(u), Boxes::Doubled(u));
        let (energy, current) = (&context.controls.energy, &context.controls.current);
        let (natural, subtraction) = match self.kind {
            Kind::Energy => (Natural::ABSOLUTE, energy.of(doubled) - 2.0 * energy.of(small)),
            Kind::Current => {
                (Natural::RELATIVE, (current.of(doubled) - current.of(small)).of_logarithm())
            }
            Kind::Pseudoscalar | Kind::Coupling => return Recipe::new(Natural::RELATIVE),
        };
        Recipe { subtraction, ..Recipe::new(natural) }
    }

    /// The polynomial in u through the limits. A single one gets the rough slope, with an equal error.
    pub fn function(
        &self,
        limits: &[Extrapolation],
        degree: Option<usize>,
        needed: &[Estimate],
        ledger: &mut Ledger,
    ) -> Outcome<Expansion> {
        let (name, values) = (format!("sigma{}(u)", self.suffix), Extrapolation::values(limits));
        let rough = self.slopes[0] * Estimate::systematic("mistuning", 1.0);
        let through = |u: f64, value: &Estimate, slope: Estimate| {
            Expansion::new(vec![(0, value - u * &slope), (1, slope)], [u; 2])
        };
        let curve = match (limits, &values[..], degree) {
            ([], ..) if needed.is_empty() => Expansion::complete(Vec::new(), [0.0; 2], None),
            ([_], &[(u, ref value)], None) => through(u, value, self.slopes[0] + rough),
            (_, &[(u, ref value)], Some(0)) => through(u, value, rough),
            _ => ledger.check(&name, polynomial(&values, degree))?,
        };
        ledger.judge(&name, curve.quality);
        needed.iter().for_each(|u| check_reach(&name, &values, u, ledger));
        Ok(curve)
    }

    /// The lattice step of a pair, with each static action if it has one.
    fn measure(
        &self,
        pair: &StepPair,
        context: &Context,
        ledger: &mut Ledger,
    ) -> Vec<LatticeValue> {
        let name = format!("Sigma{}/u={}", self.suffix, pair.u);
        let both = context
            .samples(&pair.small)
            .and_then(|small| Ok((small, context.samples(&pair.doubled)?)));
        let Ok((small, doubled)) = ledger.check(&name, both) else { return Vec::new() };
        let correction =
            context.mistunings.retuned(&Tuned::pair(pair, small), self.suffix, self.slopes);
        let (l, Ok(correction)) = (small.extent(), ledger.check(&name, correction)) else {
            return Vec::new();
        };
        let value = match self.kind {
            Kind::Energy | Kind::Current => {
                let is_ratio = matches!(self.kind, Kind::Current);
                let observable = if is_ratio { CURRENT } else { ENERGY };
                return ledger.enter_actions(&name, Origin::Measured, l, small, |action| {
                    let [small, doubled] = [small, doubled].map(|it| it.effective(action, false));
                    let step = Response::of(&small?, [observable])?
                        .step(&(observable.formula)(&doubled?)?)?;
                    Ok(if is_ratio { step.exp() } else { step } + &correction)
                });
            }
            Kind::Pseudoscalar => doubled
                .main
                .get(Observed::ZP)
                .and_then(|z_p| Ok(z_p / small.main.get(Observed::ZP)?)),
            Kind::Coupling => context
                .find(pair.coupling.as_deref().unwrap_or_default())
                .and_then(|it| it.get(context.analysis.coupling.observable())),
        };
        let value = value.map(|value| value + correction);
        ledger.enter(&format!("{name}/L={l}"), Origin::Measured, value.clone());
        value
            .into_iter()
            .map(|value| LatticeValue { l, discretisation: String::new(), value })
            .collect()
    }
}

fn min_l(points: &[LatticeValue], fits: &Fits) -> usize {
    fits.sigma_m_min_l.unwrap_or_else(|| default_min_l(points))
}
