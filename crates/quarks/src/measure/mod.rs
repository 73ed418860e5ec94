//! One gauge field in, named correlators out.

mod contraction;
mod covariant;
mod gaussian;
mod measurement;
mod record;
mod relativistic;
mod request;
mod static_action;
mod static_quark;
#[cfg(test)]
mod tests;
mod two_point;
mod wall;
mod wave;

pub use measurement::measure;
pub use record::{FALLBACKS, Record};
pub use request::{Quarks, Request, StaticAction, TwoPoint};
pub use wall::Wall;
pub use wave::Wave;
