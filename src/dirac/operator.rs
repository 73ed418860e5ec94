//! The operator on one gauge field, exact to double precision.

use std::ops::Range;
use std::sync::Arc;

use bytemuck::{Pod, Zeroable, cast_slice, cast_slice_mut};
use serde::{Deserialize, Serialize};

use super::clover::{Clover, Pauli};
use super::halo::Halo;
use super::hopping::{Neighbourhood, Phases, SiteLinks};
use super::{Propagator, QuarkField, Source};
use crate::algebra::{Group, PerSource, Row, SOURCES, Spinors};
use crate::gauge::GaugeField;
use crate::lattice::{
    Checkerboard, EVEN, Geometry, Lattice, ODD, Parity, RUN, Stencil, buffer, stencil,
};
use crate::parallel::share;
use crate::simd::{Packed, Real, Spins, address, converted, three, vectorized};

/// What all quark masses share.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Parameters {
    pub theta: f64,
    pub csw: f64,
    pub ct_tilde: f64,
}

/// One quark: the operator e^(α x0) D e^(−α x0), with α the `tilt`.
///
/// With α near the quark's mass the solution is about as large on every time slice, so one bound
/// on the residual makes the far slices right as well.
#[derive(Clone, Copy)]
pub struct Mass {
    pub kappa: f64,
    pub tilt: f64,
}

impl Mass {
    pub(super) fn diagonal(self) -> f64 {
        0.5 / self.kappa
    }

    /// The weights of the temporal hops from ahead and from behind.
    pub(super) fn weights<T: Real>(self) -> [T; 2] {
        [T::splat((-self.tilt).exp()), T::splat(self.tilt.exp())]
    }
}

pub struct Dirac<'a> {
    field: &'a GaugeField,
    phases: Phases,
    /// A without the mass.
    clover: [Vec<Clover<f64>>; 2],
}

impl<'a> Dirac<'a> {
    pub fn new(field: &'a GaugeField, Parameters { theta, csw, ct_tilde }: Parameters) -> Self {
        let (lattice, u, pauli) = (field.lattice(), field.links(), Pauli::new(csw));
        let shape = lattice.shape();
        let mut boundary_term = vec![0.0; shape.slices()];
        if shape.has_boundaries() {
            boundary_term[1] += ct_tilde - 1.0;
            boundary_term[shape.t - 1] += ct_tilde - 1.0;
        }
        let clover = lattice.board().sites.each_ref().map(|sites| {
            let mut clover = buffer(sites.len());
            let term = stencil!(|x| pauli.term(u, x.in_time(&boundary_term), x));
            lattice.map_into(sites, &mut clover, term, |term| *term);
            clover
        });
        Self { field, phases: Phases::new(shape, theta), clover }
    }

    pub fn lattice(&self) -> &'a Lattice {
        self.field.lattice()
    }

    /// The links of both parities as the hopping term reads them.
    pub fn links<T: Real>(&self) -> [Vec<SiteLinks<T>>; 2] {
        self.lattice().board().sites.each_ref().map(|sites| {
            let (mut links, exact) = (buffer(sites.len()), self.phases.links(self.field.links()));
            self.lattice().map_into(sites, &mut links, exact, converted::<f64, T, _, _>);
            links
        })
    }

    /// A⁻¹ on both parities.
    pub(super) fn inverse<T: Real>(&self, mass: Mass) -> [Vec<Clover<T>>; 2] {
        let board: &Checkerboard = self.lattice().board();
        [EVEN, ODD].map(|parity| {
            let (clover, shift) = (&self.clover[parity], mass.diagonal());
            let mut inverse = buffer(clover.len());
            let term = |site| &clover[board.place(site)];
            let inverted = stencil!(|x| x.gather(term).inverse(shift));
            self.lattice().map_into(&board.sites[parity], &mut inverse, inverted, |term| {
                converted::<f64, T, _, _>(term)
            });
            inverse
        })
    }

    /// Σ_x ln |det 2κA(x)| over the whole lattice.
    pub fn log_determinant(&self, mass: Mass) -> f64 {
        let (lattice, shift) = (self.lattice(), mass.diagonal());
        let (board, mut sum) = (&**lattice.board(), [0.0]);
        for (sites, clover) in board.sites.iter().zip(&self.clover) {
            let (term, mut logarithms) =
                (|site| &clover[board.place(site)], vec![0.0; sites.len()]);
            let determinant = stencil!(|x| x.gather(term).determinant(shift));
            let logarithm = |value: &f64| libm::log(value.abs() / shift.powi(12));
            lattice.map_into(sites, &mut logarithms, determinant, logarithm);
            sum[0] += logarithms.iter().sum::<f64>();
        }
        lattice.group().sum(&mut sum);
        sum[0]
    }

    /// Sets `residual` to `scale` · (source − D ψ), and returns the norms of source − D ψ.
    /// Without a `solution`, ψ is zero.
    pub fn residual<T: Packed<SOURCES>>(
        &self,
        mass: Mass,
        source: &Source,
        mut solution: Option<&mut Propagator>,
        scale: PerSource<f64>,
        residual: &mut [QuarkField<T>; 2],
    ) -> PerSource<f64> {
        let (lattice, mut squares) = (self.lattice(), Row::zeroed());
        let (board, mut halo): (&Arc<Checkerboard>, _) =
            (lattice.board(), Halo::new(lattice.board()));
        let links = self.phases.links(self.field.links());
        for (parity, residual) in residual.iter_mut().enumerate() {
            let kernel = Residual {
                geometry: lattice.geometry(),
                board,
                links: &links,
                clover: &self.clover[parity],
                parity,
                mass,
                source,
                scale: Row::repeated(scale),
            };
            let residual = residual.sites_mut();
            let mut sweep = |psi: Option<[&[Spinors<f64>]; 2]>, sites: Range<usize>| {
                let work = |part: Range<usize>, [residual]: [&mut [Spinors<T>]; 1]| {
                    let first = sites.start + part.start;
                    vectorized!(I => kernel.run::<<f64 as Packed<SOURCES>>::Spins<I>, T>(psi, first, residual))
                };
                squares = squares
                    + share([&mut residual[sites.clone()]], sites.len(), &work, |a, b| a + b);
            };
            match solution.as_deref_mut() {
                None => sweep(None, 0..board.sites[parity].len()),
                Some(Propagator { parts: [even, odd], .. }) => {
                    let (same, other) = if parity == EVEN { (even, odd) } else { (odd, even) };
                    halo.overlap((lattice.group(), board), 1 - parity, other, |other, sites| {
                        sweep(Some([same.sites(), other]), sites);
                    });
                }
            }
        }
        let mut squares = squares.per_source();
        lattice.group().sum(&mut squares);
        squares.map(f64::sqrt)
    }
}

