//! The site-diagonal part of the operator: a Hermitian 6 × 6 matrix for each chirality.

use bytemuck::{Pod, Zeroable};
use num_complex::{Complex, Complex64};

use crate::algebra::{ColourVector, Colours, ComplexExt, SpinAlgebra, SpinMatrix, Su3};
use crate::gauge::{LinkField, PLANES, field_strength};
use crate::lattice::Sites;
use crate::simd::{Lanes, Plain, Real, Spins, Wide, three};

/// One chirality, as colour matrices between its two spins: [[up, mixed], [mixed†, down]].
#[derive(Clone, Copy)]
pub struct Chiral<V> {
    up: Su3<V>,
    mixed: Su3<V>,
    down: Su3<V>,
}

impl<V: Lanes> Chiral<V> {
    /// (A + shift)⁻¹, through the Schur complement of `up`.
    #[inline(always)]
    fn inverse(&self, shift: V) -> Self {
        let (up, ratio, complement) = self.factors(shift);
        let down = complement.hermitian_inverse();
        let mixed = Su3::zero() - ratio * down;
        Self { up: up - mixed * ratio.adjoint(), mixed, down }
    }

    #[inline(always)]
    fn determinant(&self, shift: V) -> V {
        self.up.shifted(shift).determinant().re * self.factors(shift).2.determinant().re
    }

    /// up⁻¹, up⁻¹ mixed, and the Schur complement, all of A + shift.
    #[inline(always)]
    fn factors(&self, shift: V) -> (Su3<V>, Su3<V>, Su3<V>) {
        let up = self.up.shifted(shift).hermitian_inverse();
        let ratio = up * self.mixed;
        (up, ratio, self.down.shifted(shift) - self.mixed.adjoint() * ratio)
    }

    /// The Hermitian part of x y†, for two spins.
    #[inline(always)]
    pub fn outer(x: [ColourVector<V>; 2], y: [ColourVector<V>; 2]) -> Self {
        let half = V::splat(0.5);
        let (up, down) = (Su3::outer(&x[0], &y[0]), Su3::outer(&x[1], &y[1]));
        Self {
            up: (up + up.adjoint()).scaled(half),
            mixed: (Su3::outer(&x[0], &y[1]) + Su3::outer(&y[0], &x[1])).scaled(half),
            down: (down + down.adjoint()).scaled(half),
        }
    }
}

/// The factors of the F_μν in c_sw (i/4) Σ σ_μν F_μν.
pub struct Pauli([SpinMatrix; 6]);

impl Pauli {
    pub fn new(csw: f64) -> Self {
        Self(PLANES.map(|(mu, nu)| SpinMatrix::sigma(mu, nu).scaled(Complex64::I * csw / 2.0)))
    }

    /// The clover term plus `diagonal`.
    #[inline(always)]
    pub fn term<V: Lanes>(&self, u: &[LinkField; 4], diagonal: V, x: Sites<V>) -> Clover<V> {
        let mut blocks = [Chiral { up: Su3::zero(), mixed: Su3::zero(), down: Su3::zero() }; 2];
        for (&(mu, nu), sigma) in PLANES.iter().zip(&self.0) {
            let f = field_strength(u, mu, nu, x);
            for (block, spin) in blocks.iter_mut().zip([0, 2]) {
                let (up, mixed) = (sigma.0[spin][spin], sigma.0[spin][spin + 1]);
                let (sum, factor) = match up == Complex64::ZERO {
                    true => (&mut block.mixed, mixed),
                    false => (&mut block.up, up),
                };
                *sum = *sum + f.times(Complex::splat(factor));
            }
        }
        for block in &mut blocks {
            // σ_μν has no trace in either chirality.
            block.down = (Su3::zero() - block.up).shifted(diagonal);
            block.up = block.up.shifted(diagonal);
        }
        Clover::packed(&blocks)
    }

    /// The Λ_μν of tr(W δA) = Σ tr(Λ_μν δF_μν), for a Hermitian W. They are anti-Hermitian.
    #[inline(always)]
    pub fn tensor<V: Lanes>(&self, w: &[Chiral<V>; 2], weight: f64) -> [Su3<V>; 6] {
        let mut tensor = [Su3::zero(); 6];
        for (sum, sigma) in tensor.iter_mut().zip(&self.0) {
            for (block, spin) in w.iter().zip([0, 2]) {
                let (up, flip) = (sigma.0[spin][spin], sigma.0[spin + 1][spin]);
                *sum = *sum
                    + if up == Complex64::ZERO {
                        let term = block.mixed.times(Complex::splat(weight * flip));
                        term - term.adjoint()
                    } else {
                        (block.up - block.down).times(Complex::splat(weight * up))
                    };
            }
        }
        tensor
    }
}

/// The upper triangle in colour, with each number given for the four Dirac components.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Clover<T> {
    diagonal: [[T; 4]; 3],
    /// Between equal spins, for the colours (0, 1), (0, 2) and (1, 2).
    same: [Complex<[T; 4]>; 3],
    /// Between opposite spins, for the colours i ≤ j.
    flip: [Complex<[T; 4]>; 6],
}

