//! Sources and a plain operator for the tests of this and later modules.

use bytemuck::Zeroable;
use num_complex::Complex64;

use super::{Dirac, Mass, Parameters, Propagator, QuarkField, Source};
use crate::algebra::{SOURCES, Spinors};
use crate::lattice::{EVEN, Lattice, ODD, Site, Streams};

pub const PARAMETERS: Parameters = Parameters { theta: 0.7, csw: 1.5, ct_tilde: 0.9 };

/// Every (source, spin, colour).
pub fn components() -> impl Iterator<Item = (usize, usize, usize)> {
    (0..SOURCES * 12).map(|i| (i / 12, i / 3 % 4, i % 3))
}

pub fn spinors(mut entry: impl FnMut(usize, usize, usize) -> Complex64) -> Spinors<f64> {
    let mut spinors = Spinors::zeroed();
    components().for_each(|(j, spin, colour)| spinors.set(j, spin, colour, entry(j, spin, colour)));
    spinors
}

pub fn noise(seed: u64, site: Site) -> Spinors<f64> {
    let mut random = Streams::new(seed, "noise", 0).stream(site as usize);
    spinors(|_, _, _| Complex64::new(random.uniform() - 0.5, random.uniform() - 0.5))
}

pub fn source(lattice: &Lattice, value: impl Fn(Site) -> Spinors<f64>) -> Source {
    Source::new(lattice.geometry(), lattice.board(), lattice.sites(lattice.shape().bulk()), value)
}

pub fn field(lattice: &Lattice, value: impl Fn(Site) -> Spinors<f64>) -> Propagator {
    let mut field = Propagator::zero(lattice.board());
    for (part, sites) in field.parts.iter_mut().zip(&lattice.board().sites) {
        part.sites_mut().iter_mut().zip(sites).for_each(|(entry, &site)| *entry = value(site));
    }
    field
}

/// D ψ
pub fn applied(dirac: &Dirac, mass: Mass, psi: &mut Propagator) -> Propagator {
    let lattice = dirac.lattice();
    let mut parts = [EVEN, ODD].map(|parity| QuarkField::zero(lattice.board(), parity));
    let zero = source(lattice, |_| Spinors::zeroed());
    let units = std::array::from_fn(|_| vec![-1.0; lattice.shape().slices()]);
    dirac.residual(mass, &zero, Some(psi), &units, &mut parts);
    let mut result = Propagator::zero(lattice.board());
    result.parts = parts;
    result
}

/// The largest difference between the components of two fields.
pub fn distance(a: &Propagator, b: &Propagator) -> f64 {
    let numbers = |field: &Propagator| -> Vec<f64> {
        field.parts.iter().flat_map(|part| bytemuck::cast_slice(part.sites()).to_vec()).collect()
    };
    let differences = numbers(a).into_iter().zip(numbers(b)).map(|(a, b)| (a - b).abs());
    differences.max_by(f64::total_cmp).unwrap()
}
