//! The sites that one rank stores: its own, one layer of ghosts, and who neighbours whom.

use std::array::from_fn;

use super::grid::{Region, points};
use super::{Grid, Point, Shape};

/// A site's position in a rank's fields.
pub type Site = u32;

/// Even or odd: the sum of a site's coordinates, modulo two.
pub type Parity = usize;

pub struct Geometry {
    pub shape: Shape,
    pub grid: Grid,
    pub(super) rank: usize,
    pub(super) owned: Region,
    /// The extents of the stored box, which has ghosts in each direction that is split.
    stored: Point,
    /// The sites ahead in each direction, then those behind.
    pub(super) neighbours: Vec<[Site; 8]>,
    points: Vec<[u32; 4]>,
}

impl Geometry {
    pub(super) fn new(shape: Shape, grid: Grid, rank: usize) -> Self {
        let owned = grid.region(shape, rank);
        let margin: Point = from_fn(|mu| usize::from(grid.is_split(mu)));
        let stored: Point = from_fn(|mu| owned[mu].len() + 2 * margin[mu]);
        let periods: Point = from_fn(|mu| if mu == 0 { shape.slices() } else { shape.extent(mu) });
        let mut geometry =
            Self { shape, grid, rank, owned, stored, neighbours: Vec::new(), points: Vec::new() };
        let void = geometry.void();
        for y in points(&stored.map(|extent| 0..extent)) {
            let step = |mu: usize, steps: isize| {
                let wraps = margin[mu] == 0 && shape.wraps(mu);
                let (mut z, moved) = (y, y[mu] as isize + steps);
                z[mu] = moved.rem_euclid(stored[mu] as isize) as usize;
                if wraps || z[mu] as isize == moved { geometry.stored_site(z) } else { void }
            };
            let neighbours = from_fn(|i| step(i % 4, if i < 4 { 1 } else { -1 }));
            let global = |mu: usize| geometry.owned[mu].start + y[mu] + periods[mu] - margin[mu];
            let point = from_fn(|mu| (global(mu) % periods[mu]) as u32);
            geometry.neighbours.push(neighbours);
            geometry.points.push(point);
        }
        geometry.neighbours.push([void; 8]);
        geometry.points.push([0; 4]);
        geometry
    }

    /// The site that stands for all that lies outside the lattice. Fields are zero there.
    pub(super) fn void(&self) -> Site {
        self.stored.iter().product::<usize>() as Site
    }

    /// The length of a field.
    #[inline(always)]
    pub(super) fn stored_sites(&self) -> usize {
        self.neighbours.len()
    }

    fn stored_site(&self, y: Point) -> Site {
        (0..4).fold(0, |site, mu| site * self.stored[mu] + y[mu]) as Site
    }

    /// The site at a point, if this rank owns it.
    pub fn site(&self, x: Point) -> Option<Site> {
        (0..4).all(|mu| self.owned[mu].contains(&x[mu])).then(|| {
            let margin = |mu| usize::from(self.grid.is_split(mu));
            self.stored_site(from_fn(|mu| x[mu] - self.owned[mu].start + margin(mu)))
        })
    }

    #[inline(always)]
    pub fn point(&self, site: Site) -> Point {
        let [t, x, y, z] = self.points[site as usize];
        [t as usize, x as usize, y as usize, z as usize]
    }

    #[inline(always)]
    pub fn parity(&self, site: Site) -> Parity {
        self.point(site).iter().sum::<usize>() % 2
    }

    #[inline(always)]
    pub fn ahead(&self, site: Site, mu: usize) -> Site {
        self.neighbours[site as usize][mu]
    }

    #[inline(always)]
    pub fn behind(&self, site: Site, mu: usize) -> Site {
        self.neighbours[site as usize][4 + mu]
    }

    /// This rank's sites on a range of time slices, with x0 slowest and x3 fastest.
    pub fn sites(&self, times: std::ops::Range<usize>) -> Vec<Site> {
        let mut region = self.owned.clone();
        region[0] = times.start.max(region[0].start)..times.end.min(region[0].end);
        points(&region).filter_map(|x| self.site(x)).collect()
    }

    /// Whether another rank keeps a ghost of this site.
    pub fn is_on_surface(&self, site: Site) -> bool {
        let x = self.point(site);
        (0..4).filter(|&mu| self.grid.is_split(mu)).any(|mu| {
            let at_edge = x[mu] == self.owned[mu].start || x[mu] + 1 == self.owned[mu].end;
            at_edge && (mu > 0 || self.shape.bulk().contains(&x[0]))
        })
    }

    /// The outermost owned sites towards `side`, or the ghosts just beyond them.
    pub(super) fn layer(&self, side: [isize; 4], ghosts: bool) -> Vec<Site> {
        let region = from_fn(|mu| {
            let (margin, extent) = (usize::from(self.grid.is_split(mu)), self.owned[mu].len());
            let at = |y: usize| y..y + 1;
            match side[mu] {
                0 => margin..margin + extent,
                1 => at(extent + usize::from(ghosts)),
                _ => at(usize::from(!ghosts)),
            }
        });
        points(&region).map(|y| self.stored_site(y)).collect()
    }
}