// SAFETY: the fields are arrays of `T`, so there is no padding.
unsafe impl<T: Pod> Zeroable for Clover<T> {}
// SAFETY: as above.
unsafe impl<T: Pod> Pod for Clover<T> {}

impl Plain for Clover<f64> {
    type In<V: Lanes> = Clover<V>;
}

impl<V: Lanes> Wide<V> for Clover<V> {
    type Site = Clover<f64>;
}

/// Where the colours i ≤ j stand in `flip`. Those with i < j come first, as in `same`.
#[inline(always)]
const fn pair(i: usize, j: usize) -> usize {
    if i == j { 3 + i } else { i + j - 1 }
}

impl<V: Lanes> Clover<V> {
    #[inline(always)]
    fn packed([plus, minus]: &[Chiral<V>; 2]) -> Self {
        let mut clover = Self::zeroed();
        three!(i => three!(j => if i <= j {
            let same = [plus.up.0[i][j], minus.up.0[i][j], plus.down.0[i][j], minus.down.0[i][j]];
            let (back, forth) = ([plus.mixed.0[j][i], minus.mixed.0[j][i]], [plus.mixed.0[i][j], minus.mixed.0[i][j]]);
            clover.flip[pair(i, j)] = split([forth[0], forth[1], back[0].conjugate(), back[1].conjugate()]);
            if i == j { clover.diagonal[i] = split(same).re } else { clover.same[pair(i, j)] = split(same) }
        }));
        clover
    }

    #[inline(always)]
    pub fn chiral(&self, chirality: usize) -> Chiral<V> {
        let (up, down) = (chirality, chirality + 2);
        let mixed = three!(i => three!(j => {
            if i <= j { entry(&self.flip[pair(i, j)], up) } else { entry(&self.flip[pair(j, i)], down).conjugate() }
        }));
        Chiral { up: self.same_spin(up), mixed: Su3(mixed), down: self.same_spin(down) }
    }

    #[inline(always)]
    fn same_spin(&self, lane: usize) -> Su3<V> {
        Su3(three!(i => three!(j => match i.cmp(&j) {
            std::cmp::Ordering::Less => entry(&self.same[pair(i, j)], lane),
            std::cmp::Ordering::Equal => Complex::new(self.diagonal[i][lane], V::zeroed()),
            std::cmp::Ordering::Greater => entry(&self.same[pair(j, i)], lane).conjugate(),
        })))
    }

    /// det(A + shift)
    #[inline(always)]
    pub fn determinant(&self, shift: f64) -> V {
        self.chiral(0).determinant(V::splat(shift)) * self.chiral(1).determinant(V::splat(shift))
    }

    /// (A + shift)⁻¹
    #[inline(always)]
    pub fn inverse(&self, shift: f64) -> Self {
        let shift = V::splat(shift);
        Self::packed(&[self.chiral(0).inverse(shift), self.chiral(1).inverse(shift)])
    }
}

#[inline(always)]
fn split<V: Copy>([a, b, c, d]: [Complex<V>; 4]) -> Complex<[V; 4]> {
    Complex::new([a.re, b.re, c.re, d.re], [a.im, b.im, c.im, d.im])
}

#[inline(always)]
fn entry<V: Copy>(four: &Complex<[V; 4]>, lane: usize) -> Complex<V> {
    Complex::new(four.re[lane], four.im[lane])
}

impl<T: Real> Clover<T> {
    #[inline(always)]
    pub fn apply<S: Spins<Real = T>>(&self, psi: Colours<S>) -> Colours<S> {
        let flipped = three!(j => psi[j].spin_flipped());
        three!(i => {
            let flip = repeated::<S>(&self.flip[pair(i, i)]);
            let re = S::repeat4(&self.diagonal[i]).mul_add(psi[i], flip.re * flipped[i]);
            let mut sum = Complex::new(re, flip.im * flipped[i]);
            three!(j => if j != i {
                let stored = pair(i.min(j), i.max(j));
                let (same, flip) = (repeated::<S>(&self.same[stored]), repeated::<S>(&self.flip[stored]));
                // Below the diagonal, Hermiticity gives the entry.
                let (same, flip) = match i < j {
                    true => (same, flip),
                    false => (same.conjugate(), Complex::new(flip.re.spin_flipped(), -flip.im.spin_flipped())),
                };
                sum.re = flip.re.mul_add(flipped[j], same.re.mul_add(psi[j], sum.re));
                sum.im = flip.im.mul_add(flipped[j], same.im.mul_add(psi[j], sum.im));
            });
            S::combined(sum).settle()
        })
    }
}

#[inline(always)]
fn repeated<S: Spins>(four: &Complex<[S::Real; 4]>) -> Complex<S> {
    Complex::new(S::repeat4(&four.re), S::repeat4(&four.im))
}
