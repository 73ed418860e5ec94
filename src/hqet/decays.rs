//! Correlators that fall with the same states, and the effective values that they show.

use super::Outcome;
use crate::stats::{Estimate, root};

pub type InTime<T> = Vec<(usize, T)>;

/// The first stretch of `times` on which `f` exists.
pub fn in_time<T>(
    times: impl Iterator<Item = usize>,
    f: impl Fn(usize) -> Outcome<T>,
) -> InTime<T> {
    let all = times.map(|t| Some((t, f(t).ok()?)));
    all.skip_while(Option::is_none).map_while(|point| point).collect()
}

/// The logarithms of one or two correlators. Of two, the first has the meson's operator at both ends,
/// and the second has the current at one end. They tend to ln Z² − E t and to ln 𝓜 Z − E t.
#[derive(Clone)]
pub struct Decays<T = Estimate> {
    pub logarithms: Vec<InTime<T>>,
    /// T, if the states also run backwards around the lattice.
    pub period: Option<usize>,
}

impl<T> Decays<T> {
    pub fn map<U>(&self, f: impl Fn(&T) -> U) -> Decays<U> {
        let each = |own: &InTime<T>| own.iter().map(|(t, it)| (*t, f(it))).collect();
        Decays { logarithms: self.logarithms.iter().map(each).collect(), period: self.period }
    }
}

fn at(series: &InTime<Estimate>, t: usize) -> Option<&Estimate> {
    series.iter().find(|point| point.0 == t).map(|point| &point.1)
}

impl Decays {
    /// Those of the last correlator.
    pub fn times(&self) -> impl Iterator<Item = usize> {
        self.logarithms.last().into_iter().flatten().map(|point| point.0)
    }

    /// What these logarithms exceed the `other` by, where both exist.
    pub fn less(&self, other: &Self) -> Self {
        let each = |(own, other): (&InTime<Estimate>, &InTime<Estimate>)| {
            own.iter().filter_map(|(t, it)| Some((*t, it - at(other, *t)?))).collect()
        };
        let logarithms = self.logarithms.iter().zip(&other.logarithms).map(each).collect();
        Self { logarithms, period: self.period }
    }

    /// The energy of the one state that would fall as they do from t to t + 1.
    pub fn energies(&self) -> InTime<Estimate> {
        let energy = |t: usize| {
            // The smearing at a sink adds noise of its own, so a mean of two falls has less.
            let fall = |own| Some(at(own, t)? - at(own, t + 1)?);
            let falls: Vec<_> = self.logarithms.iter().filter_map(fall).collect();
            let fall = (!falls.is_empty()).then(|| falls.iter().cloned().sum::<Estimate>())?
                / falls.len() as f64;
            let Some(period) = self.period else { return Some(fall) };
            let ln_c = |m: &Estimate, t: usize| {
                (1.0 + (m * (2 * t) as f64 - m * period as f64).exp()).ln()
            };
            root(|m| m + ln_c(m, t) - ln_c(m, t + 1) - &fall, [0.0, fall.value().abs() + 2.0])
        };
        self.times().filter_map(|t| Some((t, energy(t)?))).collect()
    }

    /// The ln 𝓜 that one state of this `energy` would have.
    pub fn elements(&self, energy: &Estimate) -> InTime<Estimate> {
        let [own, current] = &self.logarithms[..] else { return Vec::new() };
        let element = |(t, current): &(usize, Estimate)| {
            // A box has its first correlator at one distance.
            let (distance, own) = own.iter().find(|it| it.0 == *t || own.len() == 1)?;
            Some((*t, current - 0.5 * own + (*t as f64 - 0.5 * *distance as f64) * energy))
        };
        current.iter().filter_map(element).collect()
    }
}
