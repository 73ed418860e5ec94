//! The SU(2) subgroups of SU(3), in which links are updated.

use num_complex::Complex;

use super::{ComplexExt, Su3};
use crate::simd::{Lanes, three};

/// The pairs of colours on which the three subgroups act.
pub const SUBGROUPS: [(usize, usize); 3] = [(0, 1), (1, 2), (0, 2)];

/// The matrix [[p, q], [−q*, p*]].
#[derive(Clone, Copy)]
pub struct Su2<V> {
    pub p: Complex<V>,
    pub q: Complex<V>,
}

impl<V: Lanes> Su2<V> {
    /// The element `best` of the subgroup, and the `strength`, for which
    /// Re tr(a w) = strength · ½ tr(a best†) + const for every element a.
    #[inline(always)]
    pub fn aligning(w: &Su3<V>, (i, j): (usize, usize)) -> (Self, V) {
        // The tiny shift picks the unit element when all are equally good.
        let p = w.0[i][i].conjugate().plus(w.0[j][j]).plus(Complex::real(1e-100));
        let q = w.0[j][i].conjugate().minus(w.0[i][j]);
        let strength = q.add_real_product(q.conjugate(), p.times(p.conjugate()).re).sqrt();
        let scale = strength.reciprocal();
        (Self { p: p.scaled(scale), q: q.scaled(scale) }, strength)
    }

    #[inline(always)]
    pub fn times(self, other: Self) -> Self {
        Self {
            p: self.p.times(other.p).minus_product(self.q, other.q.conjugate()),
            q: self.p.times(other.q).plus_product(self.q, other.p.conjugate()),
        }
    }

    /// Multiplies `matrix` from the left.
    #[inline(always)]
    pub fn rotate(self, matrix: &mut Su3<V>, (i, j): (usize, usize)) {
        let Self { p, q } = self;
        let (a, b) = (matrix.0[i], matrix.0[j]);
        matrix.0[i] = three!(k => p.times(a[k]).plus_product(q, b[k]));
        matrix.0[j] = three!(k => p.conjugate().times(b[k]).minus_product(q.conjugate(), a[k]));
    }
}
