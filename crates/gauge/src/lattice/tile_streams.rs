//! The sites' ChaCha8 streams, computed side by side in the lanes.

use bytemuck::Zeroable;

use super::{Streams, Tile};
use crate::simd::{Floats, Words};

/// The uniform numbers that one trial of a rejection method may use. A block holds three trials.
const TRIAL: usize = 5;

/// The same words as [`Streams::stream`] gives for each site, at any position.
pub struct TileStreams<'a, V: Floats> {
    key: &'a Streams,
    numbers: [V::Words; 2],
    /// The sites whose samples matter.
    wanted: V::Words,
    position: Option<u32>,
    block: [V::Words; 16],
}

impl<'a, V: Floats> TileStreams<'a, V> {
    #[inline(always)]
    pub fn new(key: &'a Streams, x: &Tile<V>) -> Self {
        Self::of_numbers(key, x.numbers(), x.moving)
    }

    #[inline(always)]
    pub(crate) fn of_numbers(key: &'a Streams, numbers: [V::Words; 2], wanted: V::Words) -> Self {
        Self { key, numbers, wanted, position: None, block: Zeroable::zeroed() }
    }

    /// Each site's first value that `trial` does not reject, given numbers uniform in (0, 1].
    ///
    /// Trial n of sample 0, 1 or 2 has its own place in block n, so a site's result does not
    /// depend on how many trials its fellows need.
    #[inline(always)]
    pub fn sample<const N: usize>(
        &mut self,
        sample: usize,
        trial: impl Fn([V; TRIAL]) -> ([V; N], V::Words),
    ) -> [V; N] {
        let (mut values, mut open) = ([V::zeroed(); N], self.wanted);
        for position in 0.. {
            if self.position != Some(position) {
                self.compute(position);
            }
            let mut uniform = [V::zeroed(); TRIAL];
            for (number, word) in uniform.iter_mut().zip(&self.block[TRIAL * sample..][..TRIAL]) {
                let unit = 1.0 / f64::from(1u32 << 31);
                *number = V::from_integers(word.shifted_right(1))
                    .mul_add(V::splat(unit), V::splat(unit / 2.0));
            }
            let (proposed, rejected) = trial(uniform);
            for (value, proposed) in values.iter_mut().zip(proposed) {
                *value = proposed.masked(open, *value);
            }
            open = open.and(rejected);
            if !open.any() {
                break;
            }
        }
        values
    }

    #[inline(always)]
    fn compute(&mut self, position: u32) {
        let mut start: [V::Words; 16] = Zeroable::zeroed();
        let constants = b"expand 32-byte k".as_chunks().0.iter();
        for (word, bytes) in start.iter_mut().zip(constants.chain(self.key.0.as_chunks().0)) {
            *word = Words::splat(u32::from_le_bytes(*bytes));
        }
        (start[12], start[14], start[15]) =
            (Words::splat(position), self.numbers[0], self.numbers[1]);
        let mut x = start;
        for _ in 0..4 {
            quarter_round(&mut x, [0, 4, 8, 12]);
            quarter_round(&mut x, [1, 5, 9, 13]);
            quarter_round(&mut x, [2, 6, 10, 14]);
            quarter_round(&mut x, [3, 7, 11, 15]);
            quarter_round(&mut x, [0, 5, 10, 15]);
            quarter_round(&mut x, [1, 6, 11, 12]);
            quarter_round(&mut x, [2, 7, 8, 13]);
            quarter_round(&mut x, [3, 4, 9, 14]);
        }
        for (i, word) in self.block.iter_mut().enumerate() {
            *word = x[i].plus(start[i]);
        }
        self.position = Some(position);
    }
}

#[inline(always)]
fn quarter_round<W: Words>(x: &mut [W; 16], [a, b, c, d]: [usize; 4]) {
    x[a] = x[a].plus(x[b]);
    x[d] = x[d].xor(x[a]).rotated_left(16);
    x[c] = x[c].plus(x[d]);
    x[b] = x[b].xor(x[c]).rotated_left(12);
    x[a] = x[a].plus(x[b]);
    x[d] = x[d].xor(x[a]).rotated_left(8);
    x[c] = x[c].plus(x[d]);
    x[b] = x[b].xor(x[c]).rotated_left(7);
}

#[cfg(test)]
mod tests {
    use rand_chacha::ChaCha8Rng;
    use rand_chacha::rand_core::{Rng, SeedableRng};

    use super::*;
    use crate::simd::{Isa, MAX_FLOATS, vectorized};

    #[inline(always)]
    fn compare<V: Floats>(position: u32) {
        let key = Streams::new(3, "lanes", 1);
        let numbers: [u64; MAX_FLOATS] = std::array::from_fn(|lane| 5u64.pow(7 * lane as u32 % 23));
        let half = |shift: u32| Words::load(&numbers.map(|number| (number >> shift) as u32));
        let mut streams = TileStreams::<V>::of_numbers(&key, [half(0), half(32)], Words::splat(!0));
        streams.compute(position);
        let words: &[u32] = bytemuck::cast_slice(&streams.block);
        for lane in 0..V::COUNT {
            let mut generator = ChaCha8Rng::from_seed(key.0);
            generator.set_stream(numbers[lane]);
            generator.set_word_pos(16 * u128::from(position));
            (0..16).for_each(|i| assert_eq!(words[i * V::COUNT + lane], generator.next_u32()));
        }
    }

    #[test]
    fn each_lane_is_the_stream_of_the_rand_chacha_crate() {
        for position in [0, 1, 77] {
            vectorized!(I => compare::<<I as Isa>::Floats>(position));
        }
    }
}
