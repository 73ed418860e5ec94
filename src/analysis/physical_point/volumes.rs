//! What each large volume gives, together with the box L_K at its β.

use std::f64::consts::SQRT_2;

use crate::analysis::context::Context;
use crate::analysis::ledger::{Ledger, Origin};
use crate::analysis::mistuning::residual_mass;
use crate::analysis::steps::{AMPLITUDE, MASS};
use crate::campaign::Spacing;
use crate::coefficients::tables::R0_OVER_ROOT_T0;
use crate::correlators::StaticAction;
use crate::hqet::Outcome;
use crate::hqet::expansion::{extrapolation, miss};
use crate::hqet::matching::subtracted_mass;
use crate::hqet::polynomial::polynomial;
use crate::measurements::flow::T0;
use crate::measurements::quarks::{Light, Observed, Samples};
use crate::stats::{Estimate, root};
use crate::study::other_beta;

/// How far L_K may lie outside the boxes without a warning, and at all, as a factor.
const NEAR: f64 = 1.1;
const REACH: f64 = 2.0;
/// r0/√(8 t0)
const R0_OVER_RADIUS: f64 = R0_OVER_ROOT_T0 / (2.0 * SQRT_2);

pub struct Volume<'a> {
    samples: Samples<'a>,
    /// By rising extent.
    boxes: Vec<Samples<'a>>,
    /// L_K/a and √(8 t0)/a
    pub extent: Estimate,
    pub radius: Estimate,
    /// 8 t0 m_PS² of two light and of two strange quarks.
    pub pion: Estimate,
    pub strange: Estimate,
    b_a_stat: Estimate,
    /// The boxes' L m, which should vanish, times a relative error of 1.
    mistuning: Estimate,
    /// What the volume's size may do to r0 E_stat and to ln 𝓜.
    finite: [Estimate; 2],
    /// Multiplies the error of a value outside the boxes.
    beyond: Estimate,
}

impl<'a> Volume<'a> {
    /// Those of a spacing that have all they need. `u` is the coupling of the box L_K. All spacings share
    /// the `doubt` in L m, so that the fit removes what of it is a cutoff effect.
    pub fn all(
        spacing: &Spacing,
        [u, doubt]: [&Estimate; 2],
        context: &Context<'a>,
        ledger: &mut Ledger,
    ) -> Vec<Self> {
        let found = last_box(spacing, u, context, ledger);
        let Ok((boxes, extent)) = ledger.check(&spacing.name, found) else { return Vec::new() };
        let beta = boxes[0].beta();
        ledger.enter(&format!("L_K/beta={beta}"), Origin::Measured, Ok(extent.clone()));
        let b_a_stat = context.truncation.b_a_stat(spacing.b_a_stat, beta);
        let masses = boxes.iter().map(|&it| residual_mass(it)).sum::<Outcome<f64>>();
        let Ok(masses) = ledger.check(&spacing.name, masses) else { return Vec::new() };
        let mistuning = masses / boxes.len() as f64 * doubt;
        let beyond = extrapolation();
        let mut of = |name: &String| {
            let samples = context.samples(name)?;
            other_beta(samples.main).map_or(Ok(()), |why| Err(format!("{name}: {why}")))?;
            let light =
                if samples.quarks.choices.kappa2.is_some() { Light::Second } else { Light::First };
            let radius = (8.0 * samples.main.get(T0)?).sqrt();
            let [pion, strange] = [light, Light::First]
                .map(|it| samples.main.get(it.label(Observed::PseudoscalarMass)));
            let (extent_in_r0, pion_extent) = (
                samples.extent() as f64 / (R0_OVER_RADIUS * radius.value()),
                samples.extent() as f64 * pion.clone()?.value(),
            );
            let finite = context.finite_volume(name, (extent_in_r0, Some(pion_extent)), ledger);
            let [pion, strange] = [pion?, strange?].map(|mass| (mass * &radius).powf(2.0));
            Ok(Self {
                samples,
                boxes: boxes.clone(),
                extent: extent.clone(),
                radius,
                pion,
                strange,
                b_a_stat: b_a_stat.clone(),
                mistuning: mistuning.clone(),
                finite,
                beyond: beyond.clone(),
            })
        };
        let all: Vec<Outcome<Self>> = spacing.ensembles.iter().map(&mut of).collect();
        all.into_iter().filter_map(|it| ledger.check("the physical point", it).ok()).collect()
    }

