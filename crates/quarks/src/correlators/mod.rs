//! The contractions of quark propagators on one gauge field.

mod columns;
mod contraction;
mod covariant;
mod gaussian;
mod names;
mod point;
mod relativistic;
mod static_action;
mod static_quark;
mod two_point;
mod wall;
mod wave;

pub use names::{Channel, Name, Periodic, Term};
pub use point::point_correlator;
pub use relativistic::{BoundaryPropagator, correlators};
pub use static_action::StaticAction;
pub use static_quark::StaticQuarks;
pub use two_point::{TwoPoint, TwoPointFunctions};
pub use wall::Wall;
pub use wave::Wave;
