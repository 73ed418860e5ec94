//! A gauge field, its boundary values, and its passage to and from files.

use std::rc::Rc;

use bytemuck::cast_slice;
use sha2::{Digest, Sha256};

use super::Background;
use crate::algebra::{Links, Su3};
use crate::lattice::{EVEN, Field, Lattice, ODD, Sublattice};

/// One colour matrix on each site.
pub type LinkField = Field<Su3<f64>>;

/// The links U_μ(x), with fresh ghosts between calls.
#[derive(Clone)]
pub struct GaugeField {
    lattice: Lattice,
    background: Background,
    pub(super) links: [LinkField; 4],
    /// The sites of the dynamical temporal and spatial links, by parity.
    pub(super) dynamical: Rc<[[Sublattice; 2]; 2]>,
}

impl GaugeField {
    /// Unit links between the boundary values.
    pub fn classical(lattice: &Lattice, background: Background) -> Self {
        let links = std::array::from_fn(|mu| {
            let mut links = Field::zero(lattice.geometry());
            links.fill(lattice.sites(lattice.shape().moving(mu)), Su3::one());
            links
        });
        let dynamical = Rc::new([0, 1].map(|mu| lattice.shape().moving(mu)).map(|times| {
            [EVEN, ODD].map(|parity| Sublattice::new(lattice.geometry(), times.clone(), parity))
        }));
        let mut field = Self { lattice: lattice.clone(), background, links, dynamical };
        field.finish_loading();
        field
    }

    pub fn lattice(&self) -> &Lattice {
        &self.lattice
    }

    pub fn links(&self) -> &[LinkField; 4] {
        &self.links
    }

    /// The links of one time slice with x3 fastest, on the group's first rank.
    pub fn gather_slice(&self, time: usize) -> Option<Vec<Links>> {
        self.lattice.gather_slice(time, |site| self.links.each_ref().map(|links| links[site]))
    }

    /// Loads one of the slices 0..T−1 from the group's first rank. End with `finish_loading`.
    pub fn scatter_slice(&mut self, time: usize, slice: Option<&[Links]>) {
        self.lattice.scatter_slice(time, slice, |site, links| {
            self.links.iter_mut().zip(links).for_each(|(field, link)| field[site] = link);
        });
    }

    /// Sets the boundary values, which files hold only in part, and refreshes the ghosts.
    pub fn finish_loading(&mut self) {
        let shape = self.lattice.shape();
        for (mu, links) in self.links.iter_mut().enumerate() {
            for (time, far) in [(0, false), (shape.t, true)] {
                if mu > 0 && shape.is_sf() {
                    let sites = self.lattice.sites(time..time + 1);
                    links.fill(sites, self.background.link(far, shape.extent(mu)));
                }
            }
            self.lattice.refresh(links);
        }
    }

    /// SHA-256 of the slices 0..T−1 as little-endian numbers, on the group's first rank.
    pub fn checksum(&self) -> [u8; 32] {
        let mut digest = Sha256::new();
        for links in (0..self.lattice.shape().t).filter_map(|time| self.gather_slice(time)) {
            let numbers: &[f64] = cast_slice(&links);
            let bytes: Vec<_> = numbers.iter().map(|number| number.to_le_bytes()).collect();
            digest.update(bytes.as_flattened());
        }
        digest.finalize().into()
    }
}
