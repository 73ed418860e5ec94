//! Puts the matching, the steps and the large volume together into M_b, and from there to F_Bs and the 1/m terms.

use super::channels::Channel;
use super::context::Context;
use super::first_order::FirstOrder;
use super::inputs::{Inputs, Ladder, quote};
use super::interpolation::{Interpolation, Static};
use super::large_volume::LargeVolume;
use super::ledger::{Ledger, Origin};
use super::matching::Matching;
use super::names::{
    COUPLING_SHIFT, DELTA_E, F_B, F_BS, L0_MB, MB, MSBAR, OMEGA_STAT, R0_MB, R0_MB_PS, STEP_SUM,
    Z_B,
};
use super::physical_point::PhysicalPoint;
use super::steps::Steps;
use super::subtraction::Controls;
use super::{decay, gap, mistuning, tuning};
use crate::campaign::Order;
use crate::campaign::aim::INTERPOLATED;
use crate::hqet::Outcome;
use crate::hqet::expansion::{Expansion, extrapolation};
use crate::hqet::quark_mass::{coupling_shift, omega_static};
use crate::hqet::step_scaling::{REACH, step_sum};
use crate::stats::Estimate;

pub struct Calculation {
    pub ledger: Ledger,
    pub inputs: Inputs,
    pub matching: Matching,
    pub steps: Steps,
    /// A plan with large volumes has one of these two, and σ_X.
    pub large_volume: Option<LargeVolume>,
    pub physical_point: Option<PhysicalPoint>,
    pub sigma_x: Option<Outcome<Expansion>>,
    pub first_order: Option<FirstOrder>,
    pub interpolation: Option<Interpolation>,
}

/// How the b quark's finite mass is treated.
#[derive(Clone, Copy, PartialEq)]
pub enum Method {
    Static,
    FirstOrder,
    Interpolated,
}

impl Calculation {
    pub(super) fn of(mut context: Context) -> Self {
        let mut ledger = Ledger::default();
        context.mistunings.lines = tuning::report(&context, &mut ledger).into_iter().collect();
        let mut inputs = Inputs::of(&context, &mut ledger);
        context.controls = Controls::of(&context, &inputs.ladder, &mut ledger);
        let context = &context;
        let matching = Matching::of(context, &mut ledger);
        let steps = Steps::of(context, inputs.couplings(), &mut ledger);
        let large_volume = LargeVolume::of(context, &inputs, &mut ledger);
        let physical_point = PhysicalPoint::of(context, &mut inputs, &mut ledger);
        assemble(context, &inputs, &matching, &steps, &mut ledger);
        let sigma_x = (context.analysis.wants_decay_constant())
            .then(|| decay::assemble(context, &matching, &steps, &inputs, &mut ledger));
        physical_point.iter().for_each(|it| it.enter_light_meson(context, &mut ledger));
        let interpolation = context.analysis.interpolates.then(|| {
            let large_volume = large_volume.as_ref().zip(sigma_x.as_ref());
            let chain =
                Static { inputs: &inputs, matching: &matching, steps: &steps, large_volume };
            Interpolation::of(context, chain, &mut ledger)
        });
        let first_order = (context.analysis.order == Order::First)
            .then(|| FirstOrder::of(context, &matching, &inputs, &mut ledger));
        for window in &context.analysis.settings.fits.plateaux {
            ledger.check("analysis.fits.plateaux", context.find(&window.ensemble)).ok();
        }
        gap::enter(context, &inputs, &mut ledger);
        mistuning::check_light_masses(context.analysis, |name| context.samples(name), &mut ledger);
        Self {
            ledger,
            inputs,
            matching,
            steps,
            large_volume,
            sigma_x,
            physical_point,
            first_order,
            interpolation,
        }
    }

    /// The most complete of those that gave a mass.
    pub fn best_method(&self) -> Method {
        match (self.ledger.get(INTERPOLATED[0]), &self.first_order) {
            (Ok(_), _) => Method::Interpolated,
            (_, Some(_)) => Method::FirstOrder,
            _ => Method::Static,
        }
    }

