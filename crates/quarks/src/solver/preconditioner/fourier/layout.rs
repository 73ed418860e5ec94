//! Where the sites of a field lie on the lines along x3, and on the planes of one x0 and x1.

use std::array::from_fn;
use std::ops::Range;

use crate::lattice::{Lattice, Site};

pub struct Layout {
    /// This rank's part of the bulk.
    pub region: [Range<usize>; 4],
    /// For each place in the field.
    pub positions: Vec<Position>,
    /// Plane by plane.
    lines: Vec<Line>,
    /// The lists of x3 that lines have.
    pub patterns: Vec<Vec<usize>>,
}

#[derive(Clone, Copy)]
pub struct Position {
    pub plane: u32,
    pub x2: u16,
    pub x3: u16,
}

#[derive(Clone, Default)]
pub struct Line {
    /// By ascending x3.
    pub places: Vec<u32>,
    pub pattern: usize,
}

impl Layout {
    /// For a field that stores these owned `sites` of the bulk, in this order.
    pub fn new(lattice: &Lattice, sites: &[Site]) -> Self {
        let (geometry, bulk) = (lattice.geometry(), lattice.sites(lattice.shape().bulk()));
        let (first, last) = (geometry.point(bulk[0]), geometry.point(bulk[bulk.len() - 1]));
        let region: [_; 4] = from_fn(|mu| first[mu]..last[mu] + 1);
        let position = |&site: &Site| {
            let x = geometry.point(site);
            let plane = (x[0] - first[0]) * region[1].len() + x[1] - first[1];
            Position { plane: plane as u32, x2: x[2] as u16, x3: x[3] as u16 }
        };
        let positions: Vec<_> = sites.iter().map(position).collect();
        let mut lines = vec![Line::default(); bulk.len() / region[3].len()];
        for (at, place) in positions.iter().zip(0..) {
            let line = at.plane as usize * region[2].len() + usize::from(at.x2) - first[2];
            lines[line].places.push(place);
        }
        let mut patterns = Vec::new();
        for Line { places, pattern } in &mut lines {
            let x3 = |&place: &u32| usize::from(positions[place as usize].x3);
            places.sort_by_key(x3);
            let points: Vec<_> = places.iter().map(x3).collect();
            *pattern = patterns.iter().position(|known| *known == points).unwrap_or_else(|| {
                patterns.push(points);
                patterns.len() - 1
            });
        }
        Self { region, positions, lines, patterns }
    }

    pub fn planes(&self) -> usize {
        self.region[0].len() * self.region[1].len()
    }

    /// By ascending x2.
    pub fn lines(&self, plane: usize) -> &[Line] {
        &self.lines[plane * self.region[2].len()..][..self.region[2].len()]
    }
}
