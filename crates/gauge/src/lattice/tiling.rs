//! Sites in the lanes for good: which sites share a vector, and where their neighbours are.
//!
//! A tile is a vector of sites of one parity, one from each block of the [`Cuts`]. Its neighbours
//! are again a tile, except at a block's rim. There they are collected from pieces of several.
//! The tables are right for any choice of tiles, so no extent or grid has to suit the width.

use std::collections::HashMap;

use super::cuts::Cuts;
use super::{EVEN, Geometry, ODD, Parity, Site};

/// Marks a neighbour that is not a tile, but a list of pieces from this index on.
pub const SEAM: u32 = 1 << 31;

/// The steps from x that staples need: +μ, −μ, and +μ − ν for ν ≠ μ.
pub const STEPS: usize = 20;

/// The number of the step +μ − ν.
#[inline(always)]
pub fn diagonal(mu: usize, nu: usize) -> usize {
    8 + 3 * mu + (nu + 3 - mu) % 4
}

pub struct Tiling {
    pub width: usize,
    pub tiles: [Tiles; 2],
    pub pieces: Vec<Piece>,
    /// For each piece, the lane from which each lane is taken, and then a mask of those that are.
    pub patterns: Vec<u32>,
    /// The time slices of a tile's lanes. Few such lists occur.
    pub times: Vec<Vec<Option<usize>>>,
    /// For each stored site that is needed, its tile times the width plus its lane.
    slots: Vec<Option<u32>>,
}

/// The tiles of one parity: the surface, the interior, and then ghosts and the far SF boundary.
#[derive(Default)]
pub struct Tiles {
    /// The site in each lane of each tile.
    pub sites: Vec<Option<Site>>,
    pub surface: usize,
    /// For each tile of the surface and the interior.
    pub neighbours: Vec<[u32; STEPS]>,
    /// For the same tiles, an index of `Tiling::times`.
    pub times: Vec<u32>,
}

#[derive(Clone, Copy)]
pub struct Piece {
    pub tile: u32,
    pub pattern: u32,
    pub is_last: bool,
}

impl Tiling {
    pub fn new(geometry: &Geometry, width: usize) -> Self {
        let (tiles, pieces, patterns, times) = Default::default();
        let slots = vec![None; geometry.stored_sites()];
        let mut tiling = Self { width, tiles, pieces, patterns, times, slots };
        let places: Vec<_> = Cuts::best(geometry, width).places(geometry).collect();
        let counts = [EVEN, ODD].map(|parity| tiling.add_own(geometry, &places, parity));
        let mut known = HashMap::new();
        for (parity, count) in counts.into_iter().enumerate() {
            tiling.tiles[parity].neighbours = vec![[0; STEPS]; count];
        }
        // Faces go first, so that their ghosts lie as the tiles beside them want them.
        for steps in [0..8, 8..STEPS] {
            for (parity, tile) in
                [EVEN, ODD].into_iter().flat_map(|p| (0..counts[p]).map(move |i| (p, i)))
            {
                for step in steps.clone() {
                    let stepped = |x: &Option<Site>| neighbour(geometry, (*x)?, step);
                    let sites = tiling.sites(parity, tile).iter().map(stepped).collect();
                    let source = tiling.locate(sites, parity ^ usize::from(step < 8), &mut known);
                    tiling.tiles[parity].neighbours[tile][step] = source;
                }
            }
        }
        tiling
    }

    /// The tile and the lane of a site, unless no staple on this rank needs it.
    #[inline(always)]
    pub fn slot(&self, site: Site) -> Option<(usize, usize)> {
        let (slot, bits) = (self.slots[site as usize]? as usize, self.width.trailing_zeros());
        Some((slot >> bits, slot & (self.width - 1)))
    }

    #[inline(always)]
    pub fn sites(&self, parity: Parity, tile: usize) -> &[Option<Site>] {
        &self.tiles[parity].sites[tile * self.width..][..self.width]
    }

