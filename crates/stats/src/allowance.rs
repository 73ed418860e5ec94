//! The doubts about a chain that its errors must allow for.

/// What is known of a whole chain, and holds for each of its histories.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Allowance {
    /// The autocorrelation time of the slowest mode, if errors are to include its tail as in pyerrors.
    pub tau_exp: Option<f64>,
    /// That of a mode for which the chain is too short, or zero.
    pub slow_mode: f64,
    /// The chain had not reached equilibrium when its measurements began.
    pub drifts: bool,
    /// How far a mean may be off, in standard deviations of a single measurement.
    pub bias: f64,
    /// The chain has hardly moved, so that it gives no errors.
    pub is_stuck: bool,
}
