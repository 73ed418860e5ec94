//! How a rank's box of sites is cut into blocks, one for each lane.

use std::array::from_fn;

use super::grid::{Region, points};
use super::{Geometry, Point, Site};

/// Blocks of equal extents. Those at the far ends may reach beyond the box.
pub struct Cuts {
    region: Region,
    counts: Point,
    block: Point,
    /// An uncut direction along which the blocks that start on an odd site are rotated by one
    /// site. The same place in all blocks then has one parity.
    rotated: Option<usize>,
}

impl Cuts {
    /// The cheapest way to cut the sites on which links can move into at most `lanes` blocks.
    pub fn best(geometry: &Geometry, lanes: usize) -> Self {
        let mut region = geometry.owned.clone();
        region[0].end = region[0].end.min(geometry.shape.t);
        let counts = points(&from_fn(|mu| 1..lanes.min(region[mu].len()) + 1));
        let candidates = counts.filter(|counts| counts.iter().product::<usize>() <= lanes);
        let with_rotations = candidates.flat_map(|counts| {
            let (region, block) = (&region, from_fn(|mu| region[mu].len().div_ceil(counts[mu])));
            let free = (0..4).filter(move |&mu| counts[mu] == 1 && block[mu] % 2 == 0);
            let rotations = [None].into_iter().chain(free.map(Some));
            rotations.map(move |rotated| Self { region: region.clone(), counts, block, rotated })
        });
        let cheapest = with_rotations.min_by(|a, b| a.cost(geometry).total_cmp(&b.cost(geometry)));
        cheapest.expect("a rank has sites")
    }

    /// The time of a sweep, in units of one vector whose neighbours are all stored as vectors.
    fn cost(&self, geometry: &Geometry) -> f64 {
        /// What it adds to collect the neighbours on both sides along μ from one vector each.
        const SEAM: f64 = 0.1;
        let is_odd = (0..4).any(|mu| self.counts[mu] > 1 && self.block[mu] % 2 == 1);
        let pieces = |mu: usize| {
            let is_ring = geometry.shape.wraps(mu) && !geometry.grid.is_split(mu);
            let is_tiled = is_ring && self.counts[mu] * self.block[mu] == self.region[mu].len();
            match self.counts[mu] {
                1 if is_ring || self.rotated != Some(mu) => 0.0,
                _ if is_tiled && self.block[mu].is_multiple_of(2) => 1.0,
                _ => 2.0,
            }
        };
        let seams: f64 = (0..4).map(|mu| pieces(mu) / self.block[mu] as f64).sum();
        let mut block = self.block.map(|extent| extent as f64);
        // Whole vectors on an SF boundary are skipped for three of the four directions.
        if self.region[0].start < geometry.shape.bulk().start && pieces(0) == 0.0 {
            block[0] -= 0.75;
        }
        let parities = if is_odd && self.rotated.is_none() { 2.0 } else { 1.0 };
        parities * block.iter().product::<f64>() * (1.0 + SEAM * seams)
    }

    /// For each place in a block, with x0 slowest, the site of each block there.
    pub fn places<'a>(&'a self, geometry: &'a Geometry) -> impl Iterator<Item = Vec<Option<Site>>> {
        let origins: Vec<Point> = points(&self.counts.map(|count| 0..count))
            .map(|position| from_fn(|mu| position[mu] * self.block[mu]))
            .collect();
        points(&self.block.map(|extent| 0..extent)).map(move |place| {
            let site = |origin: &Point| {
                let mut y: Point = from_fn(|mu| origin[mu] + place[mu]);
                if let Some(mu) = self.rotated {
                    y[mu] = (y[mu] + origin.iter().sum::<usize>() % 2) % self.block[mu];
                }
                let x: Point = from_fn(|mu| self.region[mu].start + y[mu]);
                geometry.site(x).filter(|_| x[0] < self.region[0].end)
            };
            origins.iter().map(site).collect()
        })
    }
}
