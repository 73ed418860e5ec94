//! Where the preconditioner pays. Every rank of a group comes to the same answer.

use super::fourier::Momenta;
use super::landau::Frame;
use super::product::Preconditioner;
use crate::dirac::{Dirac, EvenOdd};
use crate::lattice::{Grid, Shape};
use crate::simd::Packed;

/// From this bare mass on, plain BiCGStab needs so few iterations that it is as fast.
const HEAVY: f64 = 0.25;
/// In a smaller box there is too little to gain.
const LEAST_EXTENT: usize = 6;
/// Below this mean link, the field is too rough or its gauge too poor.
const LEAST_LINK: f64 = 0.8;

/// Whether a quark with this 1/(2κ) gets the preconditioner, unless its field is too rough.
pub fn is_preconditioned(shape: Shape, diagonal: f64) -> bool {
    shape.l() >= LEAST_EXTENT && diagonal <= 4.0 + HEAVY
}

/// The preconditioner of one gauge field. It is set up for the first quark that is light enough.
#[derive(Default)]
pub struct Choice<const N: usize>(Option<Option<Preconditioner<N>>>)
where
    f32: Packed<N>;

impl<const N: usize> Choice<N>
where
    f32: Packed<N>,
{
    /// The preconditioner, if it should be used for `operator`.
    pub fn for_quark(
        &mut self,
        dirac: &Dirac,
        operator: &EvenOdd<f32, N>,
    ) -> Option<&mut Preconditioner<N>> {
        if !is_preconditioned(dirac.lattice().shape(), operator.effective_diagonal()) {
            return None;
        }
        let set_up = || {
            let lattice = dirac.lattice();
            let momenta = momenta(lattice.shape(), lattice.geometry().grid)?;
            let frame = Frame::landau(dirac.field(), momenta);
            (frame.mean_link > LEAST_LINK).then(|| Preconditioner::new(dirac, &frame, momenta))
        };
        self.0.get_or_insert_with(set_up).as_mut()
    }

    /// It has stalled on this field, and is not tried again.
    pub fn give_up(&mut self) {
        self.0 = Some(None);
    }
}

/// The momenta up to about 2π/5, or fewer if the ranks would spend their time exchanging them.
pub(super) fn momenta(shape: Shape, grid: Grid) -> Option<Momenta> {
    let even_sites = grid.largest_share(shape).iter().product::<usize>() / 2;
    let up_to = |most: usize| Momenta::new(shape.space, |extent| most.min((extent + 3) / 5));
    (1..=shape.l() / 2).rev().map(up_to).find(|it| received(it, shape, grid) <= even_sites)
}

/// A term of each of a rank's columns, from every rank of a slice.
fn received(momenta: &Momenta, shape: Shape, grid: Grid) -> usize {
    let column = shape.bulk().len() * momenta.modes[0];
    momenta.columns().div_ceil(grid.ranks()) * column * (grid.ranks() / grid.0[0])
}

/// The spinors that the busiest rank takes from all others for one application, and then returns.
pub fn exchanged_spinors(shape: Shape, grid: Grid) -> usize {
    momenta(shape, grid)
        .map_or(0, |it| received(&it, shape, grid) * (grid.ranks() - 1) / grid.ranks())
}
