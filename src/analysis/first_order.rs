//! The 1/m parts of the observables, from the matching volume to the large one.
//!
//! All are taken at the static z_b. In the matching volume they are Φ^QCD − η, with both terms in
//! the continuum, and zero for the observables of the static theory.

use super::context::Context;
use super::inputs::Inputs;
use super::ledger::{Ledger, Origin};
use super::limits::{Extrapolation, Recipe};
use super::matching::Matching;
use super::names::{
    COUPLING_SHIFT, DELTA_E, F_BS, L0_MB, MB, MSBAR, OMEGA_STAT, PHI_HQET, R0_F_SQRT_M, R0_MB,
    SPLITTING, Z_B,
};
use super::subtraction::Boxes;
use crate::correlators::StaticAction;
use crate::hqet::Outcome;
use crate::hqet::continuum::{LatticeValue, Natural};
use crate::hqet::large_volume::Meson;
use crate::hqet::parameter::Parameter;
use crate::hqet::response::Response;
use crate::hqet::scheme::{OBSERVABLES, STATIC};
use crate::hqet::series::{PerParameter, Series};

use crate::measurements::quarks::Samples;
use crate::stats::Estimate;

/// z times the relative size of the next order in what the matching volume fixes. At tree level
/// and z = 6, ω_kin comes out 30% below 1/2m.
const NEXT_ORDER: f64 = 1.8;

pub struct FirstOrder {
    /// Each continuum limit with its name, in the order of the calculation.
    pub limits: Vec<(String, Extrapolation)>,
    pub parameters: Vec<Parameters>,
}

/// The parameters of the effective theory at one lattice spacing of the large volume.
pub struct Parameters {
    pub l: usize,
    pub beta: f64,
    pub action: StaticAction,
    /// In the order of the observables.
    pub values: Vec<Estimate>,
}

/// One box with one static action.
struct StaticBox<'a> {
    samples: Samples<'a>,
    action: StaticAction,
    response: Response,
}

struct Chain<'a, 'b> {
    context: &'a Context<'a>,
    ledger: &'b mut Ledger,
    limits: Vec<(String, Extrapolation)>,
}

impl FirstOrder {
    /// Corrects the static results that the ledger holds.
    pub(super) fn of<'a>(
        context: &'a Context<'a>,
        matching: &Matching,
        inputs: &Inputs,
        ledger: &mut Ledger,
    ) -> Self {
        let mut chain = Chain { context, ledger, limits: Vec::new() };
        let outcome = chain.run(matching, inputs);
        let limits = chain.limits;
        let outcome = ledger.check("order 1/m", outcome);
        let part = |pick: &dyn Fn(&Corrections) -> Outcome<Estimate>| {
            outcome.as_ref().map_err(String::clone).and_then(pick)
        };
        let mass = part(&|it| Ok(&it.z * &matching.z_scale / inputs.l0_over_r0.clone()?));
        let msbar = mass.clone().and_then(|mass| {
            Ok(inputs.msbar_mass(&(ledger.get(R0_MB)? + mass), context.analysis.flavours)?
                - ledger.get(MSBAR)?)
        });
        ledger.correct(R0_MB, mass.clone());
        ledger.correct(MB, mass.map(|mass| mass * &inputs.gev));
        ledger.correct(MSBAR, msbar);
        // The static order cannot tell the pseudoscalar's mass from the spin average.
        let physical = &context.analysis.physical;
        let lighter = 0.5 * (physical.m_b_gev / physical.pseudoscalar_mass()).ln();
        for (name, from_mass) in [(R0_F_SQRT_M, 0.0), (F_BS, lighter)] {
            let correction =
                part(&|it| Ok(ledger.get(name)? * (&it.ln_decay_constant + from_mass)));
            ledger.correct(name, correction);
        }
        let splitting =
            part(&|it| Ok(1e3 * &inputs.gev * &it.splitting / inputs.l0_over_r0.clone()?));
        ledger.enter(SPLITTING, Origin::Mixed, splitting);
        Self { limits, parameters: outcome.map(|it| it.parameters).unwrap_or_default() }
    }
}

/// The 1/m parts of z_b, ln(F √m) and L0 (m_B* − m_B).
struct Corrections {
    z: Estimate,
    ln_decay_constant: Estimate,
    splitting: Estimate,
    parameters: Vec<Parameters>,
}

