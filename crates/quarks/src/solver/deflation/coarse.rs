//! D within the coarse space: a dense matrix between each block and itself, and each of its neighbours.

use bytemuck::Zeroable;
use num_complex::Complex;

use super::basis::{Cell, Field, ROWS, VECTORS, cells, cells_mut, entry};
use crate::algebra::{Group, PerSource, Row, SOURCES, SpinAlgebra};
use crate::dirac::{Inspect, sweep};
use crate::lattice::{Blocks, buffer};
use crate::parallel::{self, share_chunks};
use crate::simd::{Packed, Spins, vectorized};
use crate::solver::krylov::Operator;
use crate::solver::linear::Products;

/// Where a block's matrix with itself stands, after those of its eight hops.
pub const ITSELF: usize = 8;
const INPUTS: usize = (ITSELF + 1) * ROWS;

/// For each row of the output and each exchange e of lanes: the entries (l ^ e, l) with every input.
type Matrices = [[[Complex<[f32; 4]>; INPUTS]; 4]; ROWS];

pub struct Couplings(Vec<Matrices>);

impl Couplings {
    pub fn zero(blocks: &Blocks) -> Self {
        Self(buffer(blocks.count()))
    }

    /// Enters the `columns` of one way, for one chirality of the six vectors from `first` on.
    pub fn set(&mut self, way: usize, first: usize, chirality: usize, columns: &Field) {
        for (matrices, cell) in self.0.iter_mut().zip(cells(columns)) {
            for (j, k, own) in
                (0..SOURCES * VECTORS * 2).map(|n| (n / (2 * VECTORS), n / 2 % VECTORS, n % 2))
            {
                let (from, to) = (2 * ((first + j) % 2) + chirality, 2 * (k % 2) + own);
                let (stored, value) = (
                    &mut matrices[k / 2][from ^ to][way * ROWS + (first + j) / 2],
                    entry(cell, j, k, own),
                );
                (stored.re[from], stored.im[from]) = (value.re, value.im);
            }
        }
    }
}

/// The operator of one mass, on fields in some units.
pub struct Coarse<'a> {
    pub group: &'a parallel::Group,
    pub local: Local<'a>,
}

/// What a rank's threads share of it.
pub struct Local<'a> {
    pub blocks: &'a Blocks,
    pub couplings: &'a Couplings,
    /// The mass above that of the couplings.
    pub shift: f64,
    /// For each layer of blocks, the weights of the hops from ahead and from behind.
    pub weights: Vec<[Row<f32>; 2]>,
}

impl Coarse<'_> {
    fn multiply(&self, output: &mut Field, input: &Field) {
        let (own, local) = (cells(input), &self.local);
        let ghosts = local.blocks.ghosts(self.group, own);
        share_chunks(cells_mut(output), 1, &|block, output| {
            vectorized!(I => local.at::<<f32 as Packed<SOURCES>>::Spins<I>>(block, own, &ghosts, &mut output[0]));
        });
    }
}

impl Local<'_> {
    #[inline(always)]
    fn at<S: Spins<Real = f32>>(
        &self,
        block: usize,
        own: &[Cell],
        ghosts: &[Cell],
        output: &mut Cell,
    ) {
        let mut inputs = [Cell::zeroed(); ITSELF + 1];
        for (input, other) in
            inputs.iter_mut().zip(self.blocks.neighbours[block].into_iter().chain([Some(block)]))
        {
            if let Some(other) = other {
                *input = *own.get(other).unwrap_or_else(|| &ghosts[other - own.len()]);
            }
        }
        for (way, weight) in [0, 4].into_iter().zip(&self.weights[self.blocks.times[block]]) {
            for row in &mut inputs[way] {
                for group in Group::<S>::all() {
                    *row.part_mut(group) = weight.part(group) * row.part(group);
                }
            }
        }
        let inputs = inputs.as_flattened();
        for ((output, matrices), own) in
            output.iter_mut().zip(&self.couplings.0[block]).zip(&own[block])
        {
            let mut sums = [Row::<f32>::zeroed(); 4];
            for (sum, entries) in sums.iter_mut().zip(matrices) {
                let [mut re, mut im] = [Row::<f32>::zeroed(); 2];
                for (entry, input) in entries.iter().zip(inputs) {
                    let (real, imaginary) = (S::repeat4(&entry.re), S::repeat4(&entry.im));
                    for group in Group::<S>::all() {
                        *re.part_mut(group) = real.mul_add(input.part(group), re.part(group));
                        *im.part_mut(group) = imaginary.mul_add(input.part(group), im.part(group));
                    }
                }
                for group in Group::<S>::all() {
                    *sum.part_mut(group) =
                        S::combined(Complex::new(re.part(group), im.part(group)));
                }
            }
            for group in Group::<S>::all() {
                let (straight, crossed) = (
                    sums[0].part(group) + sums[1].part(group).exchange(1),
                    sums[2].part(group) + sums[3].part(group).exchange(1),
                );
                *output.part_mut(group) =
                    S::splat(self.shift).mul_add(own.part(group), straight + crossed.exchange(2));
            }
        }
    }
}

impl Operator<f32, SOURCES> for Coarse<'_> {
    fn group(&self) -> parallel::Group {
        self.group.clone()
    }

    fn apply<const P: usize>(
        &mut self,
        output: &mut Field,
        input: &mut Field,
        inspect: &Inspect<f32, SOURCES, Products<P, SOURCES>>,
    ) -> [PerSource<f64>; P] {
        self.multiply(output, input);
        let (output, input) = (output.sites(), input.sites());
        let work = |places: std::ops::Range<usize>, []: [&mut [()]; 0], sums: &mut _| {
            inspect(places.clone(), &output[places.clone()], &input[places], sums);
        };
        sweep([], 0..output.len(), &work).total(self.group)
    }
}
