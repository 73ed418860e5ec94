//! Least squares for models that are linear in their parameters.
//!
//! The parameters are fixed linear combinations of the data, so their errors are exact
//! whatever the weights. The weights decide only how small those errors are. Adding a prior's
//! covariance to that of the data is the same as fitting its parameter.
//!
//! Data that contradict the model get a further error each, until χ² is acceptable.

use std::collections::BTreeMap;

use nalgebra::{DMatrix, DVector};

use super::budget::{covariance, measured_covariance, prior_covariance, quoted_covariance};
use super::chi2::chi2_tail;
use super::estimate::{Estimate, SourceId, Spread};
use super::root::bisect;

/// The line of a budget for what a bad χ² adds.
pub const BAD_FIT: &str = "bad fit";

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
    pub posterior: Posterior,
}

/// The values that a fit finds for the priors in its data.
#[derive(Clone, Debug, Default)]
pub struct Posterior(BTreeMap<SourceId, f64>);

impl Posterior {
    /// `pulls` is the inverse covariance times the residuals.
    fn new(data: &[Estimate], pulls: &DVector<f64>) -> Self {
        let mut values = BTreeMap::new();
        for (y, pull) in data.iter().zip(pulls) {
            for (&id, term) in &y.terms {
                if let Spread::Prior(width) = term.source.spread {
                    *values.entry(id).or_default() += width * width * term.derivative * pull;
                }
            }
        }
        Self(values)
    }

    /// How much of the data the fit puts down to this `term` of theirs.
    pub fn of(&self, term: &Estimate) -> f64 {
        term.terms.iter().filter_map(|(id, it)| Some(it.derivative * self.0.get(id)?)).sum()
    }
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

    /// Whether it is unlikely enough to tell the user.
    pub fn is_bad(self) -> bool {
        self.dof > 0 && self.p_value() < 0.01
    }

    /// By how much χ² exceeds its mean beyond one standard deviation, in units of that mean.
    pub(super) fn excess(self) -> f64 {
        let dof = self.dof as f64;
        if self.dof == 0 { 0.0 } else { ((self.chi2 - (2.0 * dof).sqrt()) / dof - 1.0).max(0.0) }
    }
}

/// Fits `data[i] = Σ_k design[i][k] parameter[k]`. Data with unknown errors get equal weights.
pub fn fit(design: &[Vec<f64>], data: &[Estimate], weights: Weights) -> Result<Fit, String> {
    let (plain, further) = fit_as_given(design, data, weights)?;
    let Some(further) = further else { return Ok(plain) };
    let widened = data.iter().zip(&further).map(|(y, error)| y + Estimate::prior(BAD_FIT, *error));
    let (found, _) = fit_as_given(design, &widened.collect::<Vec<_>>(), weights)?;
    Ok(Fit { quality: plain.quality, ..found })
}

/// The fit, and if it is bad, the further error that each point needs.
fn fit_as_given(
    design: &[Vec<f64>],
    data: &[Estimate],
    weights: Weights,
) -> Result<(Fit, Option<DVector<f64>>), String> {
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
        * &whitening;
    let values = DVector::from_iterator(points, data.iter().map(Estimate::value));
    let residuals = &whitening * (&values - &design * (&solution * &values));
    let posterior = Posterior::new(data, &whitening.tr_mul(&residuals));
    let combine = |k| Estimate::weighted_sum(solution.row(k).iter().copied().zip(data));
    let judged = covariance.filter(|_| points > unknowns).and_then(|covariance| {
        let residual_of_data = DMatrix::identity(points, points) - &design * &solution;
        let map = inverse_errors(&covariance) * residual_of_data;
        let (noise, whole) = (covariance.diagonal(), covariance + priors + unweighed);
        // It is independent from point to point, so an error that all share is not magnified.
        let with_further =
            |share: f64| quality(&map, &(&whole + DMatrix::from_diagonal(&noise) * share), data);
        let found = with_further(0.0)?;
        let wanted = found.chi2 / (1.0 + found.excess());
        let is_bad = |ln: f64| with_further(ln.exp()).is_some_and(|it| it.chi2 > wanted);
        let ln_share = (found.excess() > 0.0)
            .then(|| bisect(|ln| f64::from(is_bad(ln)) - 0.5, [-30.0, 60.0]))
            .flatten();
        Some((found, ln_share.map(|ln| noise.map(|variance| (variance * ln.exp()).sqrt()))))
    });
    let (quality, further) = judged.unzip();
    let parameters = (0..unknowns).map(combine).collect();
    Ok((Fit { parameters, quality, posterior }, further.flatten()))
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::synthetic::{Noise, assert_close, rms};

    fn mean(data: &[Estimate]) -> Fit {
        fit(&vec![vec![1.0]; data.len()], data, Weights::Correlated).unwrap()
    }

    #[test]
    fn points_that_scatter_ten_times_too_much_give_an_error_that_covers() {
        let pull = |seed| {
            let mut noise = Noise::new(seed);
            let data = [(); 8].map(|()| Estimate::quoted("y", 10.0 * noise.normal(), 1.0));
            let found = mean(&data);
            assert!(found.quality.unwrap().chi2 > 20.0);
            found.parameters[0].value() / found.parameters[0].error().unwrap()
        };
        assert_close(rms((0..200).map(pull)), 1.1, 0.35);
    }

    #[test]
    fn a_good_fit_keeps_its_error_and_a_bad_one_does_not_magnify_a_common_error() {
        let common = Estimate::quoted("common", 0.0, 1.0);
        let error = |offset: f64| {
            let data = [-offset, offset].map(|y| Estimate::quoted("own", y, 0.02) + &common);
            mean(&data).parameters[0].error().unwrap()
        };
        assert_close(error(0.01), 1f64.hypot(0.02 / 2f64.sqrt()), 1e-12);
        assert!((1.01..1.05).contains(&error(0.2)), "{}", error(0.2));
    }
}
