//! Single precision with a site in each lane, and the integers that go with it.

use std::ops::Div;

use bytemuck::Pod;

use super::{Lanes, Vector};

/// The most sites that any [`Floats`] holds.
pub const MAX_FLOATS: usize = 16;

/// One `f32` from each of several sites.
///
/// Every operation is correctly rounded, `mul_add` included, so a site's result depends neither
/// on its lane nor on the instruction set.
pub trait Floats: Vector + Div<Output = Self> {
    const COUNT: usize;
    type Words: Words;
    /// Half as many sites, in double precision.
    type Half: Lanes;
    /// Runs a part of a kernel as a function of its own, whose registers are allotted apart.
    fn apart<R>(part: impl FnOnce() -> R) -> R;
    fn narrowed(halves: [Self::Half; 2]) -> Self;
    fn widened(self) -> [Self::Half; 2];
    fn sqrt(self) -> Self;
    /// The nearest numbers to signed integers.
    fn from_integers(integers: Self::Words) -> Self;
    /// All ones where `self` is greater, and zeros elsewhere, as for a NaN.
    fn exceeds(self, other: Self) -> Self::Words;
    /// `self` where `mask` is all ones, and `other` where it is all zeros.
    fn masked(self, mask: Self::Words, other: Self) -> Self;
    /// Lane l takes the lane `from[l]`, which is below `COUNT`.
    fn permuted(self, from: Self::Words) -> Self;
}

/// One `u32` in each lane. Sums wrap, and shifts are by fewer than 32 bits.
pub trait Words: Pod + Send + Sync {
    fn splat(value: u32) -> Self;
    fn plus(self, other: Self) -> Self;
    fn xor(self, other: Self) -> Self;
    fn and(self, other: Self) -> Self;
    fn shifted_left(self, bits: u32) -> Self;
    fn shifted_right(self, bits: u32) -> Self;
    /// Whether a mask has a lane of ones.
    fn any(self) -> bool;

    #[inline(always)]
    fn rotated_left(self, bits: u32) -> Self {
        self.shifted_left(bits).xor(self.shifted_right(32 - bits))
    }

    /// The first words of a slice.
    #[inline(always)]
    fn load(words: &[u32]) -> Self {
        bytemuck::pod_read_unaligned(&bytemuck::cast_slice(words)[..size_of::<Self>()])
    }
}

#[cfg(test)]
mod tests {
    use bytemuck::{cast, cast_slice};

    use super::*;
    use crate::simd::{Isa, vectorized};

    #[inline(always)]
    fn compare<V: Floats>() {
        let word = |i: usize| (i as u32 + 1).wrapping_mul(0x9e37_79b9);
        let number = |i: usize| word(i) as i32 as f32 / 3e8;
        let words = |entry: &dyn Fn(usize) -> u32| {
            V::Words::load(&std::array::from_fn::<_, MAX_FLOATS, _>(entry))
        };
        let floats = |entry: &dyn Fn(usize) -> f32| cast::<_, V>(words(&|i| entry(i).to_bits()));
        let (a, b, c) = (floats(&number), floats(&|i| number(i + 20)), floats(&|i| number(3 * i)));
        let (u, v) = (words(&word), words(&|i| word(i + 40)));
        let from = |i: usize| (5 * i + 3) % V::COUNT;
        let pairs: [(V::Words, V::Words); 13] = [
            (u.plus(v), words(&|i| word(i).wrapping_add(word(i + 40)))),
            (u.xor(v), words(&|i| word(i) ^ word(i + 40))),
            (u.and(v), words(&|i| word(i) & word(i + 40))),
            (u.shifted_right(9), words(&|i| word(i) >> 9)),
            (u.rotated_left(7), words(&|i| word(i).rotate_left(7))),
            (a.exceeds(b), words(&|i| if number(i) > number(i + 20) { !0 } else { 0 })),
            (a.exceeds(V::splat(f64::NAN)), words(&|_| 0)),
            (cast(V::from_integers(u)), cast(floats(&|i| word(i) as i32 as f32))),
            (cast(a.masked(a.exceeds(b), b)), cast(floats(&|i| number(i).max(number(i + 20))))),
            (cast(a.permuted(words(&|i| from(i) as u32))), cast(floats(&|i| number(from(i))))),
            (cast(a / b), cast(floats(&|i| number(i) / number(i + 20)))),
            (cast((a * a).sqrt()), cast(floats(&|i| (number(i) * number(i)).sqrt()))),
            (
                cast(a.neg_mul_add(b, c)),
                cast(floats(&|i| (-number(i)).mul_add(number(i + 20), number(3 * i)))),
            ),
        ];
        for (i, (found, expected)) in pairs.into_iter().enumerate() {
            assert_eq!(cast_slice::<_, u32>(&[found]), cast_slice::<_, u32>(&[expected]), "{i}");
        }
        let halves = a.widened();
        let exact: Vec<_> = (0..V::COUNT).map(|i| f64::from(number(i))).collect();
        assert_eq!(cast_slice::<_, f64>(&halves), exact);
        let squares = [V::narrowed([halves[0] * halves[0], halves[1] * halves[1]])];
        assert_eq!(cast_slice::<_, f32>(&squares), cast_slice::<_, f32>(&[a * a]));
        for lane in 0..=V::COUNT {
            assert_eq!(words(&|i| if i == lane { !0 } else { 0 }).any(), lane < V::COUNT);
        }
    }

    #[test]
    fn every_lane_gives_what_scalar_arithmetic_gives() {
        vectorized!(I => compare::<<I as Isa>::Floats>());
    }
}
