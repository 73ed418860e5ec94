//! Operators that act on the low spatial momenta of a field, on any grid of ranks.

mod columns;
mod layout;
mod momenta;
mod transform;
mod waves;

pub use momenta::Momenta;
pub use transform::Transform;
