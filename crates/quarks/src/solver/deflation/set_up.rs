//! Finding the coarse space: noise is smoothed, and then improved by the deflation that it gives.

use std::array::from_fn;

use bytemuck::cast_slice_mut;
use num_complex::Complex32;

use super::basis::{
    Basis, Cell, FIELDS, Field, VECTORS, cells, cells_mut, coarse_zero, entry, set_entry,
};
use super::coarse::{Couplings, ITSELF};
use super::cycle::Deflation;
use crate::algebra::{Row, SOURCES};
use crate::dirac::{Dirac, EvenOdd};
use crate::lattice::{Blocks, EVEN, ODD, Streams};
use crate::solver::gcr::smooth;

const BLOCK: usize = 4;
/// Inverse iterations: first by so many minimal-residual steps each, and then by the deflation.
const SMOOTHINGS: [usize; 3] = [6, 10, 14];
const REFINEMENTS: usize = 2;
/// Keeps the Cholesky factors finite where the vectors are dependent on a block.
const FLOOR: f32 = 1e-6;

/// Each vector on the even and on the odd sites.
type Vectors = [[Field; 2]; FIELDS];

impl Deflation {
    /// `operator` is in one unit on all slices.
    pub fn new(dirac: &Dirac, operator: &mut EvenOdd<f32>) -> Self {
        let mut modes = from_fn(|index| {
            SMOOTHINGS.into_iter().fold(noise(dirac, index), |mut r, steps| {
                let mut x = r.zero_like();
                smooth(operator, &mut x, &mut r, steps);
                normalised(dirac, &x)
            })
        });
        let mut deflation =
            Self::spanned_by(&mut modes, Blocks::new(dirac.lattice(), BLOCK), dirac, operator);
        for _ in 0..REFINEMENTS {
            modes = modes.map(|mode| normalised(dirac, &deflation.cycle(operator, &mode).0));
            let Self { blocks, .. } = { deflation };
            deflation = Self::spanned_by(&mut modes, blocks, dirac, operator);
        }
        deflation
    }

    fn spanned_by(
        modes: &mut [Field; FIELDS],
        blocks: Blocks,
        dirac: &Dirac,
        operator: &mut EvenOdd<f32>,
    ) -> Self {
        let whole = modes.each_mut().map(|even| [even.clone(), operator.hopped(ODD, even)]);
        let (vectors, mass) = (orthonormalised(whole, &blocks), operator.mass());
        let (bases, mut couplings) = (bases(&vectors), Couplings::zero(&blocks));
        let (minus, plus) = (Row::repeated([-1.0; SOURCES]), Row::repeated([1.0; SOURCES]));
        for (index, chirality) in (0..2 * FIELDS).map(|n| (n / 2, n % 2)) {
            let mut parts = vectors[index].each_ref().map(|it| one_chirality(it, chirality));
            for way in 0..=ITSELF {
                let mut columns = coarse_zero(&blocks);
                for (parity, (basis, homes)) in bases.iter().zip(&blocks.homes).enumerate() {
                    let hops = |place: usize| {
                        if way == ITSELF { !homes[place].1 } else { homes[place].1 & 1 << way }
                    };
                    let hopped = operator.some_hops(parity, &mut parts[1 - parity], hops);
                    basis.restrict(
                        &blocks,
                        &hopped,
                        &|place| (hops(place) != 0).then_some(minus),
                        &mut columns,
                    );
                    if way == ITSELF {
                        basis.restrict(
                            &blocks,
                            &dirac.on_site(mass, parity, parts[parity].clone()),
                            &|_| Some(plus),
                            &mut columns,
                        );
                    }
                }
                couplings.set(way, SOURCES * index, chirality, &columns);
            }
        }
        let [even, _] = bases;
        let tests =
            Basis::new(EVEN, vectors.map(|[even, _]| dirac.on_site(mass, EVEN, even)).each_ref());
        let inverses = couplings.inverses(&blocks, 0.0).into();
        Self { blocks, vectors: even, tests, couplings, mass, inverses }
    }
}

