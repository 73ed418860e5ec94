//! The operator on one gauge field, exact to double precision.

use std::sync::Arc;

use bytemuck::{Pod, cast_slice, cast_slice_mut};
use serde::{Deserialize, Serialize};

use super::clover::{Clover, Pauli};
use super::hopping::{Phases, SiteLinks};
use super::sweep::sitewise;
use super::units::{Times, times};
use super::{Mass, QuarkField, sweep};
use crate::algebra::SOURCES;
use crate::gauge::GaugeField;
use crate::lattice::{Checkerboard, EVEN, Lattice, ODD, Parity, buffer, stencil};
use crate::simd::{Packed, Real, Vector, converted, three, vectorized};

/// What all quark masses share.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Parameters {
    pub theta: f64,
    pub csw: f64,
    pub ct_tilde: f64,
}

pub struct Dirac<'a> {
    pub(super) field: &'a GaugeField,
    parameters: Parameters,
    pub(super) phases: Phases,
    /// A without the mass.
    pub(super) clover: [Vec<Clover<f64>>; 2],
    pub(super) times: Times,
}

/// A⁻¹ on both parities.
pub type Inverse<T> = Arc<[Vec<Clover<T>>; 2]>;

impl<'a> Dirac<'a> {
    pub fn new(field: &'a GaugeField, parameters: Parameters) -> Self {
        let Parameters { theta, csw, ct_tilde } = parameters;
        let (lattice, u, pauli) = (field.lattice(), field.links(), Pauli::new(csw));
        let shape = lattice.shape();
        let mut boundary_term = vec![0.0; shape.slices()];
        if !shape.wraps(0) {
            boundary_term[1] += ct_tilde - 1.0;
            boundary_term[shape.bulk().end - 1] += ct_tilde - 1.0;
        }
        let clover = lattice.board().sites.each_ref().map(|sites| {
            let mut clover = buffer(sites.len());
            let term = stencil!(|x| pauli.term(u, x.in_time(&boundary_term), x));
            lattice.map_into(sites, &mut clover, term, |term| *term);
            clover
        });
        Self { field, parameters, phases: Phases::new(shape, theta), clover, times: times(lattice) }
    }

    pub fn field(&self) -> &'a GaugeField {
        self.field
    }

    pub fn parameters(&self) -> Parameters {
        self.parameters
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

    pub fn inverse<T: Real>(&self, mass: Mass) -> Inverse<T> {
        let board: &Checkerboard = self.lattice().board();
        Arc::new([EVEN, ODD].map(|parity| {
            let (clover, shift) = (&self.clover[parity], mass.diagonal());
            let mut inverse = buffer(clover.len());
            let term = |site| &clover[board.place(site)];
            let inverted = stencil!(|x| x.gather(term).inverse(shift));
            self.lattice().map_into(&board.sites[parity], &mut inverse, inverted, |term| {
                converted::<f64, T, _, _>(term)
            });
            inverse
        }))
    }

    /// A `field`, on the sites of `parity`.
    pub fn on_site(
        &self,
        mass: Mass,
        parity: Parity,
        mut field: QuarkField<f32>,
    ) -> QuarkField<f32> {
        let (clover, diagonal) = (&self.clover[parity], mass.diagonal());
        sitewise!(f32, SOURCES, field, |psi, place, _| {
            let term = converted::<f64, f32, _, Clover<f32>>(&clover[place]).apply(psi);
            three!(i => psi[i].mul_add(Vector::splat(diagonal), term[i]))
        });
        field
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
}

/// The values of all sites in another precision.
pub fn rounded<A: Real, B: Real, From: Pod + Sync, To: Pod + Send>(sites: &[From]) -> Vec<To> {
    let mut result = buffer(sites.len());
    sweep([&mut result], 0..sites.len(), &|places, [result], (): &mut ()| {
        let (from, to): (&[A], &mut [B]) = (cast_slice(&sites[places]), cast_slice_mut(result));
        vectorized!(_I => for (to, &from) in to.iter_mut().zip(from) {
            *to = B::splat(from.into());
        });
    });
    result
}
