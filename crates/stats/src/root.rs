//! Roots of functions, with errors by the implicit function theorem.

use super::estimate::Estimate;

/// The zero of `f` between `low` and `high`, to rounding. `None` if `f` keeps its sign.
pub fn bisect(f: impl Fn(f64) -> f64, [mut low, mut high]: [f64; 2]) -> Option<f64> {
    let at_low = f(low);
    let product = at_low * f(high);
    if product > 0.0 || product.is_nan() {
        return None;
    }
    loop {
        let middle = 0.5 * (low + high);
        if middle <= low || middle >= high {
            return Some(middle);
        }
        if f(middle) * at_low > 0.0 { low = middle } else { high = middle }
    }
}

/// The zero of `f` in `bracket`, with the errors of all the estimates that `f` uses.
pub fn root(f: impl Fn(&Estimate) -> Estimate, bracket: [f64; 2]) -> Option<Estimate> {
    let x = bisect(|x| f(&Estimate::exact(x)).value(), bracket)?;
    let probe = Estimate::quoted("probe", x, 1.0);
    let slope = f(&probe).derivative(&probe);
    let root = Estimate::derived(x, [(-1.0 / slope, &f(&Estimate::exact(x)))]);
    root.is_finite().then_some(root)
}
