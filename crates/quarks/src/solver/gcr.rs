//! Methods that minimise the residual: single steps, and GCR with a preconditioner that may vary.

use std::array::from_fn;
use std::collections::VecDeque;

use num_complex::Complex64;

use super::krylov::{Operator, Patience, Progress};
use super::linear::{Operand, on_fields, on_sites};
use crate::algebra::{PerSource, SOURCES, SpinAlgebra};
use crate::dirac::{EvenOdd, QuarkField};
use crate::parallel::Group;
use crate::simd::Packed;

/// The earlier directions to which each new one is made orthogonal.
const MEMORY: usize = 3;
const PATIENCE: Patience = Patience { at_first: 8, later: 5 };

/// Solves M x = r until each residual has fallen by its `reduction`. `direction` gives a rough
/// solution z for a residual, and exactly M z. Returns x and the iterations.
pub fn gcr<T: Packed<SOURCES>>(
    group: &Group,
    mut direction: impl FnMut(&QuarkField<T>) -> (QuarkField<T>, QuarkField<T>),
    r: &mut QuarkField<T>,
    reduction: PerSource<f64>,
) -> (QuarkField<T>, usize) {
    let (mut x, mut progress) =
        (r.zero_like(), Progress::new(r.squares(group), reduction, PATIENCE));
    let mut earlier = VecDeque::<(QuarkField<T>, QuarkField<T>, PerSource<f64>)>::new();
    while progress.continues() {
        let (mut z, mut w) = direction(r);
        for (old_z, old_w, square) in &earlier {
            let [re, im] =
                on_fields!(T, group, [w], [old_w], [] => [(old_w, *w), (old_w.times_i(), *w)]);
            let share = progress.coefficient(|j| Complex64::new(re[j], im[j]) / square[j]);
            on_fields!(T, group, [z, w], [old_z, old_w], [share] => {
                (*z, *w) = (*z - share * old_z, *w - share * old_w);
                []
            });
        }
        let [square, re, im] =
            on_fields!(T, group, [w], [r], [] => [(*w, *w), (*w, r), (w.times_i(), r)]);
        let alpha = progress.coefficient(|j| Complex64::new(re[j], im[j]) / square[j]);
        let [squares] = on_fields!(T, group, [x, r], [z, w], [alpha] => {
            (*x, *r) = (*x + alpha * z, *r - alpha * w);
            [(*r, *r)]
        });
        progress.record(squares);
        earlier.truncate(MEMORY - 1);
        earlier.push_front((z, w, square));
    }
    (x, progress.iterations)
}

/// Minimal-residual steps, which add to `x` and take from its residual `r`.
pub fn smooth<T: Packed<SOURCES>>(
    operator: &mut EvenOdd<T>,
    x: &mut QuarkField<T>,
    r: &mut QuarkField<T>,
    steps: usize,
) {
    let (group, mut t) = (&operator.group(), r.zero_like());
    for _ in 0..steps {
        let [square, re, im] = Operator::apply(operator, &mut t, r, &|_, t, r, products| {
            on_sites!(T, products, [], [t, r], [] => [(t, t), (t, r), (t.times_i(), r)]);
        });
        let alpha = from_fn(|j| {
            if square[j] > 0.0 { Complex64::new(re[j], im[j]) / square[j] } else { Complex64::ZERO }
        });
        on_fields!(T, group, [x, r], [t], [alpha] => {
            (*x, *r) = (*x + alpha * *r, *r - alpha * t);
            []
        });
    }
}
