//! Which thread may call MPI, and when.
//!
//! The threads of a rank take turns, which is all that `MPI_THREAD_SERIALIZED` asks.
//! `MPI_THREAD_MULTIPLE` would cost some libraries their fastest network.

use std::sync::{Mutex, MutexGuard, PoisonError};
use std::thread::{self, ThreadId};
use std::time::{Duration, Instant};

/// The threads that the library admits.
#[derive(Clone, Copy, PartialEq)]
pub enum Callers {
    /// Before MPI's start, and after its end.
    Nobody,
    Only(ThreadId),
    Any,
}

static TURN: Mutex<Callers> = Mutex::new(Callers::Nobody);
/// Held by the next in line, or a thread that polls would take every turn.
static NEXT: Mutex<()> = Mutex::new(());

/// A panic ends the job, so nobody lives to see what it left behind.
pub fn lock<T>(shared: &Mutex<T>) -> MutexGuard<'_, T> {
    shared.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Every call of MPI is made while this is held.
pub fn take() -> MutexGuard<'static, Callers> {
    let _next = lock(&NEXT);
    lock(&TURN)
}

pub fn with<R>(calls: impl FnOnce() -> R) -> R {
    let _turn = take();
    calls()
}

/// A turn, if this thread may have one and it comes within `patience`.
pub fn take_within(patience: Duration) -> Option<MutexGuard<'static, Callers>> {
    let start = Instant::now();
    while start.elapsed() < patience {
        if let Ok(turn) = TURN.try_lock() {
            let admitted = [Callers::Any, Callers::Only(thread::current().id())];
            return admitted.contains(&turn).then_some(turn);
        }
        thread::sleep(Duration::from_millis(1));
    }
    None
}
