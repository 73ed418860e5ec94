//! The vectors of the path in use, against the definitions of their operations.

use bytemuck::{Pod, cast_slice, cast_slice_mut};

use super::*;

/// A vector whose lanes count up from `first`.
#[inline(always)]
fn counting<T: Real, V: Pod>(first: usize) -> V {
    let mut vector = [V::zeroed()];
    for (lane, number) in cast_slice_mut::<V, T>(&mut vector).iter_mut().enumerate() {
        *number = T::splat((first + lane) as f64);
    }
    vector[0]
}

#[track_caller]
fn assert_lanes<T: Real, V: Pod>(vector: &V, expected: impl Fn(usize) -> usize) {
    for (lane, &number) in cast_slice::<V, T>(std::slice::from_ref(vector)).iter().enumerate() {
        assert_eq!(number.into(), expected(lane) as f64, "lane {lane}");
    }
}

#[inline(always)]
fn check_spins<T: Real, S: Spins<Real = T>>() {
    let (a, b) = (counting::<T, S>(0), counting::<T, S>(100));
    for bits in 0..8 {
        assert_lanes::<T, S>(&a.exchange(bits), |lane| lane ^ bits);
    }
    assert_lanes::<T, S>(&a.with_lower(b).settle(), |lane| lane + 100 * (lane % 2));
    assert_lanes::<T, S>(&S::repeat2(&counting::<T, _>(1)), |lane| 1 + lane % 2);
    assert_lanes::<T, S>(&S::repeat4(&counting::<T, _>(1)), |lane| 1 + lane % 4);
    assert_lanes::<T, S>(&S::repeat8(&counting::<T, _>(1)), |lane| 1 + lane % 8);
    assert_lanes::<T, S>(&a.mul_add(a, b), |lane| 100 + lane + lane * lane);
    assert_lanes::<T, S>(&-b.neg_mul_add(b, a), |lane| (100 + lane).pow(2) - lane);
}

#[test]
fn spins_move_between_the_lanes_as_defined() {
    vectorized!(I => {
        check_spins::<f32, <I as Isa>::Single>();
        check_spins::<f64, <I as Isa>::Double>();
        check_spins::<f32, <I as Isa>::LoneSingle>();
        check_spins::<f64, <I as Isa>::LoneDouble>();
    });
}