/// The values of all sites in another precision.
pub fn rounded<A: Real, B: Real, From: Pod + Sync, To: Pod + Send>(sites: &[From]) -> Vec<To> {
    let mut result = buffer(sites.len());
    let work = |places: Range<usize>, [result]: [&mut [To]; 1]| {
        let (from, to): (&[A], &mut [B]) = (cast_slice(&sites[places]), cast_slice_mut(result));
        vectorized!(_I => for (to, &from) in to.iter_mut().zip(from) {
            *to = B::splat(from.into());
        });
    };
    share([&mut result], sites.len(), &work, |(), ()| ());
    result
}

/// The residual on the sites of one parity. It needs no stored copy of the links.
struct Residual<'a> {
    geometry: &'a Geometry,
    board: &'a Checkerboard,
    links: &'a dyn Stencil<SiteLinks<f64>>,
    clover: &'a [Clover<f64>],
    parity: Parity,
    mass: Mass,
    source: &'a Source,
    scale: Row<f64>,
}

impl Residual<'_> {
    #[inline(always)]
    fn run<S: Spins<Real = f64>, T: Packed<SOURCES>>(
        &self,
        psi: Option<[&[Spinors<f64>]; 2]>,
        first: usize,
        residual: &mut [Spinors<T>],
    ) -> Row<f64> {
        let (diagonal, tilt) = (S::splat(self.mass.diagonal()), self.mass.weights());
        let (mut squares, mut links) = (Row::zeroed(), [SiteLinks::zeroed(); RUN]);
        let sites = &self.board.sites[self.parity][..first + residual.len()];
        for (residual, place) in residual.iter_mut().zip(first..) {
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
                let mut around = Neighbourhood::new(links, &tilt, other, &neighbours[place]);
                around.upcoming = neighbours.get(place + 2).map(|next| {
                    let hot = std::ptr::from_ref(links).cast();
                    let [a, b, c, d] = [0, 4, 1, 5].map(|i| address(other, next[i] as usize));
                    [
                        a,
                        b,
                        c,
                        d,
                        address(same, place + 2),
                        address(self.clover, place + 2),
                        hot,
                        hot,
                    ]
                });
                for group in Group::<S>::all() {
                    let hopped = around.hop(group);
                    let (b, psi) = (r.load(group), same[place].load(group));
                    let clover = self.clover[place].apply(psi);
                    r.store(
                        group,
                        three!(i => b[i] + hopped[i] - diagonal.mul_add(psi[i], clover[i])),
                    );
                }
            }
            for group in Group::<S>::all() {
                let (value, sum) = (r.load(group), squares.part_mut(group));
                three!(i => *sum = value[i].mul_add(value[i], *sum));
                r.store(group, three!(i => value[i] * self.scale.part(group)));
            }
            *residual = converted::<f64, T, _, _>(&r);
        }
        squares
    }
}
