//! Carrying out a plan on the ranks of an MPI job.
//!
//! The work that the run folder still lacks is cut into strands: stretches of one Markov chain
//! or of a list of files. Rank 0 hands each strand to a group of ranks, takes it back when
//! another grouping would finish sooner, and works on strands itself. A strand's state lives in
//! the run folder alone, so any group can continue it, and no result depends on the launch.

mod additions;
mod allocation;
mod calibration;
mod clock;
mod coordinator;
mod cost;
mod fields;
mod follower;
mod forecast;
mod horizon;
mod launch;
mod messages;
mod pace;
mod planner;
mod progress;
mod schedule;
mod shard;
mod signals;
mod stage;
mod status;
mod stock;
mod strand;
mod tally;
mod terminal;
#[cfg(test)]
mod tests;
mod traffic;
mod worker;

pub use launch::{Launch, run};
pub use shard::Shard;
pub use stage::Stage;
pub use status::progress;
pub use traffic::{iteration_traffic, sweep_traffic};
