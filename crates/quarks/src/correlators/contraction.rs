//! Traces over colour and space first, then over spin.

use std::array::from_fn;
use std::f64::consts::FRAC_1_SQRT_2;

use bytemuck::Zeroable;
use num_complex::{Complex, Complex64};

use crate::algebra::{SpinMatrix, Spinors, Su3};
use crate::dirac::SpinBlock;
use crate::simd::{Lanes, Vector};

/// tr(light_i† other_j), for all entries of the light propagator and `N` other colour matrices.
pub type Traces<V, const N: usize> = [[Complex<V>; N]; 8];

#[inline(always)]
pub fn traces<V: Vector, const N: usize>(
    light: &SpinBlock<V>,
    other: &[Su3<V>; N],
) -> Traces<V, N> {
    let mut traces = Traces::zeroed();
    for (row, light) in traces.iter_mut().zip(light) {
        for (trace, other) in row.iter_mut().zip(other) {
            *trace = light.dot(other);
        }
    }
    traces
}

/// The squared norms of the first three sources, and of the last three.
#[inline(always)]
pub fn norms<V: Lanes>(block: &SpinBlock<V>) -> [V; 2] {
    let mut sums = [V::zeroed(); 2];
    for (i, matrix) in block.iter().enumerate() {
        sums[i % 2] = sums[i % 2] + matrix.dot(matrix).re;
    }
    sums
}

/// The mean of the traces over the momenta of a wave function.
pub fn mean_traces<const N: usize>(
    light: &[SpinBlock<f64>],
    other: &[[Su3<f64>; N]],
) -> Traces<f64, N> {
    let all: Vec<_> = light.iter().zip(other).map(|(light, other)| traces(light, other)).collect();
    from_fn(|i| from_fn(|j| all.iter().map(|it| it[i][j]).sum::<Complex64>() / all.len() as f64))
}

/// Component α of M u_s, where u_0 and u_1 span the range of P+.
fn on_source(matrix: &SpinMatrix, alpha: usize, s: usize) -> Complex64 {
    (matrix.0[alpha][s] - matrix.0[alpha][s + 2]) * FRAC_1_SQRT_2
}

/// The six columns of a colour matrix times P+, or times P− if `sign` is −1.
pub fn on_plus_components(matrix: &Su3<f64>, sign: f64) -> Spinors<f64> {
    let mut spinors = Spinors::zeroed();
    for (spin, colour, column) in (0..18).map(|i| (i / 9, i / 3 % 3, i % 3)) {
        let value = matrix.0[colour][column] * FRAC_1_SQRT_2;
        spinors.set(3 * spin + column, spin, colour, value);
        spinors.set(3 * spin + column, spin + 2, colour, -sign * value);
    }
    spinors
}

/// P+ H
pub fn projected(block: &SpinBlock<f64>) -> SpinBlock<f64> {
    from_fn(|i| (block[i] - block[i ^ 4]).scaled(0.5))
}

/// The colour traces of a light propagator with that of a b quark, with all spin indices open.
pub struct Meson {
    traces: Traces<f64, 8>,
    weight: f64,
}

impl Meson {
    pub fn new(traces: Traces<f64, 8>, weight: f64) -> Self {
        Self { traces, weight }
    }

    /// The b quark's propagator is a sum of terms: a spin matrix, P+, and the colour matrix with
    /// the given index in `traces`.
    pub fn of_static<const N: usize>(
        traces: &Traces<f64, N>,
        terms: &[(SpinMatrix, usize)],
        weight: f64,
    ) -> Self {
        let entry = |i: usize, j: usize| {
            terms
                .iter()
                .map(|(spin, colour)| traces[i][*colour] * on_source(spin, j / 2, j % 2))
                .sum()
        };
        Self::new(from_fn(|i| from_fn(|j| entry(i, j))), weight)
    }

    /// C(Γ, Γ') = Re tr(Γ H_b Γ' γ5 H_l† γ5)
    fn contract(&self, sink: SpinMatrix, source: SpinMatrix) -> f64 {
        let (sink, source) = (SpinMatrix::gamma5() * sink, source * SpinMatrix::gamma5());
        let between = |s: usize, r: usize| {
            (on_source(&source, s, r) - on_source(&source, s + 2, r)) * FRAC_1_SQRT_2
        };
        let term =
            |i: usize, j: usize| sink.0[i / 2][j / 2] * between(j % 2, i % 2) * self.traces[i][j];
        self.weight * (0..64).map(|n| term(n / 8, n % 8).re).sum::<f64>()
    }

    pub fn f_a(&self) -> f64 {
        self.contract(SpinMatrix::gamma(0) * SpinMatrix::gamma5(), SpinMatrix::gamma5()) / 2.0
    }

    pub fn f_p(&self) -> f64 {
        self.contract(SpinMatrix::gamma5(), SpinMatrix::gamma5()) / 2.0
    }

    pub fn k_v(&self) -> f64 {
        (1..4).map(|k| self.contract(SpinMatrix::gamma(k), SpinMatrix::gamma(k))).sum::<f64>() / 6.0
    }

    pub fn k_t(&self) -> f64 {
        let tensor = |k| SpinMatrix::sigma(k, 0).scaled(Complex64::I);
        (1..4).map(|k| self.contract(tensor(k), SpinMatrix::gamma(k))).sum::<f64>() / 6.0
    }
}
