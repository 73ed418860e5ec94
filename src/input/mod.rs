//! Reading the user's JSON, and saying what is wrong with it. This module knows no physics.
//!
//! The text becomes JSON values (`document`), which get one spelling (`spelling`) and are checked
//! against a schema (`validate`). Every refusal names the line, the JSON path and what would be right.

mod blanks;
mod document;
mod problem;
mod scan;
mod schema;
mod spelling;
mod text;
mod validate;

pub use blanks::refuse_blanks;
pub use document::Document;
pub use problem::{Checked, Place, alternatives, null_as_default, some};
pub use scan::{Variant, too_many, variants};
pub use schema::{MOST_ENSEMBLES, allow_scans, schema_of};
pub use spelling::{normal_form, settle};
pub use text::{Text, read_at_most};
pub use validate::{advice, validate};
