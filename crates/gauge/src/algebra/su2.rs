//! The SU(2) subgroups of SU(3), in which links are updated.

use num_complex::Complex;

use super::su3::row_dot;
use super::{ComplexExt, Su3};
use crate::simd::{Lanes, Vector, three};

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
}

impl<V: Vector> Su2<V> {
    /// `strength` times `best`, as in `aligning`, for w = `link` `staples`†. For single precision.
    #[inline(always)]
    pub fn between(link: &Su3<V>, staples: &Su3<V>, (i, j): (usize, usize)) -> Self {
        let (u, s) = (&link.0, &staples.0);
        let mut p = row_dot(&u[i], &s[i]).plus(row_dot(&s[j], &u[j]));
        p.re = p.re + V::splat(1e-15);
        Self { p, q: row_dot(&u[j], &s[i]).minus(row_dot(&s[j], &u[i])) }
    }

    #[inline(always)]
    pub fn determinant(self) -> V {
        let Self { p, q } = self;
        p.re.mul_add(p.re, p.im * p.im) + q.re.mul_add(q.re, q.im * q.im)
    }

    #[inline(always)]
    pub fn scaled(self, factor: V) -> Self {
        Self { p: self.p.scaled(factor), q: self.q.scaled(factor) }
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
