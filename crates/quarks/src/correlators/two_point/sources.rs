//! The two sources that one solve holds: their time slices, their spins and their noise.
//!
//! They lie T/2 apart on a periodic lattice, and each takes three of the solver's six columns. Their spins are opposite,
//! along a random axis. The trace over spin is then twice the mean of one spin's term, and a solve
//! gives two independent estimates where both spins on one slice would give nearly the same twice.

use std::array::from_fn;
use std::collections::BTreeMap;

use bytemuck::Zeroable;
use num_complex::{Complex, Complex64};

use crate::algebra::{ComplexExt, SpinMatrix, Spinors, Su3};
use crate::correlators::Periodic;
use crate::correlators::gaussian::Matrices;
use crate::dirac::{Propagator, Source, SpinBlock};
use crate::gauge::PLANES;
use crate::lattice::{Field, Lattice, Site, Sites, Streams, stencil};
use crate::simd::Lanes;

type Spin = [Complex64; 4];

/// What a pair of sources gives, or the mean of several.
pub type Correlators = BTreeMap<Periodic, Vec<f64>>;

/// A factor for each of the two sources.
pub type PerSlice = [Complex64; 2];

pub struct SourcePair<'a> {
    pub lattice: &'a Lattice,
    starts: [usize; 2],
    /// From the first to the second.
    reach: usize,
    /// Both lie in the range of P+.
    spins: [Spin; 2],
    /// 1 on the slices from the first source to the second, and 0 on the others.
    follows_first: Vec<f64>,
}

impl<'a> SourcePair<'a> {
    pub fn new(lattice: &'a Lattice, start: usize, reach: usize, axis: usize) -> Self {
        let t = lattice.shape().t;
        let (k, j) = PLANES[3 + axis];
        let spins = [1.0, -1.0].map(|sign: f64| {
            let projector = SpinMatrix::one() + SpinMatrix::sigma(k, j).scaled(sign.into());
            // Any vector in the range of P+ will do that points along no axis.
            let (up, down) = (Complex64::new(2.0, 0.0), Complex64::new(1.0, 1.0));
            let spin = applied(&projector, &[up, down, -up, -down]);
            spin.map(|entry| entry / dot(&spin, &spin).sqrt())
        });
        let follows_first = (0..t).map(|time| f64::from((time + t - start) % t < reach)).collect();
        Self { lattice, starts: [start, (start + reach) % t], reach, spins, follows_first }
    }

    /// The sites of the two source slices, ascending.
    pub fn sites(&self) -> Vec<Site> {
        let slices = [self.starts[0].min(self.starts[1]), self.starts[0].max(self.starts[1])];
        slices.map(|time| self.lattice.sites(time..time + 1)).concat()
    }

    /// The slices between the sources, each after the one before it.
    pub fn sink_times(&self) -> Vec<usize> {
        let t = self.lattice.shape().t;
        let after = |&start: &usize| (1..self.reach).map(move |distance| (start + distance) % t);
        self.starts.iter().flat_map(after).collect()
    }

    /// Z4 noise times the unit matrix, on the source slices.
    pub fn noise(&self, streams: &Streams) -> Matrices<1> {
        let (shape, geometry) = (self.lattice.shape(), self.lattice.geometry());
        let mut noise = Field::zero(geometry);
        noise.set(&self.sites(), |site| {
            let quarter = streams.stream(shape.number(geometry.point(site))).uniform() * 4.0;
            [Su3::one().times(Complex64::I.powu(quarter as u32))]
        });
        self.lattice.refresh(&mut noise);
        noise
    }

    /// The columns of `profile`, with the spin of their slice.
    pub fn source(&self, profile: &Matrices<1>) -> Source {
        let geometry = self.lattice.geometry();
        Source::new(geometry, self.lattice.board(), &self.sites(), |site| {
            let which = usize::from(geometry.point(site)[0] == self.starts[1]);
            let mut spinors = Spinors::zeroed();
            for (spin, colour, column) in (0..36).map(|i| (i / 9, i / 3 % 3, i % 3)) {
                let value = self.spins[which][spin] * profile[site][0].0[colour][column];
                spinors.set(3 * which + column, spin, colour, value);
            }
            spinors
        })
    }

    /// The weights with which the entries of a block φ add up to (M χ)† φ, where χ is the spin of
    /// the source before, or its opposite if `flipped`.
    pub fn overlap_weights(&self, matrix: &SpinMatrix, flipped: bool) -> [PerSlice; 8] {
        let sinks = [0, 1].map(|which| applied(matrix, &self.spins[which ^ usize::from(flipped)]));
        from_fn(|i| from_fn(|which| sinks[which][i / 2].conj() * f64::from(which == i % 2)))
    }

