//! An ensemble's gauge files: which they are, where each stands in its chain, and what is amiss.
//!
//! Files are measured and stored in the order of the list. Only the measurements show which files
//! hold the same field, so it is the [`census`] of what is stored that drops copies and sorts.

mod census;
mod kept;
mod list;
mod ms1;
mod naming;
mod plaquette;
mod preview;
mod runs;
mod search;
mod signs;
#[cfg(test)]
mod tests;
mod weights;

pub use census::{Census, ReadField};
pub use kept::KeptWeight;
pub use list::Wanted;
pub use naming::number_in_name;
pub use preview::preview;
pub use search::{MOST_FILES, count_files};
pub use weights::ReweightingKeys;
