//! The spatial momenta that a transform keeps, and their order.

use std::array::from_fn;
use std::f64::consts::TAU;

use super::waves::wave_number;

/// A box around zero. A column is all of them with one p2 and p3, on every time slice.
#[derive(Clone, Copy)]
pub struct Momenta {
    pub extents: [usize; 3],
    /// How many in each direction. They are odd.
    pub modes: [usize; 3],
}

impl Momenta {
    /// Those with wave numbers up to `highest` of each extent.
    pub fn new(extents: [usize; 3], highest: impl Fn(usize) -> usize) -> Self {
        Self { extents, modes: extents.map(|extent| 2 * highest(extent) + 1) }
    }

    pub fn columns(&self) -> usize {
        self.modes[1] * self.modes[2]
    }

    /// The momenta of a column, in the order of its values on each time slice.
    pub fn of_column(self, column: usize) -> impl Iterator<Item = [f64; 3]> {
        (0..self.modes[0]).map(move |first| {
            let mode = [first, column / self.modes[2], column % self.modes[2]];
            from_fn(|k| TAU * wave_number(mode[k]) / self.extents[k] as f64)
        })
    }
}
