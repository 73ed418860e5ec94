//! What sets one quark's operator apart from another's.

/// One quark: the operator e^(α x0) D e^(−α x0), with α the `tilt`.
///
/// With α near the quark's mass the solution is about as large on every time slice. The solver then
/// need not find out how it falls, and the solution is a good guess for a nearby mass.
#[derive(Clone, Copy)]
pub struct Mass {
    pub kappa: f64,
    pub tilt: f64,
}

impl Mass {
    pub fn diagonal(self) -> f64 {
        0.5 / self.kappa
    }
}
