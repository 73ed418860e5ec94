//! Least squares for a model that is not linear in its parameters, some of which have priors.
//!
//! The parameters respond linearly to the data and to the priors, so their errors hold whatever the
//! weights. Those come from the correlations, shrunk towards none as far as the statistics demand.

use nalgebra::{DMatrix, DVector};

use super::budget::measured_covariance;
use super::estimate::Estimate;
use super::fit::{BAD_FIT, Quality};

const MOST_STEPS: usize = 300;
/// The fall of χ² at which the search ends.
const SETTLED: f64 = 1e-10;
/// The size of a finite difference.
const STEP: f64 = 1e-6;
/// Weighs data whose errors are unknown, as are then those of the parameters.
const NOMINAL_ERROR: f64 = 0.01;

/// Data of one ensemble, with their weights.
pub struct Curve {
    data: Vec<Estimate>,
    whitening: DMatrix<f64>,
}

/// What is known of a parameter beforehand.
#[derive(Clone)]
pub struct Prior {
    pub centre: f64,
    pub width: f64,
    /// Zero with an error of one. Fits that share it move together.
    pub unit: Estimate,
}

/// The best parameters for one choice of priors.
pub struct Optimum {
    pub values: Vec<f64>,
    /// The priors count as data.
    pub quality: Quality,
    /// −2 ln of the data's probability under these priors, up to a constant.
    pub surprise: f64,
    /// Takes the weighted data and then the priors to the parameters.
    response: DMatrix<f64>,
    units: Vec<Estimate>,
}

/// The derivative of each of a model's values with respect to each parameter.
pub fn jacobian(model: impl Fn(&[f64]) -> Vec<f64>, at: &[f64]) -> Vec<Vec<f64>> {
    let column = |k: usize| {
        let [above, below] = [STEP, -STEP].map(|step| {
            let mut moved = at.to_vec();
            moved[k] += step;
            model(&moved)
        });
        above.iter().zip(below).map(|(above, below)| (above - below) / (2.0 * STEP)).collect()
    };
    (0..at.len()).map(column).collect()
}

impl Curve {
    pub fn new(data: Vec<Estimate>) -> Self {
        let points = data.len();
        let history = |it: &Estimate| it.history(it.ensembles().first()?);
        let samples = data.iter().find_map(history).map_or(0, |history| history.count());
        let kept = samples as f64 / (samples + points) as f64;
        let whitening = measured_covariance(&data).and_then(|covariance| {
            let diagonal = DMatrix::from_diagonal(&covariance.diagonal());
            (kept * covariance + (1.0 - kept) * diagonal).cholesky()?.l().try_inverse()
        });
        let nominal = || DMatrix::identity(points, points) / NOMINAL_ERROR;
        Self { whitening: whitening.unwrap_or_else(nominal), data }
    }

    /// Descends from `start` by Levenberg and Marquardt's method. A parameter without a prior is
    /// free. `None` if the data do not determine those.
    pub fn fit(
        &self,
        model: impl Fn(&[f64]) -> Vec<f64>,
        start: Vec<f64>,
        priors: &[Option<Prior>],
    ) -> Option<Optimum> {
        let bounded = || priors.iter().enumerate().filter_map(|(k, it)| Some((k, it.as_ref()?)));
        let residuals = |values: &[f64]| -> Vec<f64> {
            let misses = model(values).into_iter().zip(&self.data).map(|(y, it)| y - it.value());
            let weighted = &self.whitening * DVector::from_iterator(self.data.len(), misses);
            let pulls = bounded().map(|(k, prior)| (values[k] - prior.centre) / prior.width);
            weighted.iter().copied().chain(pulls).collect()
        };
        let chi2 = |values: &[f64]| residuals(values).iter().map(|it| it * it).sum::<f64>();
        let rows = self.data.len() + bounded().count();
        let slopes =
            |at: &[f64]| DMatrix::from_vec(rows, at.len(), jacobian(residuals, at).concat());

        let (mut least, mut values, mut damping) = (chi2(&start), start, 1e-6);
        for _ in 0..MOST_STEPS {
            let slopes = slopes(&values);
            let (curvature, gradient) =
                (slopes.tr_mul(&slopes), slopes.tr_mul(&DVector::from_vec(residuals(&values))));
            let descend = |damping: f64| {
                let damped = &curvature + damping * DMatrix::from_diagonal(&curvature.diagonal());
                let step = damped.cholesky()?.solve(&gradient);
                let next = Vec::from_iter(values.iter().zip(&step).map(|(x, step)| x - step));
                Some((chi2(&next), next, 0.1 * damping)).filter(|it| it.0 < least)
            };
            let Some(next) = (0..16).find_map(|n| descend(damping * 10f64.powi(n))) else { break };
            let fall = least - next.0;
            (least, values, damping) = (next.0, next.1, next.2.max(1e-12));
            if fall < SETTLED {
                break;
            }
        }
        let slopes = slopes(&values);
        let curvature = slopes.tr_mul(&slopes).cholesky()?;
        let room: f64 = bounded().map(|(_, prior)| 2.0 * prior.width.ln()).sum();
        let surprise = least + curvature.ln_determinant() + room;
        surprise.is_finite().then(|| Optimum {
            quality: Quality { chi2: least, dof: rows - values.len() },
            surprise,
            response: curvature.solve(&slopes.transpose()),
            units: bounded().map(|(_, prior)| prior.unit.clone()).collect(),
            values,
        })
    }

