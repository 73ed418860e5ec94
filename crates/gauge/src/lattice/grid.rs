//! How a lattice is divided among the ranks of a group.

use std::array::from_fn;
use std::ops::Range;

use super::{Point, Shape};

/// The number of ranks along each direction, time first. Their shares may differ by one site.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Grid(pub [usize; 4]);

/// A box of sites.
pub type Region = [Range<usize>; 4];

impl Grid {
    pub const SINGLE: Self = Self([1; 4]);

    pub fn ranks(&self) -> usize {
        self.0.iter().product()
    }

    pub fn is_split(&self, mu: usize) -> bool {
        self.0[mu] > 1
    }

    /// Refuses a grid that leaves a rank without quark sites, or with more than it can number.
    pub fn check(&self, shape: Shape) -> Result<(), String> {
        for (mu, (&ranks, extent)) in self.0.iter().zip(divisible(shape)).enumerate() {
            if ranks == 0 || ranks > extent {
                return Err(format!("x{mu} takes from 1 to {extent} ranks, not {ranks}"));
            }
        }
        let sites: f64 = self.largest_share(shape).iter().map(|&n| (n + 4) as f64).product();
        if sites >= f64::from(u32::MAX) {
            return Err(format!("one rank would hold {sites:.1e} sites: the limit is 2³²"));
        }
        Ok(())
    }

    /// Every valid grid of so many ranks, the one with the least work on its busiest rank first.
    pub fn candidates(shape: Shape, ranks: usize) -> Vec<Self> {
        let divisors = |n: usize| (1..=n).filter(move |&d| n.is_multiple_of(d));
        let mut grids = Vec::new();
        for a in divisors(ranks) {
            for b in divisors(ranks / a) {
                let rest = ranks / a / b;
                grids.extend(divisors(rest).map(|c| Self([a, b, c, rest / c])));
            }
        }
        grids.retain(|grid| grid.check(shape).is_ok());
        // A face site costs about half a site's work. Slow directions have contiguous faces.
        grids.sort_by_key(|grid| {
            let volume: usize = grid.largest_share(shape).iter().product();
            (2 * volume + grid.faces(shape).sum::<usize>(), std::cmp::Reverse(grid.0))
        });
        grids
    }

    /// The extents of the quark sites of the busiest rank.
    pub fn largest_share(&self, shape: Shape) -> Point {
        from_fn(|mu| divisible(shape)[mu].div_ceil(self.0[mu]))
    }

    /// On how many sides along μ the busiest rank has a neighbour.
    pub fn sides(&self, shape: Shape, mu: usize) -> usize {
        match self.0[mu] {
            1 => 0,
            2 if !shape.wraps(mu) => 1,
            _ => 2,
        }
    }

    /// The number of sites on each face that the busiest rank shares with another.
    pub fn faces(&self, shape: Shape) -> impl Iterator<Item = usize> {
        let share = self.largest_share(shape);
        let volume: usize = share.iter().product();
        (0..4).flat_map(move |mu| std::iter::repeat_n(volume / share[mu], self.sides(shape, mu)))
    }

    pub(super) fn position(&self, rank: usize) -> Point {
        from_fn(|mu| rank / self.0[mu + 1..].iter().product::<usize>() % self.0[mu])
    }

    /// The rank so many steps from `rank`, unless the way crosses a boundary.
    pub(super) fn neighbour(&self, shape: Shape, rank: usize, steps: [isize; 4]) -> Option<usize> {
        let position = self.position(rank);
        let moved: [isize; 4] = from_fn(|mu| position[mu] as isize + steps[mu]);
        if !shape.wraps(0) && !(0..self.0[0] as isize).contains(&moved[0]) {
            return None;
        }
        let wrapped = |mu: usize| moved[mu].rem_euclid(self.0[mu] as isize) as usize;
        Some((0..4).fold(0, |rank, mu| rank * self.0[mu] + wrapped(mu)))
    }

    /// The sites of one rank. The boundaries go to the first and the last rank in time.
    pub(super) fn region(&self, shape: Shape, rank: usize) -> Region {
        let position = self.position(rank);
        from_fn(|mu| {
            let cut = |k: usize| match (mu, k) {
                (0, 0) => 0,
                (0, _) if k == self.0[0] => shape.slices(),
                (0, _) => shape.bulk().start + k * shape.bulk().len() / self.0[0],
                _ => k * shape.extent(mu) / self.0[mu],
            };
            cut(position[mu])..cut(position[mu] + 1)
        })
    }
}

fn divisible(shape: Shape) -> Point {
    from_fn(|mu| if mu == 0 { shape.bulk().len() } else { shape.extent(mu) })
}

/// The points of a region, with x0 slowest and x3 fastest.
pub fn points(region: &Region) -> impl Iterator<Item = Point> + use<> {
    let [a, b, c, d] = region.clone();
    let spatial = move |t| {
        let (c, d) = (c.clone(), d.clone());
        b.clone().flat_map(move |x| {
            let d = d.clone();
            c.clone().flat_map(move |y| d.clone().map(move |z| [t, x, y, z]))
        })
    };
    a.flat_map(spatial)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;
    use crate::lattice::Boundary;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), cases: 48, ..Default::default() })]

        #[test]
        fn every_site_has_one_owner_and_every_rank_has_quarks(
            half_l in 2usize..5, t in 3usize..10, periodic: bool, ranks in 1usize..25,
        ) {
            let shape = match periodic {
                true => Shape::cubic(2 * half_l, t.next_multiple_of(2), Boundary::Periodic),
                false => Shape { t, space: [4, 2 * half_l, 6], boundary: Boundary::Sf },
            };
            for grid in Grid::candidates(shape, ranks) {
                prop_assert_eq!(grid.ranks(), ranks);
                let mut owners = vec![0; shape.slices() * shape.spatial_volume()];
                for rank in 0..ranks {
                    let region = grid.region(shape, rank);
                    prop_assert!(points(&region).any(|x| shape.bulk().contains(&x[0])));
                    points(&region).for_each(|x| owners[shape.number(x)] += 1);
                    if let Some(next) = grid.neighbour(shape, rank, [1, 0, -1, 0]) {
                        let beside = grid.region(shape, next);
                        prop_assert_eq!(beside[0].start, region[0].end % shape.slices());
                        prop_assert_eq!(beside[2].end % shape.extent(2), region[2].start);
                    }
                }
                prop_assert!(owners.iter().all(|&count| count == 1));
            }
        }
    }

    #[test]
    fn impossible_grids_are_refused() {
        let shape = Shape::cubic(4, 4, Boundary::Sf);
        assert!(Grid([4, 1, 1, 1]).check(shape).is_err());
        assert!(Grid::candidates(shape, 5).is_empty());
        assert!(Grid::SINGLE.check(Shape::cubic(512, 512, Boundary::Sf)).is_err());
    }
}
