//! Plots as values, and as SVG.

mod figure;
mod history;

pub use figure::{Dot, Ink, Mark, Plot, dot};
pub use history::{add_trace, traces};
