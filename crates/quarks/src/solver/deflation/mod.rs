//! Deflation of a light quark's low modes, as a two-level multigrid (arXiv:0706.2298, 1303.1377).
//!
//! On a small block all low modes look much alike. So a few approximate ones, cut into blocks and
//! chiralities, span nearly all. The operator within that span is small, and corrects what a
//! few minimal-residual steps on the lattice leave. All sources and masses share it.

mod basis;
mod choice;
mod coarse;
mod cycle;
mod matrices;
mod set_up;
#[cfg(test)]
mod tests;

pub use choice::Choice;
