//! The true residual in double precision, and its norm on each time slice.

use std::array::from_fn;
use std::ops::Range;

use bytemuck::Zeroable;

use super::clover::Clover;
use super::halo::Halo;
use super::hopping::{Neighbourhood, SiteLinks};
use super::units::{Weights, rows};
use super::{BySlice, Dirac, Mass, Propagator, QuarkField, Source, Sums, sweep};
use crate::algebra::{Group, PerSource, Row, SOURCES, Spinors};
use crate::lattice::{Checkerboard, EVEN, Geometry, Parity, RUN, Stencil};
use crate::simd::{Packed, Spins, address, converted, three, vectorized};

/// One source's norms for each x0, in the unit of that slice.
pub struct SliceNorms {
    pub residual: Vec<f64>,
    pub solution: Vec<f64>,
}

impl SliceNorms {
    /// The norm of the whole residual, each slice in its unit.
    pub fn total(&self) -> f64 {
        self.residual.iter().map(|norm| norm * norm).sum::<f64>().sqrt()
    }
}

/// For each x0, the squares of the residual and of the solution.
#[derive(Default)]
struct Squares(Vec<[Row<f64>; 2]>);

impl Sums for Squares {
    fn plus(mut self, other: Self) -> Self {
        self.0.resize(self.0.len().max(other.0.len()), Zeroable::zeroed());
        for (sum, term) in self.0.as_flattened_mut().iter_mut().zip(other.0.as_flattened()) {
            *sum = *sum + *term;
        }
        self
    }
}

impl Dirac<'_> {
    /// Sets `residual` to source − D ψ, in `units`. Without a `solution`, ψ is zero.
    pub fn residual<T: Packed<SOURCES>>(
        &self,
        mass: Mass,
        source: &Source,
        mut solution: Option<&mut Propagator>,
        units: &BySlice,
        residual: &mut [QuarkField<T>; 2],
    ) -> PerSource<SliceNorms> {
        let lattice = self.lattice();
        let (board, mut halo) = (&**lattice.board(), Halo::new(lattice.board()));
        let (links, weights) =
            (self.phases.links(self.field.links()), Weights::uniform(mass, lattice));
        let scales =
            rows(&units.each_ref().map(|units| units.iter().map(|it| it.recip()).collect()));
        let mut squares = Squares(vec![Zeroable::zeroed(); scales.len()]);
        for (parity, residual) in residual.iter_mut().enumerate() {
            let kernel = Residual {
                geometry: lattice.geometry(),
                board,
                links: &links,
                clover: &self.clover[parity],
                times: &self.times[parity],
                parity,
                diagonal: mass.diagonal(),
                weights: &weights.0,
                source,
                scales: &scales,
            };
            let residual = residual.sites_mut();
            let mut add = |psi: Option<[&[Spinors<f64>]; 2]>, sites: Range<usize>| {
                let more = sweep([&mut *residual], sites, &|places, [run], squares| {
                    vectorized!(I => {
                        kernel.run::<<f64 as Packed<SOURCES>>::Spins<I>, T>(psi, places.start, run, squares)
                    })
                });
                squares = std::mem::take(&mut squares).plus(more);
            };
            match solution.as_deref_mut() {
                None => add(None, 0..board.sites[parity].len()),
                Some(Propagator { parts: [even, odd], .. }) => {
                    let (same, other) = if parity == EVEN { (even, odd) } else { (odd, even) };
                    halo.overlap((lattice.group(), board), 1 - parity, other, |other, sites| {
                        add(Some([same.sites(), other]), sites);
                    });
                }
            }
        }
        let mut sums: Vec<_> =
            squares.0.iter().map(|it| it.each_ref().map(Row::per_source)).collect();
        lattice.group().sum(sums.as_flattened_mut().as_flattened_mut());
        from_fn(|j| {
            let [residual, solution] =
                [0, 1].map(|i| sums.iter().map(|it| it[i][j].sqrt()).collect());
            SliceNorms { residual, solution }
        })
    }
}

/// The residual on the sites of one parity. It needs no stored copy of the links.
struct Residual<'a> {
    geometry: &'a Geometry,
    board: &'a Checkerboard,
    links: &'a dyn Stencil<SiteLinks<f64>>,
    clover: &'a [Clover<f64>],
    times: &'a [u32],
    parity: Parity,
    diagonal: f64,
    weights: &'a [Row<f64>],
    source: &'a Source,
    scales: &'a [Row<f64>],
}

impl Residual<'_> {
    #[inline(always)]
    fn run<S: Spins<Real = f64>, T: Packed<SOURCES>>(
        &self,
        psi: Option<[&[Spinors<f64>]; 2]>,
        first: usize,
        residual: &mut [Spinors<T>],
        Squares(squares): &mut Squares,
    ) {
        let (diagonal, mut links) = (S::splat(self.diagonal), [SiteLinks::zeroed(); RUN]);
        squares.resize(self.scales.len(), Zeroable::zeroed());
        let sites = &self.board.sites[self.parity][..first + residual.len()];
        for (residual, place) in residual.iter_mut().zip(first..) {
            let time = self.times[place] as usize;
            let (scale, [r_squares, psi_squares]) = (&self.scales[time], &mut squares[time]);
            let mut r = *self.source.get(self.parity, place).unwrap_or(&Spinors::zeroed());
            if let Some([same, other]) = psi {
                if (place - first).is_multiple_of(RUN) {
                    (self.links)(
                        self.geometry,
                        &sites[place..sites.len().min(place + RUN)],
                        &mut links,
                    );
                }
                let links = &links[(place - first) % RUN];
                let neighbours = &self.board.neighbours[self.parity];
                let mut around =
                    Neighbourhood::new(links, &self.weights[time], other, &neighbours[place]);
                around.upcoming = neighbours.get(place + 2).map(|next| {
                    let hot = std::ptr::from_ref(links).cast();
                    let [a, b, c, d] = [0, 4, 1, 5].map(|i| address(other, next[i] as usize));
                    let (same, clover) =
                        (address(same, place + 2), address(self.clover, place + 2));
                    [a, b, c, d, same, clover, hot, hot]
                });
                for group in Group::<S>::all() {
                    let hopped = around.hop(group);
                    let (b, psi) = (r.load(group), same[place].load(group));
                    let clover = self.clover[place].apply(psi);
                    r.store(
                        group,
                        three!(i => b[i] + hopped[i] - diagonal.mul_add(psi[i], clover[i])),
                    );
                    counted(psi, scale.part(group), psi_squares.part_mut(group));
                }
            }
            for group in Group::<S>::all() {
                r.store(
                    group,
                    counted(r.load(group), scale.part(group), r_squares.part_mut(group)),
                );
            }
            *residual = converted::<f64, T, _, _>(&r);
        }
    }
}

/// `scale` times `psi`, whose squares are added to `sum`. Unscaled ones could underflow.
#[inline(always)]
fn counted<S: Spins>(psi: [S; 3], scale: S, sum: &mut S) -> [S; 3] {
    let scaled = three!(i => psi[i] * scale);
    three!(i => *sum = scaled[i].mul_add(scaled[i], *sum));
    scaled
}
