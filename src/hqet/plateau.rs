//! Effective values, and the fitted value that they approach.

use super::decays::{Decays, InTime};
use super::states::{EXCITED, GroundState};
use crate::stats::{BAD_FIT, Estimate, Quality};

#[derive(Clone)]
pub struct Plateau {
    pub points: InTime<Estimate>,
    /// The same from the fitted correlators.
    pub curve: InTime<Estimate>,
    /// The first and the last time of the effective energies in the fit.
    pub window: [usize; 2],
    pub limit: Estimate,
    /// The part of the limit's error that is not its noise: the excited states, and a bad χ².
    pub variation: f64,
    pub quality: Quality,
    /// a Δ of the first excited state.
    pub gap: f64,
}

impl Plateau {
    pub fn of_energy(decays: &Decays, state: &GroundState) -> Self {
        Self::new([decays, &state.fitted].map(Decays::energies), state.energy.clone(), state)
    }

    /// Of a function of ln 𝓜.
    pub fn of_element(decays: &Decays, state: &GroundState, f: fn(&Estimate) -> Estimate) -> Self {
        let energy = Estimate::exact(state.energy.value());
        let of = |it: &Decays| it.elements(&energy).iter().map(|(t, it)| (*t, f(it))).collect();
        Self::new([decays, &state.fitted].map(of), f(&state.ln_element), state)
    }

    fn new([points, curve]: [InTime<Estimate>; 2], limit: Estimate, state: &GroundState) -> Self {
        let variation = limit.error_from(|it| [EXCITED, BAD_FIT].contains(&it.name));
        let &GroundState { window: [from, to], quality, gap, .. } = state;
        Self { points, curve, window: [from, to - 1], limit, variation, quality, gap }
    }
}
