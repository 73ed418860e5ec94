//! The numbers from outside that M_b and F_Bs share, and the ladder of couplings.

use super::context::Context;
use super::ledger::{Ledger, Origin};
use super::limits::Extrapolation;
use super::names::H_L0;
use super::steps::{self, COUPLING, PSEUDOSCALAR};
use crate::campaign::Quoted;
use crate::hqet::Outcome;
use crate::hqet::coupling::CouplingStep;
use crate::hqet::quark_mass::inverse_r0;
use crate::hqet::renormalisation::invariant_over_running;
use crate::hqet::running::Running;
use crate::hqet::thresholds;
use crate::stats::Estimate;

/// The line of a budget that `physical.r0_fm_error` gives.
pub const R0_ERROR: &str = "r0_fm";

pub struct Inputs {
    /// 1/r0 in GeV.
    pub gev: Estimate,
    pub l0_over_r0: Outcome<Estimate>,
    pub r0_lambda: Outcome<Estimate>,
    pub ladder: Outcome<Ladder>,
    /// The limits of Σ and of Σ_P, by rising coupling.
    pub sigma: Vec<Extrapolation>,
    pub sigma_p: Vec<Extrapolation>,
}

#[derive(Clone)]
pub struct Ladder {
    /// ḡ²(L0/2)
    pub half: Estimate,
    /// u_k = ḡ²(2^k L0), for each step.
    pub couplings: Vec<Estimate>,
    /// That of the last box.
    pub end: Outcome<Estimate>,
}

/// A number from the literature, under its key.
pub(super) fn quote(key: &str, quoted: Option<Quoted>) -> Outcome<Estimate> {
    let quoted =
        quoted.ok_or(format!("give analysis.literature.{key}, for which no default holds"))?;
    Ok(Estimate::quoted(key, quoted.value, quoted.error))
}

/// A published coupling, which was found by stepping down from the one `above`. It inherits that
/// one's error in the size of the box, and the rest of its own error is the step's.
fn following(key: &str, given: Quoted, above: &Estimate, flavours: usize) -> Estimate {
    let (b, total) = (Running::new(flavours).b, above.error().unwrap_or(0.0));
    let growth = |u: f64| u * u * (b[0] + b[1] * u);
    let inherited = (total * growth(given.value) / growth(above.value())).min(given.error);
    let own = Estimate::quoted(key, given.value, (given.error.powi(2) - inherited.powi(2)).sqrt());
    if inherited > 0.0 { own + inherited / total * (above - above.value()) } else { own }
}

impl Inputs {
    /// Enters the couplings and h(L0) too.
    pub(super) fn of(context: &Context, ledger: &mut Ledger) -> Self {
        let (physical, literature) =
            (&context.analysis.physical, &context.analysis.settings.literature);
        let r0_error = Estimate::systematic(R0_ERROR, physical.r0_fm_error / physical.r0_fm);
        let sigma = COUPLING.limits(context, ledger);
        let ladder = Ladder::of(context, &sigma, ledger);
        let sigma_p = PSEUDOSCALAR.limits(context, ledger);
        if literature.m_over_mbar.is_some()
            && (!sigma_p.is_empty() || context.analysis.steps() == 0)
        {
            let h = ladder.clone().and_then(|Ladder { couplings, .. }| {
                let function = PSEUDOSCALAR.function(&sigma_p, None, &couplings, ledger)?;
                Ok(invariant_over_running(
                    &quote("M_over_mbar", literature.m_over_mbar)?,
                    &function,
                    &couplings,
                ))
            });
            ledger.enter(H_L0, Origin::Mixed, h);
        }
        Self {
            gev: inverse_r0(physical.r0_fm) / (1.0 + r0_error),
            l0_over_r0: quote("L0_over_r0", literature.l0_over_r0),
            r0_lambda: quote("r0_Lambda", literature.r0_lambda),
            ladder,
            sigma,
            sigma_p,
        }
    }

    /// Empty if they are unknown.
    pub fn couplings(&self) -> &[Estimate] {
        self.ladder.as_ref().map_or(&[], |ladder| &ladder.couplings)
    }
}

impl Ladder {
    /// From the last coupling down. Each that is not given solves σ(u_k) = u_{k+1}.
    fn of(context: &Context, sigma: &[Extrapolation], ledger: &mut Ledger) -> Outcome<Self> {
        let (analysis, literature) = (context.analysis, &context.analysis.settings.literature);
        let limits = Extrapolation::values(sigma);
        let step = match limits.len() < sigma.len() {
            true => Err("σ(u) lacks a continuum limit".to_owned()),
            false => CouplingStep::new(analysis.flavours, &limits),
        };
        let names = (0..analysis.steps()).rev().map(|k| format!("u{k}"));
        let mut given = literature.u.iter().flatten().rev().copied();
        let rungs =
            names.map(|name| (name, given.next())).chain([("u_half".into(), literature.u_half)]);
        let mut ladder: Vec<Estimate> = Vec::new();
        for (name, given) in rungs {
            let (origin, u) = match (given, ladder.last()) {
                (None, Some(above)) => {
                    let origin = if sigma.is_empty() { Origin::Literature } else { Origin::Mixed };
                    (origin, step.as_ref().map_err(String::clone)?.inverse(above)?)
                }
                (None, None) if analysis.steps() > 0 => (Origin::Literature, quote("u", None)?),
                (Some(given), Some(above)) => {
                    (Origin::Literature, following(&name, given, above, analysis.flavours))
                }
                _ => (Origin::Literature, quote(&name, given)?),
            };
            if given.is_none() && !sigma.is_empty() {
                steps::check_reach("sigma(u)", &limits, &u, ledger);
            }
            ledger.enter(&name, origin, Ok(u.clone()));
            ladder.push(u);
        }
        let end = step.map(|step| step.at(&ladder[0]));
        ladder.reverse();
        Ok(Self { half: ladder.remove(0), couplings: ladder, end })
    }
}

impl Inputs {
    /// m̄(m̄) in GeV. From three flavours it is that of the theory in which the quark is active.
    pub(super) fn msbar_mass(&self, r0_mb: &Estimate, flavours: usize) -> Outcome<Estimate> {
        if flavours == 3 {
            return thresholds::scale_invariant_mass(
                &(r0_mb * &self.gev),
                &(self.r0_lambda.clone()? * &self.gev),
            );
        }
        Ok(Running::new(flavours).scale_invariant_mass(r0_mb, &self.r0_lambda.clone()?)?
            * &self.gev)
    }
}
