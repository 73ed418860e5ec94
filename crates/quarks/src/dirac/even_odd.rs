//! The Schur complement M = 1 + ρ − A⁻¹ K A⁻¹ K on the even sites. The shift ρ is zero but for
//! Hasenbusch's heavier partners.

use std::ops::Range;

use super::clover::Clover;
use super::halo::Halo;
use super::hopping::{Neighbourhood, SiteLinks};
use super::sweep::{Sums, sitewise, sweep};
use super::units::{Times, Weights};
use super::{BySlice, Dirac, Inverse, Mass, QuarkField};
use crate::algebra::{Group, Row, SOURCES, SpinAlgebra, Spinors};
use crate::lattice::{EVEN, Lattice, ODD, Parity};
use crate::simd::{Packed, Spins, address, three, vectorized};

/// Adds to its sums from a run of sites that has just been computed, and is still in the cache.
/// It is given their places, the operator's output there, and its input.
pub type Inspect<'a, T, const N: usize, R> =
    dyn Fn(Range<usize>, &[Spinors<T, N>], &[Spinors<T, N>], &mut R) + Sync + 'a;

pub struct EvenOdd<'a, T: Packed<N>, const N: usize = SOURCES> {
    hops: Hops<'a, T, N>,
    odd: QuarkField<T, N>,
    mass: Mass,
    /// 1 + ρ
    diagonal: f64,
}

struct Hops<'a, T: Packed<N>, const N: usize> {
    lattice: &'a Lattice,
    links: &'a [Vec<SiteLinks<T>>; 2],
    inverse: Inverse<T>,
    times: Times,
    /// Those in use, and those of the adjoint.
    weights: [Weights<T, N>; 2],
    halo: Halo<T, N>,
    /// In place of the lattice's own table of neighbours.
    some_neighbours: Option<Vec<[u32; 8]>>,
}

/// What a sweep makes of h = K ψ.
#[derive(Clone, Copy)]
enum Output<'a, T: Packed<N>, const N: usize> {
    /// h
    Bare,
    /// A⁻¹ h
    Inverted,
    /// The output's old value plus A⁻¹ h
    Added,
    /// A multiple of the given field, minus A⁻¹ h
    SubtractedFrom(f64, &'a [Spinors<T, N>]),
}

impl<'a, T: Packed<N>, const N: usize> EvenOdd<'a, T, N> {
    /// `links` come from [`Dirac::links`], and serve every mass. `inverse` is that of `mass`.
    pub fn new(
        dirac: &Dirac<'a>,
        links: &'a [Vec<SiteLinks<T>>; 2],
        inverse: Inverse<T>,
        mass: Mass,
    ) -> Self {
        let (lattice, times) = (dirac.lattice(), dirac.times.clone());
        let weights = Weights::uniform(mass, lattice).with_adjoint();
        let hops = Hops {
            lattice,
            links,
            inverse,
            times,
            weights,
            halo: Halo::new(lattice.board()),
            some_neighbours: None,
        };
        Self { hops, odd: QuarkField::zero(lattice.board(), ODD), mass, diagonal: 1.0 }
    }

    /// From now on the operator acts on fields in these units.
    pub fn set_units(&mut self, units: &BySlice<N>) {
        self.hops.weights = Weights::new(self.mass, units).with_adjoint();
    }

    /// Of the temporal hops onto each slice: from ahead in the positive chirality, and from behind
    /// in the negative.
    pub fn weights(&self) -> &[Row<T, N>] {
        &self.hops.weights[0].0
    }

    pub fn mass(&self) -> Mass {
        self.mass
    }

    /// The 1/(2κ) of the quark whose unshifted operator is, but for the clover term, a multiple of this.
    pub fn effective_diagonal(&self) -> f64 {
        self.mass.diagonal() * self.diagonal.sqrt()
    }

    pub fn set_shift(&mut self, shift: f64) {
        self.diagonal = 1.0 + shift;
    }

    /// A⁻¹ on the sites of both parities.
    pub fn inverse(&self) -> &[Vec<Clover<T>>; 2] {
        &self.hops.inverse
    }

