//! What one core can do at best.

use std::hint::black_box;

use super::table::Table;
use crate::algebra::Row;
use crate::lattice::buffer;
use crate::simd::{Isa, Lanes, vectorized};

pub fn limits(table: &mut Table) {
    let mut flops = 0.0;
    let seconds = table.time(|| flops = vectorized!(I => multiply_add::<<I as Isa>::Lanes>()));
    table.add("fma_peak_f64", None, flops / seconds / 1e9, "Gflop/s on one core");
    for (name, bytes) in [("cache_bandwidth", 8 << 20), ("memory_bandwidth", 512 << 20)] {
        let seconds = vectorized_read(table, bytes);
        table.add(name, None, bytes as f64 / seconds / 1e9, "GB/s read by one core");
    }
}

/// Independent chains, enough to hide the latency. Returns the flops done.
#[inline(always)]
fn multiply_add<V: Lanes>() -> f64 {
    const STEPS: usize = 1 << 20;
    let (mut sums, half) = black_box(([V::splat(1.0); 12], V::splat(0.5)));
    for _ in 0..STEPS {
        for sum in &mut sums {
            *sum = sum.mul_add(half, half);
        }
    }
    black_box(sums);
    (2 * V::COUNT * sums.len() * STEPS) as f64
}

fn vectorized_read(table: &Table, bytes: usize) -> f64 {
    let memory: Vec<Row<f64>> = buffer(bytes / size_of::<Row<f64>>());
    let words: &[u64] = bytemuck::cast_slice(&memory);
    table.time(|| {
        black_box(vectorized!(_I => black_box(words).iter().fold(0, |bits, word| bits ^ word)));
    })
}
