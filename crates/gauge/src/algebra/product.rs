//! Products of links that are read from memory as they are needed, so that no register spills.

use std::sync::atomic::{Ordering, compiler_fence};

use num_complex::Complex;

use super::{ColourVector, ComplexExt, Su3};
use crate::simd::{Floats, Vector, three};

/// A link in memory, or its [`Adjoint`].
pub trait Factor<V>: Copy {
    fn entry(self, i: usize, j: usize) -> Complex<V>;
}

#[derive(Clone, Copy)]
pub struct Adjoint<'a, V>(pub &'a Su3<V>);

impl<V: Vector> Factor<V> for &Su3<V> {
    #[inline(always)]
    fn entry(self, i: usize, j: usize) -> Complex<V> {
        self.0[i][j]
    }
}

impl<V: Vector> Factor<V> for Adjoint<'_, V> {
    #[inline(always)]
    fn entry(self, i: usize, j: usize) -> Complex<V> {
        self.0.0[j][i].conjugate()
    }
}

impl<V: Floats> Su3<V> {
    /// Adds `weight` · a b c for SU(3) matrices, whose product's third row follows from the others.
    #[inline(always)]
    pub fn add_path(&mut self, weight: V, a: impl Factor<V>, b: impl Factor<V>, c: impl Factor<V>) {
        V::apart(
            #[inline(always)]
            move || {
                let first = times(&times(&three!(k => a.entry(0, k)), b), c);
                // Or the compiler would copy b and c to the stack, to save reading them again.
                compiler_fence(Ordering::SeqCst);
                let second = times(&times(&three!(k => a.entry(1, k)), b), c);
                *self = self.plus_scaled(&Su3([first, second, second]).completed(), weight);
            },
        );
    }
}

#[inline(always)]
fn times<V: Vector>(row: &ColourVector<V>, matrix: impl Factor<V>) -> ColourVector<V> {
    let sum = three!(j => row[0].times(matrix.entry(0, j)));
    let sum = three!(j => sum[j].plus_product(row[1], matrix.entry(1, j)));
    three!(j => sum[j].plus_product(row[2], matrix.entry(2, j)))
}
