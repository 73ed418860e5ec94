//! Linear equations whose coefficients have errors too.

use nalgebra::{DMatrix, DVector};

use super::estimate::Estimate;

/// The x of A x = b, or `None` if A is singular. Its fluctuations are A⁻¹ (δb − δA x).
pub fn solve_linear(a: &[Vec<Estimate>], b: &[Estimate]) -> Option<Vec<Estimate>> {
    let inverse = DMatrix::from_fn(b.len(), b.len(), |i, j| a[i][j].value()).try_inverse()?;
    let x = &inverse * DVector::from_iterator(b.len(), b.iter().map(Estimate::value));
    let residual = |(row, b): (&Vec<Estimate>, &Estimate)| {
        b - Estimate::weighted_sum(x.iter().copied().zip(row))
    };
    let residuals: Vec<_> = a.iter().zip(b).map(residual).collect();
    let entry = |k: usize| Estimate::derived(x[k], inverse.row(k).iter().copied().zip(&residuals));
    (0..b.len()).map(|k| Some(entry(k)).filter(Estimate::is_finite)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::synthetic::assert_close;

    #[test]
    fn the_solution_and_its_error_are_those_of_cramers_rule() {
        let [a, b, c, d, e, f] =
            [0.0, 2.0, 3.0, 1.0, 5.0, -4.0].map(|x| Estimate::quoted("x", x, 0.1));
        let expected = (&e * &d - &b * &f) / (&a * &d - &b * &c);
        let found = solve_linear(&[vec![a.clone(), b], vec![c, d]], &[e, f]).unwrap().remove(0);
        assert_close(found.value(), expected.value(), 1e-14);
        assert!((found - expected).error().unwrap_or(0.0) < 1e-14);
        assert!(solve_linear(&[vec![a.clone()]], &[a]).is_none());
    }
}