/// The same on any launch, though the blocks are not.
fn noise(dirac: &Dirac, index: usize) -> Field {
    let (lattice, streams) = (dirac.lattice(), Streams::new(0, "deflation", index));
    let mut field = Field::zero(lattice.board(), EVEN);
    for (spinors, &site) in field.sites_mut().chunks_mut(1).zip(&lattice.board().sites[EVEN]) {
        let mut random = streams.stream(lattice.shape().number(lattice.geometry().point(site)));
        for numbers in cast_slice_mut::<_, f32>(spinors).chunks_mut(48) {
            let bits = (random.uniform() * 2f64.powi(48)) as u64;
            numbers.iter_mut().enumerate().for_each(|(i, it)| *it = (bits >> i & 1) as f32 - 0.5);
        }
    }
    field
}

fn normalised(dirac: &Dirac, field: &Field) -> Field {
    let (mut result, volume) = (field.zero_like(), dirac.lattice().shape().volume() as f64);
    result.add_scaled(
        field.squares(dirac.lattice().group()).map(|square| (volume / square).sqrt()),
        field,
    );
    result
}

fn one_chirality(field: &Field, chirality: usize) -> Field {
    let mut part = field.clone();
    cast_slice_mut::<_, [f32; 2]>(part.sites_mut())
        .iter_mut()
        .for_each(|pair| pair[1 - chirality] = 0.0);
    part
}

fn bases(vectors: &Vectors) -> [Basis; 2] {
    [EVEN, ODD].map(|parity| Basis::new(parity, vectors.each_ref().map(|it| &it[parity])))
}

/// On each block and in each chirality.
fn orthonormalised(mut vectors: Vectors, blocks: &Blocks) -> Vectors {
    let (bases, one) = (bases(&vectors), Row::repeated([1.0; SOURCES]));
    let mut matrices = vectors.each_ref().map(|parts| {
        let mut products = coarse_zero(blocks);
        bases
            .iter()
            .zip(parts)
            .for_each(|(basis, part)| basis.restrict(blocks, part, &|_| Some(one), &mut products));
        products
    });
    for (block, chirality) in (0..2 * blocks.count()).map(|n| (n / 2, n % 2)) {
        let gram = from_fn(|j| {
            from_fn(|k| entry(&cells(&matrices[j / SOURCES])[block], j % SOURCES, k, chirality))
        });
        for (j, combination) in gram_schmidt(&gram).into_iter().enumerate() {
            let cell: &mut Cell = &mut cells_mut(&mut matrices[j / SOURCES])[block];
            (0..VECTORS).for_each(|k| set_entry(cell, j % SOURCES, k, chirality, combination[k]));
        }
    }
    for (parts, combinations) in vectors.iter_mut().zip(&matrices) {
        bases
            .iter()
            .zip(parts)
            .for_each(|(basis, part)| basis.prolong(blocks, combinations, &|_| Some(one), part));
    }
    vectors
}

type Square = [[Complex32; VECTORS]; VECTORS];

/// The combinations that are orthonormal, given v_k† v_j as `gram[j][k]`.
fn gram_schmidt(gram: &Square) -> Square {
    let mut combinations = [[Complex32::ZERO; VECTORS]; VECTORS];
    for j in 0..VECTORS {
        let (mut own, mut square) =
            (from_fn(|k| Complex32::from(f32::from(k == j))), gram[j][j].re);
        for earlier in &combinations[..j] {
            let overlap: Complex32 = earlier.iter().zip(&gram[j]).map(|(a, b)| a.conj() * b).sum();
            own = from_fn::<_, VECTORS, _>(|k| own[k] - overlap * earlier[k]);
            square -= overlap.norm_sqr();
        }
        combinations[j] = own.map(|it| it / square.max(FLOOR * gram[j][j].re).sqrt());
    }
    combinations
}
