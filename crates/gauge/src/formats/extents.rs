//! The lattice of a file, whose spatial extents need not be equal, and the sites of its slices.

use std::fmt;
use std::str::FromStr;

use crate::lattice::Shape;

/// Along x0, x1, x2 and x3.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Extents(pub [usize; 4]);

/// All formats but openQCD's store the temporal link of a site last.
pub const TIME_LAST: [usize; 4] = [1, 2, 3, 0];

impl Extents {
    pub fn time_last([x, y, z, t]: [usize; 4]) -> Self {
        Self([t, x, y, z])
    }

    /// The one lattice L³ × T of ordinary proportions with so many sites, if there is just one.
    pub(super) fn guess(sites: u64) -> Option<Self> {
        let fitting = (4..=1024u64).step_by(2).filter_map(|l| {
            let t = sites / l.pow(3);
            (t * l.pow(3) == sites && (l / 4).max(2) <= t && t <= 4 * l).then_some([t, l, l, l])
        });
        match fitting.collect::<Vec<_>>()[..] {
            [only] => Some(Self(only.map(|extent| extent as usize))),
            _ => None,
        }
    }

    pub fn slices(self) -> usize {
        self.0[0]
    }

    pub fn slice_sites(self) -> usize {
        self.0[1..].iter().product()
    }

    /// None for an empty lattice, or one beyond all counting.
    pub fn bytes(self, site_bytes: usize) -> Option<u64> {
        let times = |bytes: u64, &extent: &usize| bytes.checked_mul(extent as u64);
        self.0
            .iter()
            .try_fold(site_bytes as u64, times)
            .filter(|bytes| (1..1 << 60).contains(bytes))
    }

    /// Our number of the site that stands at `place` in a slice that runs x1 fastest.
    pub(super) fn site_at(self, place: usize) -> usize {
        let [_, x, y, z] = self.0;
        (place % x * y + place / x % y) * z + place / (x * y)
    }

    /// The next site of a slice in the spatial direction `k` = 1, 2 or 3.
    pub(super) fn ahead(self, site: usize, k: usize) -> usize {
        self.moved(site, k, 1)
    }

    pub(super) fn behind(self, site: usize, k: usize) -> usize {
        self.moved(site, k, self.0[k] - 1)
    }

    fn moved(self, site: usize, k: usize, steps: usize) -> usize {
        let stride: usize = self.0[k + 1..].iter().product();
        let x = site / stride % self.0[k];
        site - x * stride + (x + steps) % self.0[k] * stride
    }
}

impl From<Shape> for Extents {
    fn from(Shape { t, space: [x, y, z], .. }: Shape) -> Self {
        Self([t, x, y, z])
    }
}

/// As physicists write them, time last.
impl fmt::Display for Extents {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self.0 {
            [t, x, y, z] if x == y && y == z => write!(f, "{x}³ × {t}"),
            [t, x, y, z] => write!(f, "{x} × {y} × {z} × {t}"),
        }
    }
}

/// From `8x8x8x16`, or with any other separators.
impl FromStr for Extents {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let words = text.split(['x', 'X', '×', ',', ' ', '\t', '\n']).filter(|it| !it.is_empty());
        let numbers: Option<Vec<usize>> = words.map(|word| word.parse().ok()).collect();
        let four = numbers.and_then(|numbers| numbers.try_into().ok());
        four.map(Self::time_last).ok_or("give four extents with time last, such as 8x8x8x16")
    }
}
