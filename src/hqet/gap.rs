//! How far a meson's first excited state lies above its ground state.

use crate::stats::{Estimate, Prior};

/// r0 Δ and the width of its logarithm, where no eigenvalue problem gives them: 600 MeV.
const USUAL: (f64, f64) = (1.5, 0.35);
/// The same for a Δ, where the lattice spacing is unknown too.
const ANY: (f64, f64) = (0.4, 0.8);
/// How much ln Δ may differ between two kinds of meson.
const OTHER_MESON: f64 = 0.35;
/// An effective gap with a larger relative error is not used.
const NOISE: f64 = 0.1;
/// The least by which higher states are taken to raise ln Δ: in a sound eigenvalue problem, and in
/// one with two operators or a single time.
const RAISED: [f64; 2] = [0.1, 0.3];

/// A Gaussian in ln(a Δ).
#[derive(Clone)]
pub struct Gap(pub Prior);

/// What one eigenvalue problem says of ln Δ.
#[derive(Clone, Copy)]
pub struct Level {
    pub ln_gap: f64,
    noise: f64,
    /// From the higher states, which all lattices share.
    doubt: f64,
}

impl Level {
    /// From the effective gaps of so many `operators` at t0 = 1, 2, …, which fall towards the true one.
    pub fn of(effective: impl Iterator<Item = Estimate>, operators: usize) -> Option<Self> {
        let clear = |gap: Estimate| {
            let noise = gap.statistical_error()? / gap.value();
            (noise <= NOISE).then_some((gap.value().ln(), noise))
        };
        let all: Vec<_> = effective.map_while(clear).collect();
        let (&(latest, noise), (earlier, _)) = (all.last()?, all[(all.len() - 1) / 2]);
        let least = RAISED[usize::from(operators < 3 || all.len() < 2)];
        let doubt = (earlier - latest).abs().max(least);
        Some(Self { ln_gap: latest - 0.5 * doubt, noise, doubt })
    }

    /// The same in units that are larger by this factor.
    pub fn times(self, factor: f64) -> Self {
        Self { ln_gap: self.ln_gap + factor.ln(), ..self }
    }
}

impl Gap {
    fn new(centre: f64, width: f64) -> Self {
        Self(Prior { centre, width, unit: super::states::unit() })
    }

    /// The weighted mean of some levels. Their noise averages out, and their doubt does not.
    pub fn measured(levels: &[Level]) -> Option<Self> {
        levels.first()?;
        let weight = |it: &Level| it.noise.hypot(it.doubt).powi(-2);
        let total: f64 = levels.iter().map(weight).sum();
        let mean = |f: &dyn Fn(&Level) -> f64| {
            levels.iter().map(|it| weight(it) / total * f(it)).sum::<f64>()
        };
        let centre = mean(&|it| it.ln_gap);
        let noise = mean(&|it| weight(it) / total * it.noise * it.noise);
        let scatter = mean(&|it| (it.ln_gap - centre).powi(2));
        Some(Self::new(centre, (mean(&|it| it.doubt).powi(2) + noise.max(scatter)).sqrt()))
    }

    /// On a lattice with r0/a = `r0`, if that is known.
    pub fn assumed(r0: Option<f64>) -> Self {
        let (gap, width) = r0.map_or(ANY, |r0| (USUAL.0 / r0, USUAL.1));
        Self::new(gap.ln(), width)
    }

    /// The same gap in units that are larger by this factor.
    pub fn times(&self, factor: f64) -> Self {
        Self(Prior { centre: self.0.centre + factor.ln(), ..self.0.clone() })
    }

    /// What it says of another meson, whose own part of the error is the `unit`.
    pub fn of_another_meson(&self, unit: &Estimate) -> Self {
        let width = self.0.width.hypot(OTHER_MESON);
        let unit = (self.0.width * &self.0.unit + OTHER_MESON * unit) / width;
        Self(Prior { centre: self.0.centre, width, unit })
    }

    pub fn value(&self) -> f64 {
        self.0.centre.exp()
    }

    pub fn estimate(&self) -> Estimate {
        (self.0.centre + self.0.width * &self.0.unit).exp()
    }
}
