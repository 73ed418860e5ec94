//! Each bracket's function of y in the continuum, and a quark's place on it.

use super::rungs::{Measured, Rungs, scans};
use crate::analysis::context::Context;
use crate::analysis::inputs::Inputs;
use crate::analysis::large_volume::LargeVolume;
use crate::analysis::ledger::Ledger;
use crate::analysis::matching::Matching;
use crate::analysis::names::{DELTA_E, RHO};
use crate::analysis::steps::Steps;
use crate::campaign::aim::{CHARM, INTERPOLATED};
use crate::hqet::Outcome;
use crate::hqet::expansion::Expansion;
use crate::hqet::interpolation::{Form, Scan};
use crate::hqet::recursion::Chain;
use crate::stats::Estimate;

/// r0 Λ, for the scale Λ of the light quark's motion in a large volume.
const BINDING: f64 = 1.2;
/// The varied cut on a m_q, over the largest mass in a fit.
const LOWER_CUT: f64 = 0.75;
/// What rounding κ does to a m_q.
const ROUNDING: f64 = 1e-3;

#[derive(Clone, Copy, PartialEq)]
pub enum Quark {
    /// Its brackets are tied to their static values.
    Bottom,
    Charm,
}

impl Quark {
    /// Of its results.
    pub fn names(self) -> &'static [&'static str] {
        if self == Self::Bottom { &INTERPOLATED } else { &CHARM }
    }
}

/// The calculation in the static theory.
#[derive(Clone, Copy)]
pub struct Static<'a> {
    pub inputs: &'a Inputs,
    pub matching: &'a Matching,
    pub steps: &'a Steps,
    /// With σ_X(u).
    pub large_volume: Option<(&'a LargeVolume, &'a Outcome<Expansion>)>,
}

/// One bracket against y.
pub struct Bracket {
    pub name: String,
    pub formula: String,
    /// Their values lie above the static one, where that is used.
    pub scans: Vec<Scan>,
    pub at_static: Option<Estimate>,
    pub curve: Expansion,
    /// The same without the heaviest quarks, if enough others remain.
    pub(super) varied: Option<Expansion>,
    /// That of the quark.
    pub y: Option<Estimate>,
}

/// All brackets of one quark.
pub struct Fitted {
    pub quark: Quark,
    pub brackets: Chain<Bracket>,
    /// y_0 to y_K
    pub labels: Outcome<Vec<Estimate>>,
}

impl Fitted {
    pub fn shown(self) -> Vec<Bracket> {
        let Chain { energies, amplitudes, splitting } = self.brackets;
        energies.into_iter().chain(amplitudes).chain([splitting]).collect()
    }
}

/// The measured brackets of the K steps and of the large volume.
pub struct Data<'a> {
    pub context: &'a Context<'a>,
    pub chain: Static<'a>,
    pub l0_over_r0: Estimate,
    rungs: Vec<Vec<Measured>>,
}

impl<'a> Data<'a> {
    pub fn of(context: &'a Context<'a>, chain: Static<'a>, ledger: &mut Ledger) -> Outcome<Self> {
        context.analysis.interpolation_gap().map_or(Ok(()), Err)?;
        let (large, _) = chain.large_volume.ok_or("it needs a large volume")?;
        let (all, couplings) = (Rungs::new(context), chain.inputs.ladder.clone()?.couplings);
        let mut rungs =
            couplings.iter().map(|u| all.step(u, ledger)).collect::<Outcome<Vec<_>>>()?;
        rungs.push(all.large_volume(|l| large.corrections.get(&l), ledger));
        Ok(Self { context, chain, rungs, l0_over_r0: chain.inputs.l0_over_r0.clone()? })
    }

    /// K
    pub fn last(&self) -> usize {
        self.rungs.len() - 1
    }

    /// L_k/r0
    pub fn size(&self, k: usize) -> Estimate {
        2f64.powi(k as i32) * &self.l0_over_r0
    }

