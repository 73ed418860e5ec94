//! Threads that share a few large pieces of work, such as the planes of a lattice.

use rayon::prelude::*;

/// Calls `work` with the number of each chunk of `length` values, and with the chunk.
pub fn share_chunks<T: Send>(
    values: &mut [T],
    length: usize,
    work: &(dyn Fn(usize, &mut [T]) + Sync),
) {
    values.par_chunks_mut(length).enumerate().for_each(|(index, chunk)| work(index, chunk));
}
