//! Interpolation through a few points.

use crate::stats::Estimate;

/// The polynomial through some points, and its slope, by Neville's scheme.
pub fn polynomial(points: &[(f64, Estimate)], x: &Estimate) -> [Estimate; 2] {
    let (first, last) = (&points[0], &points[points.len() - 1]);
    if points.len() == 1 {
        return [first.1.clone(), Estimate::exact(0.0)];
    }
    let ([low, low_slope], [high, high_slope]) =
        (polynomial(&points[..points.len() - 1], x), polynomial(&points[1..], x));
    let (width, rise) = (last.0 - first.0, &high - &low);
    let share = (x - first.0) / width;
    [low + &share * &rise, &low_slope + share * (high_slope - &low_slope) + rise / width]
}
