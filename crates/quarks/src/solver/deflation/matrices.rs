//! The dense matrices of one block, as the kernel reads them.

use bytemuck::{Pod, Zeroable};
use nalgebra::DMatrix;
use num_complex::{Complex, Complex32};

use super::basis::{Cell, ROWS};
use crate::algebra::{Group, Row, SpinAlgebra};
use crate::simd::Spins;

/// Both chiralities of each vector.
const NUMBERS: usize = 4 * ROWS;

type Entries = [Complex<[f32; 4]>; ROWS];

/// With so many cells as their inputs. For each row of the output and each exchange e of lanes: the
/// entries (l ^ e, l) with every row of every input.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct Matrices<const INPUTS: usize>([[[Entries; INPUTS]; 4]; ROWS]);

// SAFETY: it is an array of floats.
unsafe impl<const INPUTS: usize> Zeroable for Matrices<INPUTS> {}
// SAFETY: as above.
unsafe impl<const INPUTS: usize> Pod for Matrices<INPUTS> {}

impl<const INPUTS: usize> Matrices<INPUTS> {
    /// `to` and `from` are twice a vector's number, plus a chirality.
    pub fn set(&mut self, input: usize, to: usize, from: usize, value: Complex32) {
        let stored = &mut self.0[to / 4][(to ^ from) % 4][input][from / 4];
        (stored.re[from % 4], stored.im[from % 4]) = (value.re, value.im);
    }

    fn get(&self, input: usize, to: usize, from: usize) -> Complex32 {
        let stored = &self.0[to / 4][(to ^ from) % 4][input][from / 4];
        Complex::new(stored.re[from % 4], stored.im[from % 4])
    }

    /// −(A + `shift`)⁻¹ for the matrix A of one input, or zero if there is no inverse.
    pub fn negative_inverse(&self, input: usize, shift: f64) -> Matrices<1> {
        let entry = |to, from| self.get(input, to, from) + f32::from(to == from) * shift as f32;
        let mut result = Matrices::zeroed();
        let inverse = DMatrix::from_fn(NUMBERS, NUMBERS, entry).try_inverse();
        for (n, value) in inverse.iter().flatten().enumerate() {
            result.set(0, n % NUMBERS, n / NUMBERS, -value);
        }
        result
    }

    /// Adds the products with the first `inputs` to `sum`.
    #[inline(always)]
    pub fn add_product<S: Spins<Real = f32>>(&self, inputs: &[Cell], sum: &mut Cell) {
        for (sum, matrices) in sum.iter_mut().zip(&self.0) {
            let mut terms = [Row::<f32>::zeroed(); 4];
            for (term, entries) in terms.iter_mut().zip(matrices) {
                let [mut re, mut im] = [Row::<f32>::zeroed(); 2];
                for (entry, input) in entries.as_flattened().iter().zip(inputs.as_flattened()) {
                    let (real, imaginary) = (S::repeat4(&entry.re), S::repeat4(&entry.im));
                    for group in Group::<S>::all() {
                        *re.part_mut(group) = real.mul_add(input.part(group), re.part(group));
                        *im.part_mut(group) = imaginary.mul_add(input.part(group), im.part(group));
                    }
                }
                for group in Group::<S>::all() {
                    *term.part_mut(group) =
                        S::combined(Complex::new(re.part(group), im.part(group)));
                }
            }
            for group in Group::<S>::all() {
                let straight = terms[0].part(group) + terms[1].part(group).exchange(1);
                let crossed = terms[2].part(group) + terms[3].part(group).exchange(1);
                *sum.part_mut(group) = sum.part(group) + straight + crossed.exchange(2);
            }
        }
    }
}
