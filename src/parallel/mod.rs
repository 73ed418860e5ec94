//! The only code that names MPI: groups of ranks, reductions, exchanges and threads.
//!
//! MPI is called from the main thread alone.

mod group;
mod threads;
mod world;
mod world_node;
#[cfg(test)]
mod world_tests;

pub use group::{Channel, Group, Traffic};
pub use threads::{share, start_threads, thread_count};
pub use world::{Doze, World};
pub use world_node::peak_bytes;