    /// The names of the mass and the decay constants by that method.
    pub fn best_results(&self) -> Vec<&'static str> {
        let [r0_mb, _, _, f_bs, _] = INTERPOLATED;
        match self.best_method() {
            Method::Interpolated => vec![r0_mb, f_bs],
            _ => vec![R0_MB, F_BS, F_B],
        }
    }

    /// The terms of the basic equation, each with where it came from.
    pub fn ingredients(&self) -> [(&'static str, Origin); 3] {
        [
            ("omega", self.matching.origin),
            ("sigma_m", self.steps.origin),
            (DELTA_E, self.delta_e_origin()),
        ]
    }

    pub(super) fn delta_e_origin(&self) -> Origin {
        let without =
            if self.physical_point.is_some() { Origin::Measured } else { Origin::Literature };
        self.large_volume.as_ref().map_or(without, |large| large.delta_e.origin)
    }
}

fn assemble(
    context: &Context,
    inputs: &Inputs,
    matching: &Matching,
    steps: &Steps,
    ledger: &mut Ledger,
) {
    let (analysis, Inputs { gev, l0_over_r0, ladder, .. }) = (context.analysis, inputs);
    let l0_m_b = l0_over_r0.clone().map(|l0_over_r0| analysis.physical.m_b_gev / gev * l0_over_r0);
    let shift = ladder.clone().and_then(|Ladder { half, .. }| {
        if matching.spin_average.curve.is_ok() {
            check_matching_box(matching.u, &half, ledger)?;
        }
        // The tangent's slope may change by its own size when u changes by half.
        let shift = coupling_shift(&half, matching.u, &matching.slope.clone()?);
        Ok(shift.value() * (half.value() / matching.u).ln() * extrapolation() + shift)
    });
    ledger.enter(L0_MB, Origin::Literature, l0_m_b.clone());
    if ledger.find(DELTA_E).is_none() {
        ledger.enter(
            DELTA_E,
            Origin::Literature,
            quote(DELTA_E, analysis.settings.literature.l0_delta_e),
        );
    }
    ledger.enter(COUPLING_SHIFT, Origin::Literature, shift.clone());

    let sum = ladder.clone().and_then(|it| Ok(step_sum(&steps.sigma_m.clone()?, &it.couplings)));
    ledger.enter(STEP_SUM, steps.origin, sum.clone());
    let target = analysis
        .shortfall()
        .map_or(sum, Err)
        .and_then(|sum| Ok(omega_static(&l0_m_b?, &sum, &ledger.get(DELTA_E)?)));
    let delta_e = ledger.find(DELTA_E).map_or(Origin::Literature, |found| found.origin);
    let origin = steps.origin.and(delta_e).and(Origin::Literature);
    ledger.enter(OMEGA_STAT, origin, target.clone());

    let origin = origin.and(matching.origin);
    let z_b_from = |name: &str, channel: &Channel, ledger: &mut Ledger| {
        let target = target.clone()?;
        matching.mass_at((name, channel), [&shift.clone()?, &target], ledger)
    };
    let z_b: Outcome<_> = z_b_from(Z_B, &matching.spin_average, ledger);
    ledger.enter(Z_B, origin, z_b.clone());
    let in_r0 = |z: Outcome<Estimate>| Outcome::Ok(z? / l0_over_r0.clone()?);
    let r0_mb = in_r0(z_b);
    ledger.enter(R0_MB, origin, r0_mb.clone());
    ledger.enter(MB, origin, r0_mb.clone().map(|r0_mb| r0_mb * gev));
    let msbar =
        r0_mb.and_then(|r0_mb| ledger.check(MSBAR, inputs.msbar_mass(&r0_mb, analysis.flavours)));
    ledger.enter(MSBAR, origin, msbar);
    if let Some(channel) = &matching.pseudoscalar {
        let z_b = z_b_from(R0_MB_PS, channel, ledger);
        ledger.enter(R0_MB_PS, origin, in_r0(z_b));
    }
}

/// ω is moved to the chain's coupling along a tangent, which holds only nearby.
fn check_matching_box(u: f64, wanted: &Estimate, ledger: &mut Ledger) -> Outcome<()> {
    let misfit = ((u - wanted.value()).abs() - wanted.error().unwrap_or(0.0)) / u;
    let text = format!(
        "it is matched at ḡ²(L0/2) = {u}, but analysis.K and the couplings need {:.3}",
        wanted.value()
    );
    if misfit > 2.0 * REACH {
        return ledger.check("omega", Err(text));
    }
    ledger.warnings.extend(
        (misfit > REACH).then(|| format!("omega: {text}, so it is moved there with an error")),
    );
    Ok(())
}