    /// P+ φ, along the spin of the source before and along its opposite.
    pub fn upper_components(&self, phi: &Propagator) -> Matrices<2> {
        self.components(&SpinMatrix::one(), phi)
    }

    /// The same for P− φ.
    pub fn lower_components(&self, phi: &Propagator) -> Matrices<2> {
        self.components(&SpinMatrix::gamma5(), phi)
    }

    fn components(&self, matrix: &SpinMatrix, phi: &Propagator) -> Matrices<2> {
        let (lattice, select) = (self.lattice, self.selector());
        let weights = [false, true].map(|flipped| self.overlap_weights(matrix, flipped));
        let overlaps = stencil!(|x| select.overlaps(&phi.at(x), &weights, x));
        lattice.field(lattice.sites(lattice.shape().bulk()), overlaps)
    }

    /// The amplitude with which `matrix` flips each source's spin.
    pub fn flip_amplitudes(&self, matrix: &SpinMatrix) -> PerSlice {
        from_fn(|which| dot(&self.spins[1 - which], &applied(matrix, &self.spins[which])))
    }

    pub fn selector(&self) -> Selector<'_> {
        Selector(&self.follows_first)
    }

    /// From sums over each slice to the correlator from t = 1 on.
    pub fn fold(&self, sum: impl Fn(usize) -> f64) -> Vec<f64> {
        self.fold_with(1.0, sum)
    }

    /// The same with a static line, which lacks the antiperiodic sign that the light quark has.
    pub fn fold_static(&self, sum: impl Fn(usize) -> f64) -> Vec<f64> {
        self.fold_with(-1.0, sum)
    }

    fn fold_with(&self, around: f64, sum: impl Fn(usize) -> f64) -> Vec<f64> {
        let shape = self.lattice.shape();
        let term =
            |time: usize| if time < shape.t { sum(time) } else { around * sum(time - shape.t) };
        let both = |distance| term(self.starts[0] + distance) + term(self.starts[1] + distance);
        (1..self.reach).map(|t| both(t) / shape.spatial_volume() as f64).collect()
    }

    /// The light pseudoscalar's correlator from t = 1 on, from each source's norm on each slice of the bulk.
    /// Sources with P− would give its reflection.
    pub fn pion(&self, norms: &[[f64; 2]]) -> Vec<f64> {
        let shape = self.lattice.shape();
        let norm = |t: usize, which: usize| {
            norms[(self.starts[which] + t) % shape.t - shape.bulk().start][which]
        };
        if !shape.wraps(0) {
            // The second source alone has room on both sides.
            let both = |t: usize| norm(t, 0) + norm(t, 1) + 2.0 * norm(shape.t - t, 1);
            return (1..self.reach).map(|t| both(t) / shape.spatial_volume() as f64).collect();
        }
        let half = |t: usize| (norm(t, 0) + norm(t, 1)) / shape.spatial_volume() as f64;
        (1..shape.t).map(|t| half(t) + half(shape.t - t)).collect()
    }
}

/// Tells on each site which source it follows.
#[derive(Clone, Copy)]
pub struct Selector<'a>(&'a [f64]);

impl Selector<'_> {
    /// Σ_i weights_i matrices_i, with the weights of the source before x.
    #[inline(always)]
    pub fn weighted_sum<V: Lanes, const N: usize>(
        self,
        matrices: &[Su3<V>; N],
        weights: &[PerSlice; N],
        x: Sites<V>,
    ) -> Su3<V> {
        let (follows_first, mut sum) = (x.in_time(self.0), Su3::zero());
        for (matrix, &[first, second]) in matrices.iter().zip(weights) {
            let weight = Complex::splat(first - second).scaled(follows_first);
            sum = sum + matrix.times(weight.plus(Complex::splat(second)));
        }
        sum
    }

    /// A propagator's overlaps, for several sets of weights.
    #[inline(always)]
    pub fn overlaps<V: Lanes, const N: usize>(
        self,
        block: &SpinBlock<V>,
        weights: &[[PerSlice; 8]; N],
        x: Sites<V>,
    ) -> [Su3<V>; N] {
        let mut overlaps = [Su3::zero(); N];
        for (overlap, weights) in overlaps.iter_mut().zip(weights) {
            *overlap = self.weighted_sum(block, weights, x);
        }
        overlaps
    }
}

fn applied(matrix: &SpinMatrix, spin: &Spin) -> Spin {
    matrix.0.map(|row| row.iter().zip(spin).map(|(a, b)| a * b).sum())
}

fn dot(a: &Spin, b: &Spin) -> Complex64 {
    a.iter().zip(b).map(|(a, b)| a.conj() * b).sum()
}
