//! From a meson's mass down to the matching volume, by a chain of roots in y:
//!
//! ```text
//! L_K m = 1/y_K + L_K [m_av − Γ_av](y_K),      1/y_{k+1} = 2/y_k + σ_m(u_k, y_k),      Ω = 1/y_0.
//! ```

use super::Outcome;
use super::expansion::Expansion;
use super::interpolation::LARGEST_Y;
use crate::stats::{Estimate, root};

/// No bracket of the energy comes near this size.
const LARGEST_BRACKET: f64 = 10.0;
/// From one trial value of 1/y to the next.
const STRIDE: f64 = 0.9;

/// Something of each bracket: those of the K steps, and then the large volume's.
#[derive(Clone)]
pub struct Chain<T> {
    pub energies: Vec<T>,
    /// Of the logarithms.
    pub amplitudes: Vec<T>,
    /// L_K (m_V − m_PS) / y
    pub splitting: T,
}

impl<T> Chain<T> {
    pub fn iter(&self) -> impl Iterator<Item = &T> {
        self.energies.iter().chain(&self.amplitudes).chain([&self.splitting])
    }

    pub fn try_map<U>(&self, f: impl Fn(&T) -> Outcome<U>) -> Outcome<Chain<U>> {
        let [energies, amplitudes] = [&self.energies, &self.amplitudes]
            .map(|all| all.iter().map(&f).collect::<Outcome<_>>());
        Ok(Chain { energies: energies?, amplitudes: amplitudes?, splitting: f(&self.splitting)? })
    }
}

impl Chain<Expansion> {
    /// The chain that ends in m_PS = m_av − ¾ (m_V − m_PS).
    pub fn of_pseudoscalar(&self) -> Self {
        let mut chain = self.clone();
        if let Some(last) = chain.energies.last_mut() {
            last.terms
                .extend(self.splitting.terms.iter().map(|(power, it)| (power + 1, -0.75 * it)));
        }
        chain
    }

    /// y_0 to y_K, given L_K m.
    pub fn labels(&self, mass: &Estimate) -> Outcome<Vec<Estimate>> {
        let (mut above, mut labels) = (mass.clone(), Vec::new());
        for (k, bracket) in self.energies.iter().enumerate().rev() {
            let growth = if labels.is_empty() { 1.0 } else { 2.0 };
            let mismatch = |omega: &Estimate| growth * omega + bracket.at(&(1.0 / omega)) - &above;
            // The series is followed from the heavy side, as it may turn over beyond its data.
            let heaviest = (above.value() + LARGEST_BRACKET) / growth;
            let ends = std::iter::successors(Some(heaviest), |omega| Some(STRIDE * omega));
            let is_past = |omega: &f64| mismatch(&Estimate::exact(*omega)).value() < 0.0;
            let lightest = ends.take_while(|omega| omega * LARGEST_Y > STRIDE).find(is_past);
            above = lightest.and_then(|low| root(mismatch, [low, low / STRIDE])).ok_or(format!(
                "the quark is too light for the box 2^{k} L0, where y would exceed {LARGEST_Y}"
            ))?;
            labels.push(1.0 / &above);
        }
        labels.reverse();
        Ok(labels)
    }

    /// −L_K^(3/2) F √m / Φ^QCD(L0)
    pub fn growth(&self, labels: &[Estimate]) -> Estimate {
        self.amplitudes.iter().zip(labels).map(|(bracket, y)| bracket.at(y)).sum::<Estimate>().exp()
    }
}
