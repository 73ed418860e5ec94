//! The physics of a campaign: which ensembles the method needs, each with its role, and their tuning.

pub mod aim;
mod block;
mod consistency;
mod defaults;
mod draft;
mod heavy;
mod keys;
mod known;
mod large_volume;
mod lines;
mod literature;
mod matching;
mod ranges;
mod roles;
mod settings;
mod spacings;
mod steps;
mod strange;
pub mod tuning;
mod union;

pub use keys::CampaignKeys;
pub use known::Known;
pub use literature::Quoted;
pub use roles::{Analysis, LargeLattices, MatchingLattice, Order, Spacing, StepPair};
pub use settings::{Fits, Physical, Settings, StepRow, Tables, Window};
pub use union::extend_by;
