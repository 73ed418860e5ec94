//! Classes of parallel links that share no rectangle, and so can be updated together.

use crate::lattice::{Geometry, Lattice, Shape, Site};

pub const CLASSES: usize = 8;

/// For the links along one direction, the classes at which each of a rank's sites is needed.
pub struct Colouring<'a> {
    sites: &'a [Site],
    /// One bit for each class.
    masks: Vec<u8>,
}

impl<'a> Colouring<'a> {
    /// `users` gives the sites whose links along `mu` read a site.
    pub fn new<const N: usize>(
        lattice: &'a Lattice,
        sites: &'a [Site],
        mu: usize,
        users: impl Fn(&Geometry, Site) -> [Site; N],
    ) -> Self {
        let geometry = lattice.geometry();
        let bit = |site: Site| 1 << class(geometry.shape, mu, geometry.point(site));
        let mask =
            |&site: &Site| users(geometry, site).into_iter().fold(0, |mask, it| mask | bit(it));
        Self { sites, masks: sites.iter().map(mask).collect() }
    }

    pub fn sites(&self, class: usize) -> Vec<Site> {
        let all = self.sites.iter().zip(&self.masks);
        all.filter(|(_, mask)| *mask >> class & 1 == 1).map(|(&site, _)| site).collect()
    }
}

/// A rectangle joins links one step apart along μ, or one or two steps apart across it.
fn class(shape: Shape, mu: usize, x: [usize; 4]) -> usize {
    // Any even ring is made of runs of four and of three.
    let colour = |nu: usize| {
        let fours = if shape.wraps(nu) { 4 * (shape.extent(nu) % 3) } else { 0 };
        if x[nu] < fours { x[nu] % 4 } else { (x[nu] - fours) % 3 }
    };
    4 * (x[mu] % 2) + (0..4).filter(|&nu| nu != mu).map(colour).sum::<usize>() % 4
}
