//! The quarks' means in one box, seen as QCD or as the effective theory.

use super::names::{Light, Pair, Sf};
use super::settings::Quarks;
use crate::correlators::StaticAction;
use crate::hqet::Outcome;
use crate::hqet::theory::{Effective, Means, Qcd, Sample};
use crate::hqet::variates::C_V;
use crate::measurements::observations::Observations;
use crate::records::Key;
use crate::stats::Estimate;

#[derive(Clone, Copy)]
pub struct Samples<'a> {
    pub quarks: &'a Quarks,
    pub main: &'a Observations<'a>,
    /// With both θ, at T = L and T = L/2. The first may be the main one.
    pub two_theta: Option<[&'a Observations<'a>; 2]>,
    /// A heavy quark to whose configurations the main means are confined, so that noise cancels.
    pub beside: Option<usize>,
    /// In a large volume.
    pub partner: Light,
}

impl<'a> Samples<'a> {
    pub fn of(quarks: &'a Quarks, main: &'a Observations<'a>) -> Self {
        Self { quarks, main, two_theta: None, beside: None, partner: Light::First }
    }

    pub fn extent(self) -> usize {
        self.main.ensemble.shape.l()
    }

    pub fn beta(self) -> f64 {
        self.main.ensemble.beta()
    }

    pub fn name(self) -> &'a str {
        &self.main.ensemble.name
    }

    pub fn static_actions(self) -> impl Iterator<Item = StaticAction> + use<'a> {
        self.quarks.choices.static_actions.iter().copied()
    }

    pub fn effective(self, action: StaticAction, with_insertions: bool) -> Outcome<Effective<'a>> {
        let (l, t) = (self.extent(), self.main.ensemble.shape.t);
        let (means, c_a_stat) = (self.means(Pair::Static(action)), self.c_a_stat(action)?);
        Ok(Effective { l, t, means, c_a_stat, with_insertions })
    }

    pub fn heavy(self, index: usize) -> Qcd<'a> {
        self.qcd(Pair::Heavy(index), self.quarks.improvement.c_v)
    }

    /// Two light quarks. A plan without heavy ones has no c_V, and any will do for a variate.
    pub fn light(self) -> Qcd<'a> {
        self.qcd(Pair::Light, C_V * 6.0 / self.beta())
    }

    /// In the main ensemble, or with both θ.
    pub fn has_measurements(self, two_theta: bool) -> bool {
        let has =
            |found: &Observations| found.measured(&Pair::Light.key(two_theta.into()), 0).is_some();
        if two_theta {
            self.two_theta.is_some_and(|it| it.into_iter().all(has))
        } else {
            has(self.main)
        }
    }

    pub(super) fn c_a_stat(self, action: StaticAction) -> Outcome<Estimate> {
        let value = self.quarks.improvement.c_a_stat.get(&action).ok_or("cA_stat is unknown")?;
        Ok(self.main.truncation.c_a_stat(action, *value, self.beta()))
    }

    fn qcd(self, pair: Pair, c_v: f64) -> Qcd<'a> {
        let (c_a, c_v) = (self.quarks.improvement.c_a, self.main.truncation.c_v(c_v, self.beta()));
        Qcd { l: self.extent(), t: self.main.ensemble.shape.t, means: self.means(pair), c_a, c_v }
    }

    fn means(self, pair: Pair) -> Means<'a> {
        Box::new(move |sample, name, x0| {
            let (found, theta) = match (sample, self.two_theta) {
                (Sample::Main, _) => {
                    let other = self.beside.map(|index| Pair::Heavy(index).key(0));
                    return self.main.mean_beside(pair.with(name).into(), x0 - 1, other);
                }
                (Sample::Full(theta), Some([full, _])) => (full, theta),
                (Sample::Half(theta), Some([_, half])) => (half, theta),
                _ => return Err(format!("{} has no lattices for order 1/m", self.name())),
            };
            let [own, other] = [theta, 1 - theta].map(|theta| Key::from(Sf { name, pair, theta }));
            let mean = found.mean_beside(own, x0 - 1, Some(other));
            mean.map_err(|reason| format!("{}: {reason}", found.ensemble.name))
        })
    }
}
