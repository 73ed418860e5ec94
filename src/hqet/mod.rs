//! Heitger and Sommer, hep-lat/0310035, as pure functions of estimates, in lattice units.
//!
//! | The paper | Here |
//! |---|---|
//! | Section 3, matching | [`parameter`]s, and the observables Φ of the [`scheme`] as a [`series`] in them, in either [`theory`] |
//! | Section 4, step scaling | [`response`]: Φ = η + φ w, solved on one lattice and carried to the next |
//! | Section 5.1, the b-quark mass | [`observables`], [`matching`], [`step_scaling`], [`large_volume`], [`quark_mass`] and [`running`], in this order |
//! | Section 5.2, the decay constant | [`decay`] |
//! | Beyond it, for the ground state | The [`decays`] of correlators, fitted to several [`states`] with a known [`gap`] |
//! | Beyond it, for smaller errors | [`variates`] and [`free`] |
//! | Beyond it, to all orders in 1/m | The [`brackets`] of relativistic quarks, their [`interpolation`] and the [`recursion`] |
//! | Beyond it, with sea quarks | The [`chiral`] fits to the physical point, and the [`thresholds`] of charm and bottom |
//! | Its input from earlier work | [`coupling`], [`flow`], [`renormalisation`], [`tuning`] and [`strange`] |
//!
//! What the data do not allow is an `Err` with the reason. The caller names the quantity.

pub mod brackets;
pub mod chiral;
pub mod continuum;
pub mod correlator;
pub mod coupling;
pub mod decay;
pub mod decays;
pub mod expansion;
pub mod flow;
pub mod free;
pub mod free_quark;
pub mod gap;
pub mod interpolation;
pub mod large_volume;
pub mod matching;
pub mod observables;
pub mod parameter;
pub mod plateau;
pub mod polynomial;
pub mod quark_mass;
pub mod recursion;
pub mod renormalisation;
pub mod response;
pub mod running;
pub mod scheme;
pub mod series;
pub mod states;
pub mod step_scaling;
pub mod strange;
#[cfg(test)]
mod tests;
pub mod theory;
pub mod thresholds;
pub mod truncation;
pub mod tuning;
pub mod variates;

pub type Outcome<T> = Result<T, String>;
