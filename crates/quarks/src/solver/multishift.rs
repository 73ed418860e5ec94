//! Conjugate gradients on (M†M + s) x = b for several shifts s at once (hep-lat/9612014).

use num_complex::Complex64;

use super::krylov::{Operator, Patience, Progress};
use super::linear::{Operand, on_fields, on_sites};
use crate::dirac::{EvenOdd, QuarkField};
use crate::simd::Packed;

/// The residual of CG may rise for long before it falls.
const PATIENCE: Patience = Patience { at_first: 5000, later: 5000 };

pub struct Solutions<T: Packed<1>> {
    pub values: Vec<QuarkField<T, 1>>,
    /// The α and β of each iteration, for the lowest shift.
    pub coefficients: Vec<[f64; 2]>,
}

/// One shift's part of the recurrence.
struct Shifted<T: Packed<1>> {
    /// Above the lowest.
    excess: f64,
    x: QuarkField<T, 1>,
    p: QuarkField<T, 1>,
    /// Its residual over that of the lowest, now and an iteration before.
    zeta: [f64; 2],
}

/// Goes on until every residual has fallen by `reduction`. The `shifts` rise.
pub fn multishift<T: Packed<1>>(
    operator: &mut EvenOdd<T, 1>,
    r: &mut QuarkField<T, 1>,
    shifts: &[f64],
    reduction: f64,
) -> Solutions<T> {
    let (group, lowest, real) = (&operator.group(), shifts[0], |value| [Complex64::from(value)]);
    let start = |shift: &f64| Shifted {
        excess: shift - lowest,
        x: r.zero_like(),
        p: r.clone(),
        zeta: [1.0; 2],
    };
    let mut all: Vec<_> = shifts.iter().map(start).collect();
    let (mut z, mut w, [mut square]) = (r.zero_like(), r.zero_like(), r.squares(group));
    let (mut progress, goal) =
        (Progress::new([square], [reduction], PATIENCE), square * reduction.powi(2));
    let (mut coefficients, mut open) = (Vec::new(), all.len());
    while progress.continues() {
        let p = &mut all[0].p;
        let [[z_z], [p_p]] = Operator::apply(operator, &mut z, p, &|_, z, p, products| {
            on_sites!(T, products, [], [z, p], [] => [(z, z), (p, p)]);
        });
        operator.apply_adjoint(&mut w, &z);
        let alpha = square / (z_z + lowest * p_p);
        let (of_w, of_p) = (real(alpha), real(alpha * lowest));
        let [[next]] = on_fields!(T, group, [r], [w, p], [of_w, of_p] => {
            *r = *r - of_w * w - of_p * p;
            [(*r, *r)]
        });
        let (beta, [last_alpha, last_beta]) =
            (next / square, *coefficients.last().unwrap_or(&[1.0, 0.0]));
        for Shifted { excess, x, p, zeta } in &mut all[..open] {
            let [now, before] = *zeta;
            let ratio = 1.0
                / (1.0 + alpha * *excess + alpha * last_beta / last_alpha * (1.0 - now / before));
            *zeta = [now * ratio, now];
            let [step, of_r, of_p] = [alpha * ratio, now * ratio, beta * ratio * ratio].map(real);
            on_fields!(T, group, [x, p], [r], [step, of_r, of_p] => {
                *x = *x + step * *p;
                *p = of_r * r + of_p * *p;
                []
            });
        }
        while open > 1 && all[open - 1].zeta[0].powi(2) * next < goal {
            open -= 1;
        }
        coefficients.push([alpha, beta]);
        progress.record([next]);
        square = next;
    }
    Solutions { values: all.into_iter().map(|it| it.x).collect(), coefficients }
}

/// The lowest and the highest eigenvalue of the Lanczos matrix that CG's coefficients define.
pub fn extreme_eigenvalues(coefficients: &[[f64; 2]]) -> [f64; 2] {
    // The matrix is L D Lᵀ, with the pivots 1/α. Shifted, it has a negative one for each eigenvalue below.
    let below = |value: f64| {
        let (mut count, mut rest) = (0, -value);
        for &[alpha, beta] in coefficients {
            let pivot = alpha.recip() + rest;
            count += usize::from(pivot < 0.0);
            rest = beta / alpha * rest / pivot - value;
        }
        count
    };
    [1, coefficients.len()].map(|number| {
        let (mut low, mut high) = (1e-20f64, 1e20f64);
        for _ in 0..60 {
            let middle = (low * high).sqrt();
            if below(middle) < number { low = middle } else { high = middle }
        }
        high
    })
}
