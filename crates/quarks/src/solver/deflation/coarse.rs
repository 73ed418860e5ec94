//! D within the coarse space: a dense matrix between each block and itself, and each of its neighbours.
//!
//! As on the lattice, the odd blocks are eliminated, and the Schur complement on the others is solved.

use bytemuck::Zeroable;

use super::basis::{Cell, Field, VECTORS, cells, cells_mut, entry};
use super::matrices::Matrices;
use crate::algebra::{Group, PerSource, Row, SOURCES};
use crate::dirac::{Inspect, sweep};
use crate::lattice::{Blocks, buffer};
use crate::parallel::{self, share_chunks};
use crate::simd::{Packed, Spins, vectorized};
use crate::solver::bicgstab::bicgstab;
use crate::solver::krylov::Operator;
use crate::solver::linear::Products;

/// Where a block's matrix with itself stands, after those of its eight hops.
pub const ITSELF: usize = 8;

pub struct Couplings(Vec<Matrices<{ ITSELF + 1 }>>);

/// −(A + shift)⁻¹ on the odd blocks, where A is a block's matrix with itself.
pub struct Inverses {
    /// The mass above that of the couplings.
    pub shift: f64,
    matrices: Vec<Option<Box<Matrices<1>>>>,
}

impl Couplings {
    pub fn zero(blocks: &Blocks) -> Self {
        Self(buffer(blocks.count()))
    }

    /// Enters the `columns` of one way, for one chirality of the six vectors from `first` on.
    pub fn set(&mut self, way: usize, first: usize, chirality: usize, columns: &Field) {
        for (matrices, cell) in self.0.iter_mut().zip(cells(columns)) {
            for (j, to) in
                (0..SOURCES * 2 * VECTORS).map(|n| (n / (2 * VECTORS), n % (2 * VECTORS)))
            {
                matrices.set(way, to, 2 * (first + j) + chirality, entry(cell, j, to / 2, to % 2));
            }
        }
    }

    pub fn inverses(&self, blocks: &Blocks, shift: f64) -> Inverses {
        let mut matrices = vec![None; blocks.count()];
        share_chunks(&mut matrices, 1, &|block, inverse| {
            inverse[0] = blocks.is_odd[block]
                .then(|| Box::new(self.0[block].negative_inverse(ITSELF, shift)));
        });
        Inverses { shift, matrices }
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
    pub inverses: &'a Inverses,
    /// For each layer of blocks, the weights of the hops from ahead and from behind.
    pub weights: Vec<[Row<f32>; 2]>,
}

impl Coarse<'_> {
    /// Solves D x + b = 0, until the Schur complement's residual has fallen by `reduction`.
    pub fn solve(&mut self, b: &Field, reduction: f64) -> Field {
        let (mut x, mut r) = (b.zero_like(), b.zero_like());
        self.complete(&mut x, b);
        self.rows(false, &mut r, &x, Some(b));
        let (opposite, iterations) = bicgstab(self, &mut r, [reduction; SOURCES]);
        log::trace!("{iterations} coarse iterations");
        x.add_scaled([-1.0; SOURCES], &opposite);
        self.complete(&mut x, b);
        x
    }

    /// Sets `x` on the odd blocks so that D x + b vanishes there.
    fn complete(&self, x: &mut Field, b: &Field) {
        self.rows(true, x, &x.clone(), Some(b));
    }

    fn rows(&self, is_odd: bool, output: &mut Field, x: &Field, b: Option<&Field>) {
        let (own, local) = (cells(x), &self.local);
        let ghosts = local.blocks.ghosts(self.group, own);
        share_chunks(cells_mut(output), 1, &|block, output| {
            if local.blocks.is_odd[block] == is_odd {
                output[0] = b.map_or(Cell::zeroed(), |b| cells(b)[block]);
                vectorized!(I => local.at::<<f32 as Packed<SOURCES>>::Spins<I>>(block, own, &ghosts, &mut output[0]));
            }
        });
    }
}

impl Local<'_> {
    /// From b, makes D x + b on an even block, and on an odd one the x for which that vanishes.
    #[inline(always)]
    fn at<S: Spins<Real = f32>>(
        &self,
        block: usize,
        own: &[Cell],
        ghosts: &[Cell],
        sum: &mut Cell,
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
        let inverse = &self.inverses.matrices[block];
        self.couplings.0[block]
            .add_product::<S>(&inputs[..ITSELF + usize::from(inverse.is_none())], sum);
        if let Some(inverse) = inverse {
            return inverse.add_product::<S>(&[std::mem::replace(sum, Cell::zeroed())], sum);
        }
        for (sum, own) in sum.iter_mut().zip(&own[block]) {
            for group in Group::<S>::all() {
                *sum.part_mut(group) =
                    S::splat(self.inverses.shift).mul_add(own.part(group), sum.part(group));
            }
        }
    }
}

/// The Schur complement, on fields that vanish on the odd blocks.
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
        let mut whole = input.clone();
        self.rows(true, &mut whole, input, None);
        self.rows(false, output, &whole, None);
        let (output, input) = (output.sites(), input.sites());
        let work = |places: std::ops::Range<usize>, []: [&mut [()]; 0], sums: &mut _| {
            inspect(places.clone(), &output[places.clone()], &input[places], sums);
        };
        sweep([], 0..output.len(), &work).total(self.group)
    }
}
