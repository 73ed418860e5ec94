//! The only code that names MPI: groups of ranks, reductions, exchanges and threads.
//!
//! A group belongs to the main thread. Another thread may send and receive messages meanwhile, if
//! the library allows it, and the two take turns.

#![cfg_attr(not(feature = "mpi"), allow(dead_code))]

#[cfg(feature = "mpi")]
mod abort;
mod channel;
mod chunks;
#[cfg_attr(not(feature = "mpi"), path = "alone.rs")]
mod group;
#[cfg(feature = "mpi")]
mod post;
mod stopwatch;
mod threads;
mod turn;
#[cfg(feature = "mpi")]
mod world;
mod world_node;
#[cfg(all(test, feature = "mpi"))]
mod world_tests;

pub use channel::{Channel, Traffic};
pub use chunks::share_chunks;
pub use group::Group;
pub use stopwatch::Stopwatch;
pub use threads::{share, start_one_thread, start_threads, thread_count};
pub use turn::lock;
#[cfg(feature = "mpi")]
pub use world::{Doze, World};
pub use world_node::{has_room, peak_bytes};
