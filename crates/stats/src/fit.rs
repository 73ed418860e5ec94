//! Least squares for models that are linear in their parameters.
//!
//! The parameters are fixed linear combinations of the data, so their errors are exact
//! whatever the weights. The weights decide only how small those errors are. Adding a prior's
//! covariance to that of the data is the same as fitting its parameter.

use nalgebra::{DMatrix, DVector};

use super::budget::{covariance, measured_covariance, prior_covariance, quoted_covariance};
use super::chi2::chi2_tail;
use super::estimate::Estimate;

/// A correlation matrix with a smaller eigenvalue is too noisy to invert.
const SMALLEST_EIGENVALUE: f64 = 0.01;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Weights {
    /// The inverse covariance. Nearly dependent data fall back on the diagonal.
    Correlated,
    /// The same without quoted errors. One that all data share would hide their differences.
    Measured,
    /// The inverse variances, without the priors.
    Diagonal,
}

#[derive(Clone, Debug)]
pub struct Fit {
    pub parameters: Vec<Estimate>,
    /// `None` without degrees of freedom, or if an error is unknown.
    pub quality: Option<Quality>,
}

#[derive(Clone, Copy, Debug)]
pub struct Quality {
    /// With the full covariance, whatever the weights.
    pub chi2: f64,
    pub dof: usize,
}

impl Quality {
    /// The probability of a larger χ² if the model holds.
    pub fn p_value(self) -> f64 {
        chi2_tail(self.chi2, self.dof)
    }
}

/// Fits `data[i] = Σ_k design[i][k] parameter[k]`. Data with unknown errors get equal weights.
pub fn fit(design: &[Vec<f64>], data: &[Estimate], weights: Weights) -> Result<Fit, String> {
    let (points, unknowns) = (data.len(), design.first().map_or(1, Vec::len));
    if points < unknowns {
        return Err(format!("too few points: {points} for {unknowns} parameters"));
    }
    let design = DMatrix::from_fn(points, unknowns, |i, k| design[i][k]);
    if !data.iter().all(Estimate::is_finite) || !design.iter().all(|x| x.is_finite()) {
        return Err("a point of the fit is not finite".into());
    }
    let (noise, unweighed) = match weights {
        Weights::Measured => (measured_covariance(data), quoted_covariance(data)),
        _ => (covariance(data), DMatrix::zeros(points, points)),
    };
    let (covariance, priors) = noise_and_priors(noise, data);
    let whitening = match &covariance {
        Some(covariance) => whitening(covariance, &priors, weights),
        None => DMatrix::identity(points, points),
    };
    let solution = least_squares(&whitening * &design)
        .ok_or("the points do not determine the parameters")?
        * whitening;
    let combine = |k| Estimate::weighted_sum(solution.row(k).iter().copied().zip(data));
    let quality = covariance.filter(|_| points > unknowns).and_then(|covariance| {
        let residual_of_data = DMatrix::identity(points, points) - &design * &solution;
        let map = inverse_errors(&covariance) * residual_of_data;
        quality(&map, &(covariance + priors + unweighed), data)
    });
    Ok(Fit { parameters: (0..unknowns).map(combine).collect(), quality })
}

/// A datum that is nothing but a prior of its own bounds a parameter, and counts as noise.
fn noise_and_priors(
    noise: Option<DMatrix<f64>>,
    data: &[Estimate],
) -> (Option<DMatrix<f64>>, DMatrix<f64>) {
    let mut priors = prior_covariance(data);
    let noise = noise.map(|mut noise| {
        for i in 0..data.len() {
            if noise[(i, i)] == 0.0 && priors.row(i).abs().sum() == priors[(i, i)] {
                noise[(i, i)] = std::mem::take(&mut priors[(i, i)]);
            }
        }
        noise
    });
    (noise.filter(|it| it.diagonal().iter().all(|variance| variance.is_normal())), priors)
}

fn inverse_errors(covariance: &DMatrix<f64>) -> DMatrix<f64> {
    DMatrix::from_diagonal(&covariance.diagonal().map(|variance| variance.sqrt().recip()))
}

/// The matrix W for which the fit minimises |W residual|².
fn whitening(covariance: &DMatrix<f64>, priors: &DMatrix<f64>, weights: Weights) -> DMatrix<f64> {
    let scale = inverse_errors(covariance);
    if weights == Weights::Diagonal {
        return scale;
    }
    let mut correlation = &scale * covariance * &scale;
    if correlation.symmetric_eigenvalues().min() < SMALLEST_EIGENVALUE {
        correlation.fill_with_identity();
    }
    let modes = (correlation + &scale * priors * &scale).symmetric_eigen();
    // Priors far wider than the noise leave the small eigenvalues to rounding.
    let stretch = modes.eigenvalues.map(|it| it.max(SMALLEST_EIGENVALUE).sqrt().recip());
    DMatrix::from_diagonal(&stretch) * modes.eigenvectors.transpose() * scale
}

/// The matrix that takes data to parameters, or `None` if the columns are dependent.
fn least_squares(design: DMatrix<f64>) -> Option<DMatrix<f64>> {
    let lengths: Vec<_> = design.column_iter().map(|column| column.norm()).collect();
    let (q, r) = design.qr().unpack();
    let independent =
        lengths.iter().enumerate().all(|(k, length)| r[(k, k)].abs() > 1e-10 * length);
    independent.then(|| r.solve_upper_triangular(&q.transpose()))?
}

/// Measures the residuals against their own covariance, in the directions where they can vary.
/// `map` takes the data to the residuals in units of their noise.
fn quality(map: &DMatrix<f64>, covariance: &DMatrix<f64>, data: &[Estimate]) -> Option<Quality> {
    let residual = map * DVector::from_iterator(data.len(), data.iter().map(Estimate::value));
    let modes = (map * covariance * map.transpose()).symmetric_eigen();
    let amplitudes = modes.eigenvectors.transpose() * residual;
    let free = modes.eigenvalues.iter().zip(&amplitudes).filter(|(variance, _)| **variance > 1e-4);
    let terms: Vec<f64> = free.map(|(variance, amplitude)| amplitude.powi(2) / variance).collect();
    (!terms.is_empty()).then(|| Quality { chi2: terms.iter().sum(), dof: terms.len() })
}
