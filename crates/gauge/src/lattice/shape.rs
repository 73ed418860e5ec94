//! The extents and boundary conditions of a whole lattice.

use std::ops::Range;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// Coordinates (x0, x1, x2, x3), time first.
pub type Point = [usize; 4];

/// The boundary conditions in time. Space is always periodic.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Boundary {
    /// The Schrödinger functional: fixed fields at x0 = 0 and T.
    Sf,
    /// Periodic links and antiperiodic quarks.
    Periodic,
    /// No link leaves the last of the T time slices, and quarks vanish on it and on the first.
    Open,
}

/// The extents of a lattice, and what its boundary means for the fields on it.
///
/// The spatial extents are even, and so is T if the lattice is periodic.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(from = "Stored", into = "Stored")]
pub struct Shape {
    pub t: usize,
    /// Along x1, x2 and x3.
    pub space: [usize; 3],
    pub boundary: Boundary,
}

impl Shape {
    /// L³ × T
    pub const fn cubic(l: usize, t: usize, boundary: Boundary) -> Self {
        Self { t, space: [l; 3], boundary }
    }

    /// The size of the box in space: its shortest extent.
    pub fn l(&self) -> usize {
        self.space[0].min(self.space[1]).min(self.space[2])
    }

    pub fn is_cubic(&self) -> bool {
        self.space == [self.l(); 3]
    }

    pub fn extent(&self, mu: usize) -> usize {
        if mu == 0 { self.t } else { self.space[mu - 1] }
    }

    /// Whether the last site along μ is a neighbour of the first.
    pub fn wraps(&self, mu: usize) -> bool {
        mu > 0 || self.boundary == Boundary::Periodic
    }

    /// Whether quarks can start from the boundaries, whose links are fixed.
    pub fn is_sf(&self) -> bool {
        self.boundary == Boundary::Sf
    }

    pub fn spatial_volume(&self) -> usize {
        self.space.iter().product()
    }

    pub fn volume(&self) -> usize {
        self.t * self.spatial_volume()
    }

    /// The number of time slices that hold links: both SF boundaries count.
    pub fn slices(&self) -> usize {
        match self.boundary {
            Boundary::Sf => self.t + 1,
            Boundary::Periodic | Boundary::Open => self.t,
        }
    }

    /// The time slices on which quarks live.
    pub fn bulk(&self) -> Range<usize> {
        if self.wraps(0) { 0..self.t } else { 1..self.slices() - 1 }
    }

    /// The time slices on which the links along μ move.
    pub fn moving(&self, mu: usize) -> Range<usize> {
        match (mu, self.boundary) {
            (0, Boundary::Open) => 0..self.t - 1,
            (1.., Boundary::Sf) => self.bulk(),
            _ => 0..self.t,
        }
    }

    /// Whether the lattice goes on for so many `steps` after the slice `time`.
    pub fn continues(&self, time: usize, steps: usize) -> bool {
        self.wraps(0) || time + steps < self.slices()
    }

    /// Whether the plaquettes between the slices `time` and `time + 1` touch an SF boundary.
    pub fn is_edge(&self, time: usize) -> bool {
        self.is_sf() && (time == 0 || time == self.t - 1)
    }

    /// The weight of those plaquettes.
    pub fn temporal_weight(&self, time: usize, ct: f64) -> f64 {
        if self.is_edge(time) { ct } else { f64::from(self.continues(time, 1)) }
    }

    /// The weight of the loops within a slice.
    pub fn spatial_weight(&self, time: usize, cg: f64) -> f64 {
        if self.boundary == Boundary::Open && !self.bulk().contains(&time) { 0.5 * cg } else { 1.0 }
    }

    /// A site's number, with x0 slowest and x3 fastest.
    #[inline]
    pub fn number(&self, x: Point) -> usize {
        let [a, b, c] = self.space;
        ((x[0] * a + x[1]) * b + x[2]) * c + x[3]
    }
}

/// A shape in a stored input.
#[derive(Serialize, Deserialize)]
struct Stored {
    #[serde(rename = "L")]
    l: usize,
    #[serde(rename = "T")]
    t: usize,
    boundary: Boundary,
    /// Only if they differ.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    extents: Option<[usize; 3]>,
}

impl From<Stored> for Shape {
    fn from(Stored { l, t, boundary, extents }: Stored) -> Self {
        Self { t, space: extents.unwrap_or([l; 3]), boundary }
    }
}

impl From<Shape> for Stored {
    fn from(shape: Shape) -> Self {
        let (l, Shape { t, space, boundary }) = (shape.l(), shape);
        Self { l, t, boundary, extents: (!shape.is_cubic()).then_some(space) }
    }
}
