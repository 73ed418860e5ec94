//! What solves have taken.

use std::ops::AddAssign;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Effort {
    pub iterations: usize,
    /// The solves in which CG had to take over in double precision.
    pub fallbacks: usize,
}

impl AddAssign for Effort {
    fn add_assign(&mut self, other: Self) {
        self.iterations += other.iterations;
        self.fallbacks += other.fallbacks;
    }
}
