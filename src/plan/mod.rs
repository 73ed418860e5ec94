//! A whole input, and the plan that it expands into.

mod continuation;
mod expand;
mod file;
mod kept;
mod keys;
mod resolved;
mod settings;
#[cfg(test)]
pub mod tests;
mod union;

pub use file::{Input, read};
pub use keys::schema;
pub use resolved::{Network, Plan, Target};
pub use settings::Setting;
