//! Taking residuals and corrections from one set of units to another.

use super::sweep::sitewise;
use super::units::rows;
use super::{BySlice, Dirac, Propagator, QuarkField};
use crate::algebra::{SOURCES, Spinors};
use crate::simd::{Packed, Vector, converted, three};

impl Dirac<'_> {
    /// Multiplies each source on each slice by its factor.
    pub fn rescale<T: Packed<SOURCES>>(&self, parts: &mut [QuarkField<T>; 2], factors: &BySlice) {
        let factors = rows::<T, SOURCES>(factors);
        for (part, times) in parts.iter_mut().zip(&*self.times) {
            sitewise!(T, SOURCES, part, |old, place, group| {
                let factor = factors[times[place] as usize].part(group);
                three!(i => factor * old[i])
            });
        }
    }

    /// Adds a correction to `psi`. Its even and its odd part are given in `units`.
    pub fn add_correction<T: Packed<SOURCES>>(
        &self,
        psi: &mut Propagator,
        correction: [&QuarkField<T>; 2],
        units: &BySlice,
    ) {
        let units = rows::<f64, SOURCES>(units);
        for ((part, term), times) in psi.parts.iter_mut().zip(correction).zip(&*self.times) {
            let term = term.sites();
            sitewise!(f64, SOURCES, part, |old, place, group| {
                let unit = units[times[place] as usize].part(group);
                let term = converted::<T, f64, _, Spinors<f64>>(&term[place]).load(group);
                three!(i => unit.mul_add(term[i], old[i]))
            });
        }
    }
}
