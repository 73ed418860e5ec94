//! Puts the matching, the steps and the large volume together into F_Bs.

use super::context::Context;
use super::inputs::{Inputs, Ladder};
use super::ledger::{Ledger, Origin};
use super::matching::Matching;
use super::names::{F_BS, PHI_HQET, PHI_QCD, R0_F_SQRT_M, R0_MB, R0_PHI_RGI, RHO, Z_B};
use super::steps::{AMPLITUDE, Steps};
use crate::hqet::Outcome;
use crate::hqet::decay::conversion;
use crate::hqet::expansion::Expansion;
use crate::measurements::quarks::Observed;
use crate::stats::Estimate;

/// Gives σ_X(u). The ledger must hold z_b and ρ.
pub(super) fn assemble(
    context: &Context,
    matching: &Matching,
    steps: &Steps,
    inputs: &Inputs,
    ledger: &mut Ledger,
) -> Outcome<Expansion> {
    let analysis = context.analysis;
    let sigma_x = AMPLITUDE.function(&steps.amplitudes, None, inputs.couplings(), ledger);
    let missing = || "it needs `campaign.matching`".to_owned();
    let channel = ledger.check(PHI_QCD, matching.amplitude.as_ref().ok_or_else(missing));
    let phi_qcd = channel.and_then(|channel| matching.amplitude_at(channel, &ledger.get(Z_B)?));
    ledger.enter(PHI_QCD, Origin::Mixed, phi_qcd.clone());

    let phi_hqet = phi_qcd.and_then(|phi_qcd| {
        let sigma_x = sigma_x.as_ref().map_err(String::clone)?;
        let start = phi_qcd * (1.0 + mistuning(sigma_x, matching.u, &inputs.ladder.clone()?));
        Ok(inputs.couplings().iter().fold(start, |phi, u| phi * sigma_x.at(u)))
    });
    ledger.enter(PHI_HQET, Origin::Mixed, phi_hqet.clone());
    for small in analysis.large_volume.iter().filter_map(|it| context.samples(&it.small).ok()) {
        ledger.enter_actions("Z_A_stat", Origin::Mixed, small.extent(), small, |action| {
            Ok(phi_hqet.clone()? / small.main.get(Observed::X(action))?)
        });
    }

    let phi = phi_hqet.and_then(|phi| {
        let largest_box = 2f64.powi(analysis.steps() as i32) * inputs.l0_over_r0.clone()?;
        Ok(ledger.get(RHO)? * phi * largest_box.powf(-1.5))
    });
    let invariant = phi.clone().and_then(|phi| {
        let conversion = conversion(&(ledger.get(R0_MB)? / inputs.r0_lambda.clone()?));
        (analysis.flavours == 0)
            .then(|| phi / conversion)
            .ok_or("C_PS is known here only without sea quarks".into())
    });
    ledger.enter(R0_F_SQRT_M, Origin::Mixed, phi.clone());
    ledger.enter(R0_PHI_RGI, Origin::Mixed, invariant);
    let in_mev = 1e3 * inputs.gev.powf(1.5) / analysis.physical.m_b_gev.sqrt();
    ledger.enter(F_BS, Origin::Mixed, phi.map(|phi| phi * in_mev));
    sigma_x
}

/// The relative error of Φ^QCD from a matching box that is not quite L0.
///
/// Its derivative is not measured. A doubling multiplies Φ by σ_X(u_0) and takes ḡ²(L0/2) to u_0,
/// which gives its size.
pub(super) fn mistuning(sigma_x: &Expansion, simulated: f64, ladder: &Ladder) -> Estimate {
    let Some(u0) = ladder.couplings.first() else { return Estimate::exact(0.0) };
    let wanted = ladder.half.value();
    let slope = (sigma_x.at(u0).value() - 1.0) / (u0.value() - wanted);
    let offset = (wanted - simulated).hypot(ladder.half.error().unwrap_or(0.0));
    Estimate::systematic("mistuning", (slope * offset).abs())
}
