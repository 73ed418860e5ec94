//! A few numbers that tell a gauge field from all others, in any format, precision and gauge.

use std::collections::BTreeMap;

/// Single precision moves a signature by about 1e-7, and fixing the gauge in it by 1e-6.
const ROUNDING: f64 = 2e-5;

/// The mean plaquette, then four sums of all Re tr U_p with fixed random signs, each over the root
/// of their number. Run folders store them, so the definition must not change.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Signature(pub [f64; 5]);

impl Signature {
    /// A stand-in, which matches only another of a plaquette with the same 14 digits.
    pub fn of_plaquette(plaquette: f64) -> Self {
        Self([plaquette, plaquette * ROUNDING / 2e-15, 0.0, 0.0, 0.0])
    }

    pub fn plaquette(&self) -> f64 {
        self.0[0]
    }

    /// Different fields lie about 1 − plaquette apart in each sum.
    fn tolerance(&self) -> f64 {
        (0.01 * (1.0 - self.plaquette())).clamp(1e-12, ROUNDING)
    }

    pub fn matches(&self, other: &Self) -> bool {
        self.0.iter().zip(other.0).all(|(a, b)| (a - b).abs() <= self.tolerance())
    }

    /// For each field of a list, the position at which it first occurs.
    pub fn first_occurrences(list: &[Self]) -> Vec<usize> {
        let mut cells: BTreeMap<[i64; 2], Vec<usize>> = BTreeMap::new();
        let first = |(position, field): (usize, &Self)| {
            let [a, b] = [1, 2].map(|k| (field.0[k] / ROUNDING).clamp(-1e18, 1e18).floor() as i64);
            let near = (a - 1..=a + 1).flat_map(|a| cells.range([a, b - 1]..=[a, b + 1]));
            let known = near.flat_map(|(_, all)| all).find(|&&it| list[it].matches(field)).copied();
            known.unwrap_or_else(|| {
                cells.entry([a, b]).or_default().push(position);
                position
            })
        };
        list.iter().enumerate().map(first).collect()
    }
}

/// The signs with which a plaquette enters the four sums.
pub fn signs(plaquette: u64) -> [f64; 4] {
    let mix = |word: u64, _| (word ^ word >> 31).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    let bits = (0..3).fold(plaquette + 1, mix);
    [60, 61, 62, 63].map(|bit| if bits >> bit & 1 == 1 { 1.0 } else { -1.0 })
}
