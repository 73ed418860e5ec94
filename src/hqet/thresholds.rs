//! From three flavours to the theory in which a heavy quark is itself active.
//!
//! At each threshold μ = m̄(m̄), the coupling and the masses are matched at three loops (hep-ph/9708255).

use std::f64::consts::PI;

use super::Outcome;
use super::running::{PERTURBATIVE, Running};
use crate::stats::{Estimate, bisect};

/// m̄_c(m̄_c) in GeV.
const CHARM: f64 = 1.28;
/// Relative. On m̄_b, a fifth loop in the running is worth 6 MeV, and 5% in m̄_c half of that.
const TRUNCATION: f64 = 0.0015;

/// A quark's invariant mass and Λ, in GeV, with so many flavours.
#[derive(Clone, Copy)]
struct Invariants {
    flavours: usize,
    mass: f64,
    lambda: f64,
}

impl Invariants {
    /// With one flavour more, whose threshold is at `scale`. The quark's m̄ there comes with them.
    fn above(self, scale: f64) -> Option<(Self, f64)> {
        let (light, [before, after]) =
            (self.flavours as f64, [0, 1].map(|more| Running::new(self.flavours + more)));
        let below =
            bisect(|u| before.ln_lambda_over_scale(u) - (self.lambda / scale).ln(), PERTURBATIVE)?;
        let series = |u: f64, [second, third]: [f64; 2]| {
            let a = u / (4.0 * PI * PI);
            1.0 + a * a * (second + a * third)
        };
        let u = bisect(
            |u| u * series(u, [11.0 / 72.0, 0.972057 - 0.0846515 * light]) - below,
            PERTURBATIVE,
        )?;
        let running = self.mass
            / before.ln_rgi_over_running(below).exp()
            / series(u, [89.0 / 432.0, 1.8476 + 0.0247 * light]);
        let (mass, lambda) = (
            running * after.ln_rgi_over_running(u).exp(),
            scale * after.ln_lambda_over_scale(u).exp(),
        );
        Some((Self { flavours: self.flavours + 1, mass, lambda }, running))
    }

    /// m̄(m̄), where the next threshold is the quark's own.
    fn own_threshold(self) -> Option<f64> {
        (0..30).try_fold(self.mass, |scale, _| Some(self.above(scale)?.1))
    }
}

/// m̄(m̄) in GeV from M and Λ of three flavours: with five flavours, or with four for the charm quark.
pub fn scale_invariant_mass(rgi_mass: &Estimate, lambda: &Estimate) -> Outcome<Estimate> {
    const STEP: f64 = 1e-5;
    let (mass, scale) = (rgi_mass.value(), lambda.value());
    let is_bottom = mass > 2.5 * CHARM;
    let at = |mass, lambda| {
        let three = Invariants { flavours: 3, mass, lambda };
        let last = if is_bottom { three.above(CHARM).map(|it| it.0) } else { Some(three) };
        last.and_then(Invariants::own_threshold)
            .ok_or(format!("M/Λ = {:.3} is outside perturbation theory", mass / lambda))
    };
    let value = at(mass, scale)?;
    let partials = [(at(mass + STEP, scale)?, rgi_mass), (at(mass, scale + STEP)?, lambda)];
    let found = Estimate::derived(value, partials.map(|(moved, by)| ((moved - value) / STEP, by)));
    Ok(found + Estimate::systematic("thresholds", TRUNCATION * value))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// arXiv:1706.03821 has Λ = 341, 298 and 215 MeV, and α_s(m_Z) = 0.11852, with one loop more.
    #[test]
    fn the_lambda_parameters_are_the_published_ones() {
        let four = Invariants { flavours: 3, mass: 7.0, lambda: 0.341 }.above(CHARM).unwrap().0;
        let five = four.above(4.18).unwrap().0;
        assert!(
            (four.lambda - 0.298).abs() < 0.004 && (five.lambda - 0.215).abs() < 0.003,
            "{}, {}",
            four.lambda,
            five.lambda
        );
        let at_z = |u| Running::new(5).ln_lambda_over_scale(u) - (five.lambda / 91.1876).ln();
        assert!((bisect(at_z, PERTURBATIVE).unwrap() / (4.0 * PI) - 0.11852).abs() < 3e-4);
    }

    #[test]
    fn the_mass_is_its_own_scale_in_the_theory_of_five_flavours() {
        let found =
            scale_invariant_mass(&Estimate::exact(7.0), &Estimate::exact(0.341)).unwrap().value();
        let four = Invariants { flavours: 3, mass: 7.0, lambda: 0.341 }.above(CHARM).unwrap().0;
        let [mass, lambda] = four
            .above(found)
            .map(|(five, _)| [five.mass, five.lambda].map(Estimate::exact))
            .unwrap();
        assert!(
            (Running::new(5).scale_invariant_mass(&mass, &lambda).unwrap().value() - found).abs()
                < 1e-9
        );
        // More flavours make the coupling fall more slowly, and the mass faster.
        let three = Running::new(3)
            .scale_invariant_mass(&Estimate::exact(7.0), &Estimate::exact(0.341))
            .unwrap()
            .value();
        assert!((0.005..0.05).contains(&(three - found)), "{three}, {found}");
    }
}
