//! From a quark's brackets to its mass and decay constant.

use super::fits::{Bracket, Data, Fitted, Quark, Static};
use crate::analysis::channels::Channel;
use crate::analysis::decay::mistuning;
use crate::analysis::ledger::Ledger;
use crate::analysis::names::COUPLING_SHIFT;
use crate::hqet::Outcome;
use crate::hqet::expansion::Expansion;
use crate::hqet::quark_mass::lighter_slope;
use crate::hqet::recursion::Chain;
use crate::input::some;
use crate::stats::Estimate;

/// How far a quark may lie outside the measured y without a warning, relative to them.
const REACH: f64 = 0.25;

/// What a series in y misses of the splitting's factor ḡ^(6/11), from the measured y to the b quark's.
const LOGARITHM: f64 = 0.05;

/// In the order of the quark's names.
type Results = Vec<Outcome<Estimate>>;

impl<'a> Data<'a> {
    pub fn results(
        &self,
        Fitted { quark, brackets, labels }: &Fitted,
        ledger: &mut Ledger,
    ) -> Outcome<Results> {
        let (quark, name) = (*quark, quark.names()[0]);
        brackets.iter().for_each(|bracket| judge(bracket, quark, ledger));
        let labels = ledger.check(name, labels.clone())?;
        let central =
            self.assemble(quark, &brackets.try_map(|it| Ok(it.curve.clone()))?, &labels, ledger)?;

        let unvaried =
            brackets.iter().filter(|it| it.varied.is_none()).map(|it| it.formula.clone());
        ledger.warnings.extend(
            some(unvaried)
                .map(|list| format!("{name}: too few masses to vary the cut on a m_q in {list}")),
        );
        let said = ledger.warnings.len();
        let varied = brackets.try_map(|it| Ok(it.varied.as_ref().unwrap_or(&it.curve).clone()));
        let varied =
            varied.and_then(|it| self.assemble(quark, &it, &self.labels(quark, &it)?, ledger));
        // They would repeat those of the central fit.
        ledger.warnings.truncate(said);
        let varied = ledger.check(&format!("{name}: the cut on a m_q cannot be varied"), varied);
        let mut results = match varied {
            Ok(varied) => with_cut(central, varied),
            Err(_) => central,
        };
        if let (Quark::Bottom, Some(Ok(splitting))) = (quark, results.last_mut()) {
            *splitting =
                &*splitting * (1.0 + Estimate::systematic("logarithm of the mass", LOGARITHM));
        }
        Ok(results)
    }

    fn assemble(
        &self,
        quark: Quark,
        curves: &Chain<Expansion>,
        labels: &[Estimate],
        ledger: &mut Ledger,
    ) -> Outcome<Results> {
        let (Static { inputs, matching, .. }, analysis) = (self.chain, self.context.analysis);
        let ([omega, phi], shift) = self.channels(quark, ledger)?;
        let z =
            matching.mass_at((quark.names()[0], omega), [&shift, &(1.0 / &labels[0])], ledger)?;
        let r0_mass = &z / &self.l0_over_r0;
        let (mass, msbar) =
            (Ok(&r0_mass * &inputs.gev), inputs.msbar_mass(&r0_mass, analysis.flavours));
        // 1/L_K in GeV
        let (unit, last) = (&inputs.gev / self.size(self.last()), &labels[self.last()]);
        let decay_constant = |meson: f64| {
            let mistuned = mistuning(self.sigma_x()?, matching.u, &inputs.ladder.clone()?);
            let start = -matching.amplitude_at(phi, &z)? * (1.0 + mistuned);
            Ok(1e3 / meson.sqrt() * start * curves.growth(labels) * unit.powf(1.5))
        };
        if quark == Quark::Charm {
            return Ok(vec![mass, msbar, decay_constant(analysis.physical.charmed_mass())]);
        }
        let splitting = Ok(1e3 * &unit * last * curves.splitting.at(last));
        Ok(vec![
            Ok(r0_mass),
            mass,
            msbar,
            decay_constant(analysis.physical.pseudoscalar_mass()),
            splitting,
        ])
    }

    /// Ω(z) and Φ^QCD(z) around the quark, and Δu ∂ω/∂u.
    fn channels(&self, quark: Quark, ledger: &Ledger) -> Outcome<([&'a Channel; 2], Estimate)> {
        let (matching, shift) = (self.chain.matching, ledger.get(COUPLING_SHIFT)?);
        let Some([omega, phi]) = matching.charm.as_ref().filter(|_| quark == Quark::Charm) else {
            let phi = matching.amplitude.as_ref().ok_or("Φ^QCD is unknown")?;
            return Ok(([&matching.spin_average, phi], shift));
        };
        let middle =
            |channel: &Channel| Outcome::Ok(channel.curve.clone()?.range.iter().sum::<f64>());
        let share = middle(omega)? / middle(&matching.spin_average)?;
        let slope = lighter_slope(share, matching.slope.clone()?.value());
        Ok(([omega, phi], slope * (1.0 + Estimate::systematic("mistuning", 0.25)) * shift))
    }
}

/// Only what the errors of the two fits do not explain is a further one.
fn with_cut(central: Results, varied: Results) -> Results {
    let unit = Estimate::systematic("cut on a m_q", 1.0);
    let widened = |(central, varied): (Outcome<Estimate>, Outcome<Estimate>)| {
        let central = central?;
        let shift = varied? - &central;
        let excess = shift.value().powi(2) - shift.error().unwrap_or(0.0).powi(2);
        Ok(central + excess.max(0.0).sqrt().copysign(shift.value()) * &unit)
    };
    central.into_iter().zip(varied).map(widened).collect()
}

fn judge(Bracket { formula, curve, y, .. }: &Bracket, quark: Quark, ledger: &mut Ledger) {
    let (is_bottom, [low, high]) = (quark == Quark::Bottom, curve.range);
    let name = format!("{formula} for the {} quark", if is_bottom { "b" } else { "charm" });
    ledger.judge(&name, curve.quality);
    // Its brackets are known at y = 0, where the splitting vanishes.
    let reach = if is_bottom { 0.0 } else { (1.0 - REACH) * low }..=(1.0 + REACH) * high;
    if let Some(y) = y.as_ref().map(Estimate::value).filter(|y| !reach.contains(y)) {
        ledger.warnings.push(format!(
            "{name}: y = {y:.2} is extrapolated from {low:.2} to {high:.2}, and the higher orders in y widen its error"
        ));
    }
}
