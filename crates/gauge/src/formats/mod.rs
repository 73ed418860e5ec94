//! Other programs' gauge files, as streams of time slices.
//!
//! A field is the slices x0 = 0..T−1, each with x3 fastest. No more than a few slices are in memory
//! at once, and nothing is allocated on a header's word alone: its claims are first compared with
//! the size of the file. Nothing here knows MPI.
//!
//! A [`Decoder`] reads whatever a file holds, and a [`Reader`] also requires it to fit an ensemble.

mod causes;
mod checksum;
mod decoder;
mod edge;
mod encoding;
mod extents;
mod format;
mod header;
mod label;
mod lime;
mod milc;
mod nersc;
mod openqcd;
mod plaquette;
mod reader;
mod recognition;
mod scidac;
mod signature;
mod stream;
#[cfg(not(fuzzing))]
pub mod testing;
#[cfg(test)]
mod tests;
mod writer;
mod xml;

pub use decoder::{Decoder, Summary};
pub use edge::Edge;
pub use encoding::project;
pub use extents::Extents;
pub use format::Format;
pub use header::{Description, Hints};
pub use label::Label;
pub use reader::Reader;
pub use recognition::is_gauge_file;
pub use signature::Signature;
pub use writer::Writer;

/// The error for content that breaks its format.
fn invalid(reason: impl Into<String>) -> std::io::Error {
    std::io::Error::new(std::io::ErrorKind::InvalidData, reason.into())
}
