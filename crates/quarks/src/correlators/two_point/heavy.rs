//! The light quark with a relativistic heavy one, which takes the place of the static line.
//!
//! The operators are those of the static quark, with P+ at both ends, so one generalised eigenvalue
//! problem serves both. With h = D_h⁻¹ J_j A⁻¹ ξ, and σ along the source's spin,
//!
//! ```text
//! C_ps = ⟨(J_i φ)† P+ h⟩,   C_v = ⟨(J_i φ)† σ P+ h⟩,   C_A = ⟨φ† γ0 h⟩,   C_P = ⟨φ† h⟩.
//! ```
//!
//! So the vector meson needs no solve of its own, and shares nearly all its noise.

use super::sources::{Correlators, SourcePair};
use crate::algebra::Su3;
use crate::correlators::gaussian::Matrices;
use crate::correlators::{Channel, Periodic};
use crate::dirac::Propagator;
use crate::lattice::stencil;
use crate::simd::Lanes;

/// What all heavy quarks share.
pub struct LightQuark<'a> {
    pub pair: &'a SourcePair<'a>,
    /// Its upper components with each smearing, the local ones first.
    pub operators: &'a [Matrices<2>],
    pub lower: &'a Matrices<2>,
}

impl LightQuark<'_> {
    pub fn with_heavy_quark(&self, h: &Propagator, heavy: usize, source: usize) -> Correlators {
        let (pair, upper) = (self.pair, self.pair.upper_components(h));
        let uppers: Vec<_> =
            self.operators.iter().map(|light| self.traces(light, &upper)).collect();
        let lower = self.traces(self.lower, &pair.lower_components(h));
        let both_spins = |[same, flipped]: [f64; 2]| same + flipped;
        let local =
            |sign: f64| pair.fold(|t| both_spins(uppers[0][t]) + sign * both_spins(lower[t]));
        let mut record = Correlators::from([
            (Periodic::Current { heavy, source }, local(-1.0)),
            (Periodic::Density { heavy, source }, local(1.0)),
        ]);
        for (sink, sums) in uppers.iter().enumerate() {
            for (channel, sign) in Channel::ALL.into_iter().zip([1.0, -1.0]) {
                let values = pair.fold(|t| sums[t][0] + sign * sums[t][1]);
                record.insert(Periodic::Meson { channel, heavy, sink, source }, values);
            }
        }
        record
    }

    /// On each slice, for the source's spin and for its opposite.
    fn traces(&self, light: &Matrices<2>, heavy: &Matrices<2>) -> Vec<[f64; 2]> {
        let lattice = self.pair.lattice;
        lattice.slice_sums(0..lattice.shape().t, stencil!(|x| traces(light.at(x), heavy.at(x))))
    }
}

#[inline(always)]
fn traces<V: Lanes>(light: [Su3<V>; 2], heavy: [Su3<V>; 2]) -> [V; 2] {
    [light[0].dot(&heavy[0]).re, light[1].dot(&heavy[1]).re]
}
