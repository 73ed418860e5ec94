//! The run folder: everything that a campaign leaves on disk.
//!
//! A file is written under a hidden name, closed, sealed with a checksum and renamed into
//! place, so a kill at any moment leaves only whole files, and a reader needs no lock. Every
//! HDF5 file carries the physics that made it, and is refused under any other. Runs can be
//! packed into one file each, and are read together as one. Derived files are published into a
//! folder with a list of them, so that the user's own are never touched.

mod checkpoint;
mod claim;
mod conflicts;
mod copies;
mod data;
mod earlier;
mod files;
mod identity;
mod inventory;
mod layout;
mod manifest;
mod merge;
mod origin;
mod output;
mod owner;
mod pack;
mod packed;
mod piece;
mod publish;
mod read;
mod sealed;
mod segment;
mod sources;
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
pub use output::Output;
pub use pack::pack;
pub use publish::publish;
pub use read::{read, read_folder, run_folders};
pub use sources::is_stored_data;
pub use survey::{Holdings, survey};
pub use writer::{Entry, Incomplete, SegmentWriter};
