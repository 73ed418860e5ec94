//! What one ensemble gives. Each is a function of ensemble means, never a mean of functions.

use super::Outcome;
use super::correlator::{Correlator, at_midpoint, derivative};
use super::free_quark::FreeQuark;
use super::series::Series;
use crate::correlators::Name;
use crate::stats::Estimate;

/// Γ(x0) = ½ ln[C(x0−1) / C(x0+1)], for x0 = 2..T−2.
pub fn effective_energy(c: impl Fn(usize) -> Outcome<Series>, x0: usize) -> Outcome<Series> {
    let (before, after) = (c(x0 - 1)?, c(x0 + 1)?);
    let [above, below] = [&before, &after].map(|it| it.leading.value());
    let ln = |series: Series| {
        (above.signum() * series).ln().map_err(|_| {
            let ratio = format!("C({})/C({}) = {above:.3e}/{below:.3e}", x0 - 1, x0 + 1);
            format!("the logarithm of {ratio} does not exist: the signal is lost")
        })
    };
    Ok(0.5 * (ln(before)? - ln(after)?))
}

/// Γ at x0 = T/2: Γ_PS from fA, Γ_V from kV and Γ_stat from fA_stat, all improved.
pub fn energy(t: usize, c: impl Fn(usize) -> Outcome<Series>) -> Outcome<Series> {
    at_midpoint::<Series>(t, |x0| effective_energy(&c, x0))
}

/// X or Y = fA(T/2) / √f1, in which the boundary fields' normalisation cancels.
pub fn amplitude(t: usize, f_a: impl Fn(usize) -> Outcome<Series>, f1: &Series) -> Outcome<Series> {
    let ratio = at_midpoint::<Series>(t, f_a)?.over_root(f1);
    ratio
        .leading
        .is_finite()
        .then_some(ratio)
        .ok_or("f1 is not positive: the signal is lost".into())
}

/// m = [∂̃fA + c_A ∂*∂fP] / (2 fP) at x0 = T/2.
pub fn pcac_mass(f_a: &Correlator, f_p: &Correlator, c_a: f64) -> Outcome<Estimate> {
    let t = f_a.extent();
    at_midpoint::<Estimate>(t, |x0| {
        let divergence = derivative(t, |x0| Ok(f_a.at(x0).clone()), x0)?;
        finite((divergence + c_a * f_p.second_derivative(x0)) / (2.0 * f_p.at(x0)), "fP vanishes")
    })
}

/// Z_P = c √(3 f1) / fP(T/2), with the c that makes it 1 for free massless quarks.
pub fn pseudoscalar_renormalisation(
    f_p: &Correlator,
    f1: &Estimate,
    l: usize,
    theta: f64,
) -> Outcome<Estimate> {
    let free = FreeQuark::new(l, f_p.extent(), theta, 0.0);
    let tree = |name, x0| free.correlator(&free, name, x0);
    at_midpoint::<Estimate>(f_p.extent(), |x0| {
        let c = tree(Name::FP, x0)? / (3.0 * tree(Name::F1, x0)?).sqrt();
        finite(c * (3.0 * f1).sqrt() / f_p.at(x0), "f1 or fP is not positive")
    })
}

fn finite(estimate: Estimate, otherwise: &str) -> Outcome<Estimate> {
    if estimate.is_finite() { Ok(estimate) } else { Err(otherwise.into()) }
}
