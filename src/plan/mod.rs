//! A whole input, and the plan that it expands into.

mod continuation;
mod expand;
mod file;
mod kept;
mod keys;
mod resolved;
#[cfg(test)]
pub mod tests;
mod union;

pub use file::{Input, read};
pub use keys::schema;
pub use resolved::{Network, Plan, Target};
