//! The threads of one rank, and how they share a range of sites.

use std::num::NonZero;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::error::{Error, Result};
use crate::simd;

static IS_CROWDED: AtomicBool = AtomicBool::new(false);

/// Whether this rank's cores have more threads on them than they can run at once.
pub(super) fn is_crowded() -> bool {
    IS_CROWDED.load(Ordering::Relaxed)
}

/// Starts the threads, given how many ranks may run on the same cores as this one.
///
/// `RAYON_NUM_THREADS` wins. Otherwise the rank takes its share of its affinity mask.
pub fn start_threads(ranks_on_these_cores: usize) -> Result<()> {
    let asked = std::env::var("RAYON_NUM_THREADS").ok().and_then(|text| text.trim().parse().ok());
    let cores = std::thread::available_parallelism().map_or(1, NonZero::get);
    let count = asked.map_or((cores / ranks_on_these_cores.max(1)).max(1), NonZero::get);
    IS_CROWDED.store(ranks_on_these_cores * count > cores, Ordering::Relaxed);
    start(count)
}

/// For a process that is no rank of a job, and may share a login node.
pub fn start_one_thread() -> Result<()> {
    start(1)
}

fn start(count: usize) -> Result<()> {
    simd::select()?;
    // The main thread works too, and is the only one of these that calls MPI.
    rayon::ThreadPoolBuilder::new()
        .num_threads(count)
        .use_current_thread()
        .build_global()
        .map_err(|error| Error::Failed(format!("cannot start {count} threads: {error}")))
}

pub fn thread_count() -> usize {
    rayon::current_num_threads()
}

/// Shares contiguous parts of `outputs`, which are equally long, among the threads.
///
/// The parts and the order of `merge` depend on the number of threads alone, so sums repeat
/// exactly. Nothing is allocated.
pub fn share<T: Send, const N: usize, R: Send>(
    outputs: [&mut [T]; N],
    length: usize,
    work: &(impl Fn(std::ops::Range<usize>, [&mut [T]; N]) -> R + Sync),
    merge: fn(R, R) -> R,
) -> R {
    /// Fewer sites than this do not repay waking a thread.
    const LEAST: usize = 48;
    /// A thread with many times these sites gets them in pieces, which a faster one can take over.
    const PIECE: usize = 1024;
    let threads = thread_count().min(length / LEAST);
    let pieces = if threads > 1 { (length / (threads * PIECE)).clamp(1, 16) } else { 1 };
    halve(threads * pieces, 0..length, outputs, work, merge)
}

type Work<'a, T, const N: usize, R> =
    dyn Fn(std::ops::Range<usize>, [&mut [T]; N]) -> R + Sync + 'a;

fn halve<T: Send, const N: usize, R: Send>(
    parts: usize,
    range: std::ops::Range<usize>,
    mut outputs: [&mut [T]; N],
    work: &Work<T, N, R>,
    merge: fn(R, R) -> R,
) -> R {
    if parts <= 1 {
        return work(range, outputs);
    }
    let length = range.len() * (parts / 2) / parts;
    let middle = range.start + length;
    let upper = outputs.each_mut().map(|output| {
        let (lower, upper) = std::mem::take(output).split_at_mut(length);
        *output = lower;
        upper
    });
    let (first, second) = rayon::join(
        || halve(parts / 2, range.start..middle, outputs, work, merge),
        || halve(parts - parts / 2, middle..range.end, upper, work, merge),
    );
    merge(first, second)
}
