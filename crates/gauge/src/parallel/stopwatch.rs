//! The time in which a rank computes, and does not wait for a core, a disk or another rank.

use std::cell::Cell;
use std::time::{Duration, Instant};

use super::threads::is_crowded;

thread_local! {
    /// MPI waits by spinning, which the system books as work.
    static SPUN: Cell<Duration> = const { Cell::new(Duration::ZERO) };
}

/// Counts this thread's time on a core, outside its waits for other ranks.
pub struct Stopwatch {
    on_core: Duration,
    spun: Duration,
}

impl Stopwatch {
    pub fn start() -> Self {
        Self { on_core: time_on_core(), spun: SPUN.get() }
    }

    pub fn seconds(&self) -> f64 {
        (time_on_core() - self.on_core).saturating_sub(SPUN.get() - self.spun).as_secs_f64()
    }
}

/// Keeps the time of `wait` off the stopwatch.
pub(super) fn waiting<R>(wait: impl FnOnce() -> R) -> R {
    // On a core of its own the wall clock tells the same, and needs no system call.
    let (start, on_core) = (Instant::now(), is_crowded().then(time_on_core));
    let result = wait();
    let spent = on_core.map_or_else(|| start.elapsed(), |before| time_on_core() - before);
    SPUN.set(SPUN.get() + spent);
    result
}

fn time_on_core() -> Duration {
    let mut time = libc::timespec { tv_sec: 0, tv_nsec: 0 };
    // SAFETY: the call writes one `timespec` or nothing.
    unsafe { libc::clock_gettime(libc::CLOCK_THREAD_CPUTIME_ID, &mut time) };
    Duration::new(time.tv_sec as u64, time.tv_nsec as u32)
}
