//! The inverse of the free Laplacian, with which the gauge fixing moves long waves as fast as short.

use std::array::from_fn;

use super::fourier::Momenta;
use crate::algebra::Row;
use crate::lattice::Shape;

/// Stands for (−∇²)⁻¹ at high momenta, where its values run down to 1/16.
pub const ROUGH: f64 = 0.1;
/// Keeps the constant mode finite. That is a global rotation, which changes nothing.
const MASS_SQUARED: f64 = 1e-3;

/// Applies (−∇²)⁻¹ − [`ROUGH`] to a column, and divides by the volume for the transform back.
///
/// In x0 the operator is (1 − λ S)(1 − λ S⁻¹)/λ with the shift S round a circle. Free ends are a
/// circle of twice the length, on which the field is followed by its mirror image.
pub fn invert(shape: Shape, momenta: Momenta, index: usize, column: &mut [Row<f32, 1>]) {
    let (modes, volume) = (momenta.modes[0], shape.spatial_volume() as f64);
    let mut circle: Vec<[f64; 8]> = Vec::new();
    for (mode, p) in momenta.of_column(index).enumerate() {
        let half = 0.5 * MASS_SQUARED + 4.0 - p.iter().map(|&p| libm::cos(p)).sum::<f64>();
        let lambda = half - (half * half - 1.0).sqrt();
        let values = column[mode..].iter().step_by(modes).map(|row| row.0[0].map(f64::from));
        circle.clear();
        circle.extend(values.clone());
        if !shape.wraps(0) {
            circle.extend(values.rev());
        }
        for _ in 0..2 {
            smear(&mut circle, lambda);
            circle.reverse();
        }
        for (row, x) in column[mode..].iter_mut().step_by(modes).zip(&circle) {
            row.0[0] =
                from_fn(|i| ((lambda * x[i] - ROUGH * f64::from(row.0[0][i])) / volume) as f32);
        }
    }
}

/// Applies (1 − λ S)⁻¹.
fn smear(circle: &mut [[f64; 8]], lambda: f64) {
    let step = |sum: [f64; 8], value: &[f64; 8]| from_fn(|i| value[i] + lambda * sum[i]);
    let windings = (1.0 - lambda.powi(circle.len() as i32)).recip();
    let mut sum = circle.iter().fold([0.0; 8], step).map(|sum| windings * sum);
    for value in circle {
        sum = step(sum, value);
        *value = sum;
    }
}