    /// A⁻¹ K `input`, on the sites of `parity`.
    pub fn hopped(&mut self, parity: Parity, input: &mut QuarkField<T, N>) -> QuarkField<T, N> {
        let mut output = QuarkField::zero(self.lattice().board(), parity);
        self.hops.hop(parity, &mut output, input, Output::Inverted);
        output
    }

    /// output = A⁻¹ γ5 input, on the even sites. As M† = γ5 A M A⁻¹ γ5, this turns M† into M.
    pub fn invert_turned(&self, output: &mut QuarkField<T, N>, input: &QuarkField<T, N>) {
        let (inverse, input) = (&self.hops.inverse[EVEN], input.sites());
        sitewise!(T, N, output, |_, place, group| {
            let psi = input[place].load(group);
            inverse[place].apply(three!(i => psi[i].gamma5()))
        });
    }

    pub fn lattice(&self) -> &'a Lattice {
        self.hops.lattice
    }

    /// output = M input. Returns this rank's sums.
    pub fn apply<R: Sums>(
        &mut self,
        output: &mut QuarkField<T, N>,
        input: &mut QuarkField<T, N>,
        inspect: &Inspect<T, N, R>,
    ) -> R {
        self.hops.hop(ODD, &mut self.odd, input, Output::Inverted);
        let how = Output::SubtractedFrom(self.diagonal, input.sites());
        self.hops.sweep(EVEN, output, &mut self.odd, how, inspect)
    }

    /// output = M† input = (1 + ρ) input − γ5 K' A⁻¹ K' A⁻¹ γ5 input, where K' has reciprocal weights.
    pub fn apply_adjoint(&mut self, output: &mut QuarkField<T, N>, input: &QuarkField<T, N>) {
        self.invert_turned(output, input);
        let (hops, input) = (&mut self.hops, input.sites());
        let diagonal = Row::<T, N>::repeated([self.diagonal; N]);
        hops.weights.reverse();
        hops.hop(ODD, &mut self.odd, output, Output::Inverted);
        hops.hop(EVEN, output, &mut self.odd, Output::Bare);
        hops.weights.reverse();
        sitewise!(T, N, output, |hopped, place, group| {
            let psi = input[place].load(group);
            three!(i => diagonal.part(group) * psi[i] - hopped[i].gamma5())
        });
    }

    /// Turns the right-hand side of D into that of M on the even sites, and A⁻¹ of it on the odd.
    pub fn reduce(&mut self, source: &mut [QuarkField<T, N>; 2]) {
        for (part, inverse) in source.iter_mut().zip(&*self.hops.inverse) {
            sitewise!(T, N, part, |psi, place, _| inverse[place].apply(psi));
        }
        let [even, odd] = source;
        self.hops.hop(EVEN, even, odd, Output::Added);
    }

    /// Turns the `odd` part that `reduce` left into the odd part of the solution.
    pub fn complete(&mut self, even: &mut QuarkField<T, N>, odd: &mut QuarkField<T, N>) {
        self.hops.hop(ODD, odd, even, Output::Added);
    }

    /// The part of K `input` on the sites of `parity` that comes by the hops which `keep` gives for
    /// each place, as one bit for each.
    pub fn some_hops(
        &mut self,
        parity: Parity,
        input: &mut QuarkField<T, N>,
        keep: impl Fn(usize) -> u8,
    ) -> QuarkField<T, N> {
        let board = self.lattice().board();
        let (mut output, zero) =
            (QuarkField::zero(board, parity), board.lengths[1 - parity] as u32 - 1);
        let chosen = |(place, all): (usize, &[u32; 8])| {
            let bits = keep(place);
            std::array::from_fn(|way| if bits >> way & 1 == 1 { all[way] } else { zero })
        };
        self.hops.some_neighbours =
            Some(board.neighbours[parity].iter().enumerate().map(chosen).collect());
        self.hops.hop(parity, &mut output, input, Output::Bare);
        self.hops.some_neighbours = None;
        output
    }

    /// The bare hopping term from the odd sites to the even.
    pub fn hop(&mut self, even: &mut QuarkField<T, N>, odd: &mut QuarkField<T, N>) {
        self.hops.hop(EVEN, even, odd, Output::Bare);
    }
}

