//! The only code that names MPI: groups of ranks, reductions, exchanges and threads.
//!
//! A group belongs to the main thread. Another thread may send and receive messages meanwhile, if
//! the library allows it, and the two take turns.

mod abort;
mod chunks;
mod group;
mod post;
mod stopwatch;
mod threads;
mod turn;
mod world;
mod world_node;
#[cfg(test)]
mod world_tests;

pub use chunks::share_chunks;
pub use group::{Channel, Group, Traffic};
pub use stopwatch::Stopwatch;
pub use threads::{share, start_one_thread, start_threads, thread_count};
pub use turn::lock;
pub use world::{Doze, World};
pub use world_node::{has_room, peak_bytes};
