//! What a user reads: the summary, `results.json`, the HTML report, and exports for other tools.
//!
//! All of it is derived from the measurements and can be written again at any time. Names from
//! the input stay text: [`table`] escapes them for HTML and CSV, and the store for paths.

mod budget;
mod choices;
mod commands;
mod diagnostics;
mod export;
mod figures;
mod html;
mod interpolation;
mod latex;
mod notation;
mod output;
mod references;
mod summary;
mod table;
mod tables;
#[cfg(test)]
mod tests;

pub use commands::{AnalyseArgs, ExportArgs, ReportArgs, analyse, export, report};

pub use output::{finish, so_far};
#[cfg(feature = "python")]
pub use {
    budget::group,
    choices::Choices,
    diagnostics::of_ensemble as plots_of_ensemble,
    export::{must_be_joined, must_be_renumbered, numbers},
    html::plots_of_calculation,
};
