//! Zolotarev's best rational approximation to 1/√s on a range of s.

use std::f64::consts::FRAC_PI_2;

const MOST_POLES: usize = 32;

/// R(s) = `scale` Π (s + zero)/(s + pole)
#[derive(Clone, Debug)]
pub struct Rational {
    pub scale: f64,
    /// Both rise.
    pub zeros: Vec<f64>,
    pub poles: Vec<f64>,
    /// The largest |√s R(s) − 1| in the range.
    pub error: f64,
}

impl Rational {
    /// With the fewest poles that reach an `error`, where √s lies in `range`.
    pub fn within(range: [f64; 2], error: f64) -> Self {
        let mut all = (1..MOST_POLES).map(|degree| Self::new(range, degree));
        all.find(|it| it.error <= error).unwrap_or_else(|| Self::new(range, MOST_POLES))
    }

    fn new([low, high]: [f64; 2], degree: usize) -> Self {
        let root = |r: usize| {
            (high * elliptic_cotangent(r as f64 / (2 * degree + 1) as f64, low / high)).powi(2)
        };
        let [zeros, poles] =
            [1, 0].map(|less| (1..=degree).rev().map(|k| root(2 * k - less)).collect());
        let unscaled = Self { scale: 1.0, zeros, poles, error: 0.0 };
        // The error is largest at both ends, with opposite signs.
        let [first, last] = [low, high].map(|x| x * unscaled.at(x * x));
        Self {
            scale: 2.0 / (first + last),
            error: (last - first).abs() / (first + last),
            ..unscaled
        }
    }

    pub fn at(&self, s: f64) -> f64 {
        self.zeros
            .iter()
            .zip(&self.poles)
            .fold(self.scale, |value, (zero, pole)| value * (s + zero) / (s + pole))
    }
}

/// The r_k of Π (s + zero)/(s + pole) = 1 + Σ r_k/(s + pole_k).
pub fn residues(zeros: &[f64], poles: &[f64]) -> Vec<f64> {
    let residue = |(k, own): (usize, &f64)| {
        let factor = |j: usize| (zeros[j] - own) / if j == k { 1.0 } else { poles[j] - own };
        (0..poles.len()).map(factor).product()
    };
    poles.iter().enumerate().map(residue).collect()
}

/// Jacobi's cn/sn at this share of the quarter period, by the arithmetic-geometric mean.
fn elliptic_cotangent(share: f64, complementary_modulus: f64) -> f64 {
    const STEPS: i32 = 10;
    let (mut a, mut b, mut ratios) = (1.0, complementary_modulus, Vec::new());
    for _ in 0..STEPS {
        ratios.push((a - b) / (a + b));
        (a, b) = (0.5 * (a + b), (a * b).sqrt());
    }
    let halved = |angle: f64, ratio: &f64| 0.5 * (angle + libm::asin(ratio * libm::sin(angle)));
    libm::tan(ratios.iter().rev().fold(2f64.powi(STEPS) * FRAC_PI_2 * share, halved)).recip()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_error_alternates_as_only_the_best_approximations_does() {
        for (range, error) in [([0.3, 2.0], 1e-2), ([0.02, 2.5], 1e-4), ([1e-4, 3.0], 1e-7)] {
            let found = Rational::within(range, error);
            let (degree, partial) = (found.poles.len(), residues(&found.zeros, &found.poles));
            assert!(found.error <= error && Rational::new(range, degree - 1).error > error);
            let deviations = (0..=20_000).map(|i| {
                let x = range[0] * (range[1] / range[0]).powf(f64::from(i) / 20_000.0);
                let sum: f64 =
                    partial.iter().zip(&found.poles).map(|(r, pole)| r / (x * x + pole)).sum();
                (x * found.scale * (1.0 + sum) - 1.0) / found.error
            });
            assert!(deviations.clone().all(|it| it.abs() < 1.001));
            let mut extremes: Vec<_> =
                deviations.filter(|it| it.abs() > 0.999).map(f64::signum).collect();
            extremes.dedup();
            assert_eq!(extremes.len(), 2 * degree + 2);
        }
    }
}
