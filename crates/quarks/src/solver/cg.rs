//! Conjugate gradients on M†M x = M† r, in the form that follows the residual of M itself.

use std::array::from_fn;

use super::krylov::{Operator, Patience, Progress};
use super::linear::{Operand, on_fields, on_sites};
use crate::algebra::PerSource;
use crate::dirac::{EvenOdd, QuarkField};
use crate::simd::Packed;

/// CG is the last resort, and a restart would only slow it down.
const PATIENCE: Patience = Patience { at_first: 2000, later: 2000 };

/// Solves M x = r until each residual has fallen by its `reduction`. Returns x and the iterations.
pub fn cg<T: Packed<N>, const N: usize>(
    operator: &mut EvenOdd<T, N>,
    r: &mut QuarkField<T, N>,
    reduction: PerSource<f64, N>,
) -> (QuarkField<T, N>, usize)
where
    f64: Packed<N>,
{
    let group = &operator.group();
    let [mut x, mut p, mut z] = from_fn(|_| r.zero_like());
    operator.apply_adjoint(&mut p, r);
    let [squares, mut gradient] = on_fields!(T, group, [p], [r], [] => [(r, r), (*p, *p)]);
    let mut progress = Progress::new(squares, reduction, PATIENCE);
    while progress.continues() {
        let [curvature] = Operator::apply(operator, &mut z, &mut p, &|_, z, _, products| {
            on_sites!(T, products, [], [z], [] => [(z, z)]);
        });
        let alpha = progress.coefficient(|j| (gradient[j] / curvature[j]).into());
        on_fields!(T, group, [x, r], [p, z], [alpha] => {
            *x = *x + alpha * p;
            *r = *r - alpha * z;
            []
        });
        operator.apply_adjoint(&mut z, r);
        let [squares, next] = on_fields!(T, group, [z], [r], [] => [(r, r), (*z, *z)]);
        progress.record(squares);
        let beta = progress.coefficient(|j| (next[j] / gradient[j]).into());
        on_fields!(T, group, [p], [z], [beta] => {
            *p = z + beta * *p;
            []
        });
        gradient = next;
    }
    (x, progress.iterations)
}
