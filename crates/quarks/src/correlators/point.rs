//! The pseudoscalar correlator of a quark with itself, from a source on one site.

use bytemuck::Zeroable;
use num_complex::Complex64;

use super::contraction::norms;
use crate::algebra::{SOURCES, Spinors};
use crate::dirac::{Propagator, Source};
use crate::error::Result;
use crate::lattice::{Lattice, stencil};

/// Σ |D⁻¹(x, y)|² over space and all 144 entries, on each time slice where quarks live.
pub fn point_correlator(
    lattice: &Lattice,
    y: [usize; 4],
    mut solve: impl FnMut(&Source) -> Result<Propagator>,
) -> Result<Vec<f64>> {
    let (geometry, times) = (lattice.geometry(), lattice.shape().bulk());
    let mut sums = vec![0.0; times.len()];
    for first_spin in [0, 2] {
        let mut columns = Spinors::zeroed();
        (0..SOURCES).for_each(|j| columns.set(j, first_spin + j / 3, j % 3, Complex64::ONE));
        let source =
            Source::new(geometry, lattice.board(), geometry.site(y).as_slice(), |_| columns);
        let psi = solve(&source)?;
        let slices = lattice.slice_sums(times.clone(), stencil!(|x| norms(&psi.at(x))));
        sums.iter_mut().zip(slices).for_each(|(sum, [first, second])| *sum += first + second);
    }
    Ok(sums)
}