    /// The parameters with their errors. A bad fit's are scaled until χ² is acceptable.
    pub fn parameters(&self, optimum: &Optimum) -> Vec<Estimate> {
        let Optimum { values, quality, response, units, .. } = optimum;
        let of_data = response.columns(0, self.data.len()) * &self.whitening;
        let of_priors = response.columns(self.data.len(), units.len());
        let excess = quality.excess().sqrt();
        let doubts = (0..response.ncols()).filter(|_| excess > 0.0);
        let doubts: Vec<_> = doubts.map(|_| Estimate::prior(BAD_FIT, excess)).collect();
        let parameter = |(k, &value): (usize, &f64)| {
            let rows = [of_data.row(k), of_priors.row(k), response.row(k)];
            let sources = self.data.iter().chain(units).chain(&doubts);
            Estimate::derived(value, rows.iter().flatten().copied().zip(sources))
        };
        values.iter().enumerate().map(parameter).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::History;
    use crate::synthetic::{Noise, assert_close, rms};

    /// 1 + a exp(−b t), with noise that is mostly common to all t.
    fn fitted(seed: u64, [a, b]: [f64; 2], bump: f64) -> Estimate {
        let mut noise = Noise::new(seed);
        let (common, model) = (noise.chain(100, 0.5), |p: &[f64]| -> Vec<f64> {
            (1..=12).map(|t| p[0] + p[1] * (-p[2] * f64::from(t)).exp()).collect()
        });
        let point = |(t, y): (usize, f64)| {
            let y = y + bump * f64::from(t == 8);
            let values = common.iter().map(|it| y + 0.02 * it + 0.01 * noise.normal());
            Estimate::measured("e", History::new(vec![values.collect()]))
        };
        let curve = Curve::new(model(&[1.0, a, b]).into_iter().enumerate().map(point).collect());
        let prior = |centre, width| Some(Prior { centre, width, unit: Estimate::prior("p", 1.0) });
        let priors = [None, prior(0.0, 0.1), prior(0.2, 0.03)];
        curve.parameters(&curve.fit(model, vec![0.0, 0.0, 0.2], &priors).unwrap()).remove(0)
    }

    #[test]
    fn the_error_covers_truths_that_are_drawn_from_the_priors() {
        let pull = |seed| {
            let mut draws = Noise::new(seed + 1000);
            let found = fitted(seed, [0.1 * draws.normal(), 0.2 + 0.03 * draws.normal()], 0.0);
            (found.value() - 1.0) / found.error().unwrap()
        };
        assert_close(rms((0..100).map(pull)), 0.95, 0.3);
    }

    #[test]
    fn data_that_the_model_misses_widen_the_error() {
        let [good, bad] = [0.0, 0.03].map(|bump| fitted(1, [0.1, 0.2], bump).error().unwrap());
        assert!(bad > 3.0 * good, "{bad} for {good}");
    }
}
