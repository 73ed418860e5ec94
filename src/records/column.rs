//! One named list of numbers on every configuration.

/// Stands for a number that was not measured. No arithmetic gives this NaN.
pub const MISSING: f64 = f64::from_bits(0x7ff8_6c68_7165_7400);

pub fn is_missing(value: f64) -> bool {
    value.to_bits() == MISSING.to_bits()
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Column {
    pub width: usize,
    /// The configuration runs slowest.
    pub values: Vec<f64>,
}

impl Column {
    pub fn row(&self, position: usize) -> &[f64] {
        &self.values[position * self.width..][..self.width]
    }

    pub(super) fn row_mut(&mut self, position: usize) -> &mut [f64] {
        &mut self.values[position * self.width..][..self.width]
    }

    pub fn is_whole(&self) -> bool {
        !self.values.iter().any(|&value| is_missing(value))
    }

    /// One entry on every configuration.
    pub fn series(&self, entry: usize) -> impl Iterator<Item = f64> {
        self.values.chunks_exact(self.width.max(1)).map(move |row| row[entry])
    }
}