    pub fn sigma_x(&self) -> Outcome<&'a Expansion> {
        self.chain.large_volume.ok_or("σ_X is unknown")?.1.as_ref().map_err(String::clone)
    }

    pub fn fit(&self, quark: Quark, ledger: &Ledger) -> Outcome<Fitted> {
        let (last, couplings) = (self.last(), self.chain.inputs.couplings());
        // Λ L, which is 1 in a small box.
        let scale = |k: usize| 1f64.hypot(BINDING * self.size(k).value());
        let of_rung =
            |k: usize, kind: usize, unit, names, at_static: &dyn Fn() -> Outcome<Estimate>| {
                let rung = &self.rungs[k];
                match quark {
                    Quark::Bottom => {
                        let form = Form::vanishing(scale(k), unit);
                        self.bracket(
                            names,
                            scans(rung, |it| &it.beyond_static[kind]),
                            &form,
                            Some(at_static()?),
                        )
                    }
                    Quark::Charm => self.bracket(
                        names,
                        scans(rung, |it| &it.whole[kind]),
                        &Form::open(scale(k), unit),
                        None,
                    ),
                }
            };
        let energy = |k: usize| {
            let formula = if k < last {
                format!("σ_m(u_{k}, y)")
            } else {
                format!("L_{k} [m_av − Γ_av(L_{k})]")
            };
            of_rung(k, 0, scale(k), [format!("energy_k{k}"), formula], &|| match couplings.get(k) {
                Some(u) => Ok(self.chain.steps.sigma_m.clone()?.at(u)),
                None => Ok(2f64.powi(k as i32) * ledger.get(DELTA_E)?),
            })
        };
        let amplitude = |k: usize| {
            let formula = if k < last { format!("ln σ_Y(u_{k}, y)") } else { "ln |ρ(y)|".into() };
            of_rung(k, 1, 1.0, [format!("amplitude_k{k}"), formula], &|| match couplings.get(k) {
                Some(u) => Ok(self.sigma_x()?.at(u).ln()),
                None => Ok((-ledger.get(RHO)?).ln()),
            })
        };
        let mut brackets = Chain {
            energies: (0..=last).map(energy).collect::<Outcome<_>>()?,
            amplitudes: (0..=last).map(amplitude).collect::<Outcome<_>>()?,
            splitting: self.bracket(
                ["splitting".into(), format!("L_{last} (m_V − m_PS) / y")],
                scans(&self.rungs[last], |it| &it.splitting),
                &Form::open(scale(last), scale(last).powi(2)),
                None,
            )?,
        };
        let labels = self.labels(quark, &brackets.try_map(|it| Ok(it.curve.clone()))?);
        for (k, y) in labels.iter().flatten().enumerate() {
            for bracket in
                [&mut brackets.energies[k], &mut brackets.amplitudes[k], &mut brackets.splitting]
            {
                bracket.y = Some(y.clone());
            }
        }
        Ok(Fitted { quark, brackets, labels })
    }

    fn bracket(
        &self,
        [name, formula]: [String; 2],
        scans: Vec<Scan>,
        form: &Form,
        at_static: Option<Estimate>,
    ) -> Outcome<Bracket> {
        let limit =
            self.context.analysis.settings.fits.am_q_max.unwrap_or(f64::INFINITY) + ROUNDING;
        let masses = scans.iter().flat_map(|it| &it.points).map(|it| it.mass);
        let cut = masses.filter(|&mass| mass <= limit).fold(0.0, f64::max);
        let up_to = |cut: f64| {
            let mut curve = form.fit(&scans, cut).map_err(|why| format!("{formula}: {why}"))?;
            curve.terms.extend(at_static.clone().map(|value| (0, value)));
            Outcome::Ok(curve)
        };
        let (curve, varied) = (up_to(cut)?, up_to(LOWER_CUT * cut).ok());
        Ok(Bracket { name, formula, scans, at_static, curve, varied, y: None })
    }

    /// The b quark has the mass of the spin-averaged B_s, and the charm quark that of the D_s.
    pub fn labels(&self, quark: Quark, curves: &Chain<Expansion>) -> Outcome<Vec<Estimate>> {
        let physical = &self.context.analysis.physical;
        let in_last_box = |mass: f64| mass / &self.chain.inputs.gev * self.size(self.last());
        match quark {
            Quark::Bottom => curves.labels(&in_last_box(physical.m_b_gev)),
            Quark::Charm => curves.of_pseudoscalar().labels(&in_last_box(physical.charmed_mass())),
        }
    }
}