impl<'a> Chain<'a, '_> {
    fn run(&mut self, matching: &Matching, inputs: &Inputs) -> Outcome<Corrections> {
        let (analysis, z) = (self.context.analysis, self.ledger.get(Z_B)? / &matching.z_scale);
        let couplings = inputs.couplings().iter().map(|u| self.simulated_coupling(u.value()));
        let couplings = couplings.collect::<Outcome<Vec<_>>>()?;
        let steps =
            couplings.iter().map(|&u| self.step_lattices(u)).collect::<Outcome<Vec<_>>>()?;
        let last = self.last_lattices()?;

        let first: Vec<_> = match steps.first() {
            Some(pairs) => pairs.iter().map(|(small, _)| small).collect(),
            None => last.iter().map(|(small, _)| small).collect(),
        };
        let mut parts = vec![Estimate::exact(0.0); STATIC];
        for (j, channel) in (STATIC..).zip(&matching.higher) {
            let points = first.iter().map(|it| (*it, it.response.observable(j).leading.clone()));
            let boxes = couplings.first().map_or(Boxes::Last, |&u| Boxes::Small(u));
            let subtraction = self.context.controls.higher(j - STATIC, boxes);
            let recipe = Recipe { subtraction, ..Recipe::new(Natural::RELATIVE) };
            let eta = self.limit(&format!("eta{}", j + 1), &recipe, points)?;
            let next_order = Estimate::systematic("order 1/m²", NEXT_ORDER / z.value());
            parts.push((channel.curve.clone()?.at(&z) - eta) * (1.0 + next_order));
            self.ledger.enter(
                &format!("Phi{}_1m/k=0", j + 1),
                Origin::Measured,
                Ok(parts[j].clone()),
            );
        }
        let linear = &Recipe { power: 1, ..Recipe::new(Natural::RELATIVE) };
        for (k, pairs) in (1..).zip(&steps) {
            let solved = solve(pairs, &parts)?;
            let stepped = |j: usize| {
                let points = solved
                    .iter()
                    .map(|(small, doubled, w)| (*small, doubled.response.observable(j).change(w)));
                self.limit(&format!("Phi{}_1m/k={k}", j + 1), linear, points)
            };
            parts = (0..OBSERVABLES.len()).map(stepped).collect::<Outcome<_>>()?;
        }

        let (solved, doublings) = (solve(&last, &parts)?, 2f64.powi(analysis.steps() as i32));
        let mut limit = |name: &str, of: &dyn Fn(&Meson, f64) -> Series| {
            let point = |(small, meson, w): &(&'_ StaticBox<'a>, &Meson, PerParameter)| {
                of(meson, small.samples.extent() as f64 / doublings).change(w)
            };
            self.limit(name, linear, solved.iter().map(|it| (it.0, point(it))))
        };
        let energy = limit("L0_mB_1m", &|meson, l0| l0 * meson.mass())?;
        let splitting = limit("L0_hyperfine", &|meson, l0| l0 * meson.splitting())?;
        let current = limit("ln_F_1m", &|meson, _| meson.ln_decay_constant())?;

        // The basic equation with Γ_PS for the spin average, to first order around the static z_b.
        let get = |name| self.ledger.get(name);
        let omega =
            matching.pseudoscalar.as_ref().ok_or("it needs `campaign.matching`")?.curve.clone()?;
        let change = (get(OMEGA_STAT)? - &energy - get(COUPLING_SHIFT)? - omega.at(&z))
            / omega.slope(z.value());
        let amplitude =
            matching.amplitude.as_ref().ok_or("it needs `campaign.matching`")?.curve.clone()?;
        let with_mass = amplitude.slope(z.value()) / amplitude.at(&z).value() * &change;
        let static_parts = [
            doublings * (get(L0_MB)? - get(DELTA_E)? - energy),
            (-get(PHI_HQET)?).ln() + &with_mass,
        ];
        let parameters = solved
            .into_iter()
            .map(|(small, _, w)| self.parameters(small, &static_parts, &w))
            .collect::<Outcome<_>>()?;
        Ok(Corrections { z: change, ln_decay_constant: current + with_mass, splitting, parameters })
    }

    /// Enters the points and their continuum limit.
    fn limit<'c>(
        &mut self,
        name: &str,
        recipe: &Recipe,
        points: impl Iterator<Item = (&'c StaticBox<'a>, Estimate)>,
    ) -> Outcome<Estimate>
    where
        'a: 'c,
    {
        let point = |(lattice, value): (&StaticBox, Estimate)| {
            let (l, action) = (lattice.samples.extent(), lattice.action.name());
            self.ledger.enter(
                &format!("{name}/L={l}/{action}"),
                Origin::Measured,
                Ok(value.clone()),
            );
            LatticeValue { l, discretisation: action.into(), value }
        };
        let points: Vec<_> = points.map(point).collect();
        let fits = &self.context.analysis.settings.fits;
        let limit = self.ledger.extrapolate_actions(name, 0.0, &points, fits, recipe);
        self.limits.push((name.into(), limit));
        self.ledger.get(name)
    }

    /// That nearest to `u`. The 1/m parts are not interpolated in u.
    fn simulated_coupling(&self, u: f64) -> Outcome<f64> {
        self.context.analysis.step_near(u).ok_or(format!("no step is simulated near u = {u:.3}"))
    }

    fn step_lattices(&mut self, u: f64) -> Outcome<Vec<(StaticBox<'a>, StaticBox<'a>)>> {
        let mut lattices = Vec::new();
        for pair in self.context.analysis.steps.iter().filter(|pair| pair.u == u) {
            let (small, doubled) =
                (self.context.samples(&pair.small)?, self.context.samples(&pair.doubled)?);
            for action in small.static_actions() {
                lattices.extend(self.lattice(small, action).zip(self.lattice(doubled, action)));
            }
        }
        Ok(lattices)
    }

    fn last_lattices(&mut self) -> Outcome<Vec<(StaticBox<'a>, Meson)>> {
        let mut lattices = Vec::new();
        for names in &self.context.analysis.large_volume {
            let (small, large) =
                (self.context.samples(&names.small)?, self.context.samples(&names.periodic)?);
            for action in large.static_actions() {
                let meson = self.ledger.check("order 1/m", large.meson(action, true)).ok();
                lattices.extend(self.lattice(small, action).zip(meson));
            }
        }
        Ok(lattices)
    }

    /// `None` for a box that serves the static order alone, or whose failure has been reported.
    fn lattice(&mut self, samples: Samples<'a>, action: StaticAction) -> Option<StaticBox<'a>> {
        samples.two_theta?;
        let response =
            samples.effective(action, true).and_then(|it| Response::of(&it, &OBSERVABLES));
        let name = format!("order 1/m on {} with {}", samples.name(), action.name());
        Some(StaticBox { samples, action, response: self.ledger.check(&name, response).ok()? })
    }

    /// Adds the static parts to the 1/m parts `w`, and enters the sums.
    fn parameters(
        &mut self,
        lattice: &StaticBox,
        static_parts: &[Estimate],
        w: &PerParameter,
    ) -> Outcome<Parameters> {
        let &StaticBox { samples, action, .. } = lattice;
        let theory = samples.effective(action, false)?;
        let mut leading = Response::of(&theory, &OBSERVABLES[..STATIC])?.matched(static_parts)?;
        leading.insert(Parameter::Derivative, theory.c_a_stat);
        let value = |(parameter, name): (Parameter, &str)| {
            let value = leading
                .get(&parameter)
                .into_iter()
                .chain(w.get(&parameter))
                .cloned()
                .sum::<Estimate>();
            self.ledger.enter(
                &format!("{name}/L={}/{}", samples.extent(), action.name()),
                Origin::Mixed,
                Ok(value.clone()),
            );
            value
        };
        let values = OBSERVABLES.iter().map(|it| it.fixes).map(value).collect();
        Ok(Parameters { l: samples.extent(), beta: samples.beta(), action, values })
    }
}

/// Adds to each lattice the parameters that give its observables these 1/m `parts`.
fn solve<'a, 'c, T>(
    lattices: &'c [(StaticBox<'a>, T)],
    parts: &[Estimate],
) -> Outcome<Vec<(&'c StaticBox<'a>, &'c T, PerParameter)>> {
    lattices
        .iter()
        .map(|(small, other)| Ok((small, other, small.response.parameters(parts.to_vec())?)))
        .collect()
}