impl<T: Packed<N>, const N: usize> Hops<'_, T, N> {
    fn hop(
        &mut self,
        parity: Parity,
        output: &mut QuarkField<T, N>,
        input: &mut QuarkField<T, N>,
        how: Output<T, N>,
    ) {
        self.sweep(parity, output, input, how, &|_, _, _, (): &mut ()| ());
    }

    /// Hops from `input` to the sites of `parity`.
    fn sweep<R: Sums>(
        &mut self,
        parity: Parity,
        output: &mut QuarkField<T, N>,
        input: &mut QuarkField<T, N>,
        how: Output<T, N>,
        inspect: &Inspect<T, N, R>,
    ) -> R {
        let (board, output) = (self.lattice.board(), output.sites_mut());
        let (links, inverse) = (&self.links[parity][..], &self.inverse[parity][..]);
        let (times, weights) = (&self.times[parity][..], &self.weights[0].0[..]);
        let mut total = R::default();
        self.halo.overlap((self.lattice.group(), board), 1 - parity, input, |input, sites| {
            let neighbours = self.some_neighbours.as_ref().unwrap_or(&board.neighbours[parity]);
            let kernel = Kernel { links, inverse, times, weights, neighbours, input, how };
            let sums = sweep([&mut *output], sites, &|places, [run], sums| {
                kernel.dispatch(places.start, run);
                if let Output::SubtractedFrom(_, minuend) = how {
                    inspect(places.clone(), run, &minuend[places], sums);
                }
            });
            total = std::mem::take(&mut total).plus(sums);
        });
        total
    }
}

struct Kernel<'a, T: Packed<N>, const N: usize> {
    links: &'a [SiteLinks<T>],
    inverse: &'a [Clover<T>],
    times: &'a [u32],
    weights: &'a [Row<T, N>],
    neighbours: &'a [[u32; 8]],
    input: &'a [Spinors<T, N>],
    how: Output<'a, T, N>,
}

impl<T: Packed<N>, const N: usize> Kernel<'_, T, N> {
    fn dispatch(&self, first: usize, output: &mut [Spinors<T, N>]) {
        vectorized!(I => self.run::<T::Spins<I>>(first, output));
    }

    /// What a site a little after `place` will not find in the cache.
    #[inline(always)]
    fn upcoming(&self, place: usize, outputs: *const u8) -> Option<[*const u8; 8]> {
        /// Up to so many sites, the fields stay in the last-level cache.
        const CACHED: usize = 2500;
        let later = place + 6;
        let next = self
            .neighbours
            .get(later)
            .filter(|_| N == SOURCES && self.neighbours.len() > CACHED)?;
        let output = outputs.wrapping_add(later * size_of::<Spinors<T, N>>());
        let (inverse, minuend) = match self.how {
            Output::Bare => (output, output),
            Output::Inverted | Output::Added => (address(self.inverse, later), output),
            Output::SubtractedFrom(_, minuend) => {
                (address(self.inverse, later), address(minuend, later))
            }
        };
        let [a, b, c, d] =
            [next[0], next[4], next[1], next[5]].map(|place| address(self.input, place as usize));
        Some([a, b, c, d, address(self.links, later), output, inverse, minuend])
    }

    #[inline(always)]
    fn run<S: Spins<Real = T>>(&self, first: usize, output: &mut [Spinors<T, N>]) {
        let outputs = address(output, 0).wrapping_sub(first * size_of::<Spinors<T, N>>());
        for (output, place) in output.iter_mut().zip(first..) {
            let mut around = Neighbourhood::new(
                &self.links[place],
                &self.weights[self.times[place] as usize],
                self.input,
                &self.neighbours[place],
            );
            around.upcoming = self.upcoming(place, outputs);
            for group in Group::<S, N>::all() {
                let mut psi = around.hop(group);
                if !matches!(self.how, Output::Bare) {
                    psi = self.inverse[place].apply(psi);
                }
                if let Output::SubtractedFrom(factor, minuend) = self.how {
                    let minuend = minuend[place].load(group);
                    psi = three!(i => S::splat(factor).mul_add(minuend[i], -psi[i]));
                } else if let Output::Added = self.how {
                    let old = output.load(group);
                    psi = three!(i => old[i] + psi[i]);
                }
                output.store(group, psi);
            }
        }
    }
}
