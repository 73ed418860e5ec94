//! The end of a whole job by the failure of one rank, on any of its threads.

use std::io::Write;
use std::time::Duration;

use mpi::topology::SimpleCommunicator;
use mpi::traits::Communicator;

use super::turn;

/// From now on a panic ends the job.
pub fn on_panic(rank: usize) {
    std::panic::set_hook(Box::new(move |panic| {
        let place = panic.location().map_or(String::new(), |place| format!(" at {place}"));
        let reason = panic.payload();
        let reason = (reason.downcast_ref::<&str>().copied())
            .or(reason.downcast_ref::<String>().map(String::as_str))
            .unwrap_or("no message");
        now(&format!("rank {rank}: internal error{place}: {reason}"), 1)
    }));
}

pub fn now(message: &str, status: u8) -> ! {
    // One write, so that the lines of several ranks do not mix, and whatever the log level.
    let _ = std::io::stderr().write_all(format!("error: {message}\n").as_bytes());
    // A launcher may drop output that is on its way when the abort arrives.
    std::thread::sleep(Duration::from_millis(200));
    match turn::take_within(Duration::from_secs(2)) {
        Some(_turn) => SimpleCommunicator::world().abort(status.into()),
        // The launcher ends a job whose rank has gone without leaving MPI.
        None => signal_hook::low_level::exit(status.into()),
    }
}
