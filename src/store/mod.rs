//! The run folder: everything that a campaign leaves on disk.
//!
//! A file is written under a hidden name, closed, sealed with a checksum and renamed into
//! place, so a kill at any moment leaves only whole files, and a reader needs no lock. Every
//! HDF5 file carries the physics that made it, and is refused under any other. Runs can be
//! packed into one file each, and are read together as one.

mod checkpoint;
mod claim;
mod data;
mod earlier;
mod files;
mod identity;
mod layout;
mod manifest;
mod merge;
mod origin;
mod owner;
mod pack;
mod packed;
mod piece;
mod read;
mod sealed;
mod segment;
mod survey;
#[cfg(test)]
pub mod tests;
mod union;
pub mod upgrade;
mod writer;

pub use checkpoint::{CheckpointReader, CheckpointWriter};
pub use claim::{Claim, Ticket, running_job};
pub use data::{Allotment, Decision, Job, Run};
pub use earlier::Earlier;
pub use files::{file_name, write_atomically};
pub use layout::ReplicaFolder;
pub use manifest::Manifest;
pub use origin::Origin;
pub use pack::pack;
pub use read::{read, run_folders};
pub use survey::{Holdings, survey};
pub use writer::{Entry, Incomplete, SegmentWriter};
