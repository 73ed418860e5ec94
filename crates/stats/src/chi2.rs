//! The χ² distribution.

/// The probability that χ² with `dof` degrees of freedom exceeds `chi2`.
pub(super) fn chi2_tail(chi2: f64, dof: usize) -> f64 {
    let x = chi2 / 2.0;
    if x <= 0.0 {
        return 1.0;
    }
    // The incomplete gamma function obeys Q(a + 1, x) = Q(a, x) + x^a exp(−x) / Γ(a + 1).
    let (first, start) =
        if dof.is_multiple_of(2) { (0.0, 0.0) } else { (0.5, libm::erfc(x.sqrt())) };
    let step = |a: f64| (a * x.ln() - x - libm::lgamma(a + 1.0)).exp();
    start + (0..dof / 2).map(|k| step(first + k as f64)).sum::<f64>()
}
