//! The symmetric generalised eigenvalue problem, with errors by first-order perturbation theory.

use nalgebra::{DMatrix, DVector};

use super::estimate::Estimate;

/// A v = λ B v with vᵀ B v = 1. The sign of v is arbitrary.
pub struct Eigenpair {
    pub value: Estimate,
    pub vector: Vec<Estimate>,
}

/// All solutions for two symmetric matrices, from the largest λ down.
///
/// `None` unless B is positive definite and the eigenvalues are distinct.
pub fn generalised_eigenpairs(a: &[Vec<Estimate>], b: &[Vec<Estimate>]) -> Option<Vec<Eigenpair>> {
    let size = a.len();
    let values = |m: &[Vec<Estimate>]| DMatrix::from_fn(size, size, |i, j| m[i][j].value());
    let whitening = values(b).cholesky()?.l().try_inverse()?;
    let reduced = &whitening * values(a) * whitening.transpose();
    let modes = reduced.try_symmetric_eigen(f64::EPSILON, 1000)?;
    let (lambda, vectors) = (modes.eigenvalues, whitening.transpose() * modes.eigenvectors);

    let pair = |n: usize| {
        let v = vectors.column(n);
        let dot = |row: &[Estimate]| Estimate::weighted_sum(v.iter().copied().zip(row));
        // These two carry the fluctuations (δA − λ δB) v and vᵀ δB v.
        let residual: Vec<_> = a.iter().zip(b).map(|(a, b)| dot(a) - lambda[n] * dot(b)).collect();
        let norm = dot(&b.iter().map(|row| dot(row)).collect::<Vec<_>>());
        let gap = |m: usize, _| if m == n { 0.0 } else { 1.0 / (lambda[n] - lambda[m]) };
        let resolvent =
            &vectors * DMatrix::from_diagonal(&DVector::from_fn(size, gap)) * vectors.transpose();
        let component = |k: usize| {
            let mixing = (0..size).map(|i| (resolvent[(k, i)], &residual[i]));
            Estimate::derived(v[k], mixing.chain([(-0.5 * v[k], &norm)]))
        };
        Eigenpair {
            value: Estimate::derived(lambda[n], v.iter().copied().zip(&residual)),
            vector: (0..size).map(component).collect(),
        }
    };
    let mut pairs: Vec<_> = (0..size).map(pair).collect();
    pairs.sort_by(|a, b| b.value.value().total_cmp(&a.value.value()));
    let finite = |pair: &Eigenpair| pair.vector.iter().all(Estimate::is_finite);
    pairs.iter().all(finite).then_some(pairs)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::synthetic::assert_close;

    /// Each eigenvalue and the squares of its vector, for two triangles of entries.
    fn solve(entries: &[Estimate]) -> Vec<Estimate> {
        let matrix = |first: usize| -> Vec<Vec<Estimate>> {
            let entry = |i: usize, j: usize| first + i.max(j) * (i.max(j) + 1) / 2 + i.min(j);
            (0..3).map(|i| (0..3).map(|j| entries[entry(i, j)].clone()).collect()).collect()
        };
        let pairs = generalised_eigenpairs(&matrix(0), &matrix(6)).unwrap_or_default();
        let numbers = |pair: &Eigenpair| -> Vec<_> {
            pair.vector.iter().map(|v| v * v).chain([pair.value.clone()]).collect()
        };
        pairs.iter().flat_map(numbers).collect()
    }

    #[test]
    fn derivatives_match_finite_differences() {
        let numbers = [1.0, 0.3, 0.7, -0.2, 0.1, 0.2, 2.0, 0.5, 1.5, 0.3, -0.4, 1.0];
        let entries = numbers.map(|x| Estimate::quoted("entry", x, 1.0));
        let found = solve(&entries);
        assert_eq!(found.len(), 12);
        for (k, entry) in entries.iter().enumerate() {
            let [above, below] = [1e-6, -1e-6].map(|step| {
                let mut moved = numbers;
                moved[k] += step;
                solve(&moved.map(Estimate::exact))
            });
            for (i, found) in found.iter().enumerate() {
                let difference = (above[i].value() - below[i].value()) / 2e-6;
                assert_close(found.derivative(entry), difference, 1e-6);
            }
        }
        let mut indefinite = numbers;
        indefinite[11] = -1.0;
        assert!(solve(&indefinite.map(Estimate::exact)).is_empty());
    }
}