    /// Adds the tiles of the surface and the interior, and counts them.
    fn add_own(
        &mut self,
        geometry: &Geometry,
        places: &[Vec<Option<Site>>],
        parity: Parity,
    ) -> usize {
        let of_parity = |site: &Option<Site>| site.filter(|&site| geometry.parity(site) == parity);
        let tiles = places.iter().map(|sites| sites.iter().map(of_parity).collect::<Vec<_>>());
        let (surface, interior): (Vec<_>, Vec<_>) = tiles
            .filter(|sites| sites.iter().any(Option::is_some))
            .partition(|sites| sites.iter().flatten().any(|&site| geometry.is_on_surface(site)));
        self.tiles[parity].surface = surface.len();
        for mut sites in surface.into_iter().chain(interior) {
            sites.resize(self.width, None);
            let times: Vec<_> =
                sites.iter().map(|site| Some(geometry.point((*site)?)[0])).collect();
            let index = self.times.iter().rposition(|known| *known == times).unwrap_or_else(|| {
                self.times.push(times);
                self.times.len() - 1
            });
            self.tiles[parity].times.push(index as u32);
            self.add(parity, sites);
        }
        self.tiles[parity].times.len()
    }

    fn add(&mut self, parity: Parity, sites: Vec<Option<Site>>) {
        for site in sites {
            let all = &mut self.tiles[parity].sites;
            site.inspect(|&site| self.slots[site as usize] = Some(all.len() as u32));
            all.push(site);
        }
    }

    /// A tile that holds `sites` in these lanes, or else a seam. Sites without a slot get one.
    fn locate(
        &mut self,
        sites: Vec<Option<Site>>,
        parity: Parity,
        known: &mut HashMap<Vec<u32>, u32>,
    ) -> u32 {
        let homeless = |site: &Option<Site>| site.filter(|&site| self.slot(site).is_none());
        if sites.iter().any(|site| homeless(site).is_some()) {
            self.add(parity, sites.iter().map(homeless).collect());
        }
        let slot = |lane: usize| self.slot(sites[lane]?);
        let mut slots = (0..self.width).filter_map(|lane| Some((slot(lane)?, lane)));
        let Some(((first, _), _)) = slots.clone().next() else { return 0 };
        if slots.all(|(slot, lane)| slot == (first, lane)) {
            return first as u32;
        }
        let slots: Vec<_> = (0..self.width).map(slot).collect();
        let mut tiles: Vec<usize> = slots.iter().flatten().map(|&(tile, _)| tile).collect();
        tiles.sort_unstable();
        tiles.dedup();
        let start = self.pieces.len() as u32;
        for (i, &tile) in tiles.iter().enumerate() {
            let lanes = slots.iter().map(|slot| slot.filter(|slot| slot.0 == tile));
            let from = lanes.clone().map(|slot| slot.map_or(0, |(_, lane)| lane as u32));
            let mask = lanes.map(|slot| if slot.is_some() { !0 } else { 0 });
            let pattern = *known.entry(from.chain(mask).collect()).or_insert_with_key(|pattern| {
                self.patterns.extend(pattern);
                (self.patterns.len() - pattern.len()) as u32
            });
            self.pieces.push(Piece { tile: tile as u32, pattern, is_last: i + 1 == tiles.len() });
        }
        SEAM | start
    }
}

/// The site one of the [`STEPS`] away, unless the step leaves the lattice.
fn neighbour(geometry: &Geometry, x: Site, step: usize) -> Option<Site> {
    let (shape, time) = (geometry.shape, |site| geometry.point(site)[0]);
    let ahead =
        |y: Site, mu: usize| (mu > 0 || shape.continues(time(y), 1)).then(|| geometry.ahead(y, mu));
    let behind = |nu: usize| (shape.wraps(nu) || time(x) > 0).then(|| geometry.behind(x, nu));
    match step {
        0..4 => ahead(x, step),
        4..8 => behind(step - 4),
        _ => {
            let mu = (step - 8) / 3;
            ahead(behind((mu + 1 + (step - 8) % 3) % 4)?, mu)
        }
    }
}

#[cfg(test)]
mod tests;
