//! Smooth functions Σ c_k x^(p_k) through a few points: ω(z) and σ_m(u).

use super::Outcome;
use crate::stats::{Estimate, Quality, Weights, fit};

#[derive(Clone, Debug)]
pub struct Expansion {
    /// Each power with its coefficient.
    pub terms: Vec<(i32, Estimate)>,
    /// The span of the points behind it.
    pub range: [f64; 2],
    pub quality: Option<Quality>,
    /// Multiplies the error outside that span.
    unit: Estimate,
}

/// Zero with an error of one, in the budget's line for values outside the data.
pub fn extrapolation() -> Estimate {
    Estimate::systematic("extrapolation", 1.0)
}

/// By how much `f` may miss at a positive `x` outside the `range` in which it is known. Its slope is
/// taken to change by its own size when x changes by a factor of e.
pub fn miss(f: impl Fn(f64) -> f64, x: f64, [low, high]: [f64; 2]) -> f64 {
    let edge = x.clamp(low, high);
    if edge == x { 0.0 } else { 0.5 * (f(x) - f(edge)) * (x / edge).ln() }
}

impl Expansion {
    pub fn new(terms: Vec<(i32, Estimate)>, range: [f64; 2]) -> Self {
        Self { terms, range, quality: None, unit: extrapolation() }
    }

    /// One whose higher terms are among its own, with priors, so that it holds outside its range too.
    pub fn complete(
        terms: Vec<(i32, Estimate)>,
        range: [f64; 2],
        quality: Option<Quality>,
    ) -> Self {
        Self { terms, range, quality, unit: Estimate::exact(0.0) }
    }

    pub fn fit(powers: &[i32], points: &[(f64, Estimate)], weights: Weights) -> Outcome<Self> {
        if points.len() < powers.len() {
            let (points, terms) = (points.len(), powers.len());
            return Err(format!("too few points: {points} for {terms} parameters"));
        }
        let (xs, data): (Vec<f64>, Vec<_>) = points.iter().cloned().unzip();
        let row = |x: &f64| powers.iter().map(|&power| x.powi(power)).collect();
        let found = fit(&xs.iter().map(row).collect::<Vec<_>>(), &data, weights)?;
        let widen = |[low, high]: [f64; 2], x: &f64| [x.min(low), x.max(high)];
        Ok(Self {
            terms: powers.iter().copied().zip(found.parameters).collect(),
            range: xs.iter().fold([f64::INFINITY, f64::NEG_INFINITY], widen),
            quality: found.quality,
            unit: extrapolation(),
        })
    }

    pub fn at(&self, x: &Estimate) -> Estimate {
        let terms = self.terms.iter().map(|(power, c)| c * x.powf(f64::from(*power)));
        let value = |x: f64| self.terms.iter().map(|(power, c)| c.value() * x.powi(*power)).sum();
        terms.sum::<Estimate>()
            + Estimate::derived(0.0, [(miss(value, x.value(), self.range), &self.unit)])
    }

    pub fn slope(&self, x: f64) -> f64 {
        let term = |(power, c): &(i32, Estimate)| f64::from(*power) * c.value() * x.powi(power - 1);
        self.terms.iter().map(term).sum()
    }
}