    pub fn name(&self) -> &'a str {
        self.samples.name()
    }

    pub fn static_actions(&self) -> impl Iterator<Item = StaticAction> + use<'a> {
        self.samples.static_actions()
    }

    /// L_K (E_stat − Γ_stat(L_K)) with the strange quark.
    pub fn binding(&self, action: StaticAction) -> Outcome<Estimate> {
        let in_box =
            self.in_last_box(|l| 1.0 / l, |it| it.main.get(Observed::GammaStat(action)))?;
        Ok(&self.extent * (self.samples.meson(action, false)?.energy.leading - in_box)
            + MASS.slopes[1] * &self.mistuning
            + self.extent.value() / (R0_OVER_RADIUS * self.radius.value()) * &self.finite[0])
    }

    /// ln(−ρ) with the strange quark.
    pub fn ln_ratio(&self, action: StaticAction) -> Outcome<Estimate> {
        let in_box =
            self.in_last_box(Estimate::ln, |it| Ok((-it.main.get(Observed::X(action))?).ln()))?;
        Ok(1.5 * self.extent.ln() + self.ln_element(action, Light::First)? - in_box
            + AMPLITUDE.slopes[1] * &self.mistuning
            + &self.finite[1])
    }

    /// ln(F_Bs √m_Bs / F_B √m_B), unless the two quarks are equal.
    pub fn ln_breaking(&self, action: StaticAction) -> Option<Outcome<Estimate>> {
        let of = |partner| self.ln_element(action, partner);
        let difference = || Ok(of(Light::First)? - of(Light::Second)? + &self.finite[1]);
        self.samples.quarks.choices.kappa2.map(|_| difference())
    }

    fn ln_element(&self, action: StaticAction, partner: Light) -> Outcome<Estimate> {
        let quarks = self.samples.quarks;
        let kappa = quarks
            .choices
            .kappa2
            .filter(|_| partner == Light::Second)
            .unwrap_or(quarks.light.kappa);
        // A light quark's m_q can be negative, and is the right one all the same.
        let m_q = subtracted_mass(kappa, self.boxes[0].quarks.light.kappa);
        let bare = Samples { partner, ..self.samples }.meson(action, false)?.ln_element.leading;
        Ok(bare + (1.0 + &self.b_a_stat * m_q).ln())
    }

    /// By the polynomial through the boxes, in a `variable` of L/a.
    fn in_last_box(
        &self,
        variable: fn(&Estimate) -> Estimate,
        value: impl Fn(&Samples) -> Outcome<Estimate>,
    ) -> Outcome<Estimate> {
        let point =
            |it: &Samples| Ok((variable(&Estimate::exact(it.extent() as f64)).value(), value(it)?));
        let points = self.boxes.iter().map(point).collect::<Outcome<Vec<_>>>()?;
        let at = |l: &Estimate| polynomial(&points, &variable(l))[0].clone();
        let error =
            miss(|l| at(&Estimate::exact(l)).value(), self.extent.value(), span(&self.boxes));
        Ok(at(&self.extent) + error * &self.beyond)
    }
}

/// The least and the largest L/a of some boxes, which rise.
fn span(boxes: &[Samples]) -> [f64; 2] {
    [boxes[0], boxes[boxes.len() - 1]].map(|it| it.extent() as f64)
}

/// The boxes, and the L/a at which 1/ḡ², as a polynomial in ln L, has its value.
fn last_box<'a>(
    spacing: &Spacing,
    u: &Estimate,
    context: &Context<'a>,
    ledger: &mut Ledger,
) -> Outcome<(Vec<Samples<'a>>, Estimate)> {
    let (mut boxes, mut points) = (Vec::new(), Vec::new());
    for one in &spacing.boxes {
        let (samples, coupling) = (context.samples(&one.quarks)?, context.find(&one.coupling)?);
        points.push((
            (samples.extent() as f64).ln(),
            1.0 / coupling.get(context.analysis.coupling.observable())?,
        ));
        boxes.push(samples);
    }
    boxes.sort_by_key(|it| it.extent());
    let [low, high] = span(&boxes);
    let within = |factor: f64| {
        root(|x| &polynomial(&points, x)[0] - 1.0 / u, [(low / factor).ln(), (high * factor).ln()])
    };
    let found = within(NEAR).or_else(|| within(REACH));
    let extent = found
        .ok_or(format!("ḡ² = {:.3} lies far outside the boxes: simulate other L", u.value()))?
        .exp();
    if !(low / NEAR..=high * NEAR).contains(&extent.value()) {
        let text = format!(
            "{}: L_K/a = {:.1} is extrapolated from {low} to {high}, and its error allows for that",
            spacing.name,
            extent.value()
        );
        ledger.warnings.push(text);
    }
    let error = miss(|l| l, extent.value(), [low, high]);
    Ok((boxes, extent + error * extrapolation()))
}
