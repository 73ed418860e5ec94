//! BiCGStab, with two global sums in each iteration.

use std::array::from_fn;
use std::ops::Range;

use num_complex::Complex64;

use super::krylov::{Operator, Patience, Progress};
use super::linear::{Operand, on_fields, on_sites};
use crate::algebra::{PerSource, SpinAlgebra, Spinors};
use crate::dirac::{QuarkField, RUN};
use crate::lattice::{Streams, buffer};
use crate::simd::Packed;

/// Once the residual has fallen well, a restart is cheap and cures a stagnation.
const PATIENCE: Patience = Patience { at_first: 150, later: 25 };

/// Solves M x = r until each residual has fallen by its `reduction`. Returns x and the iterations.
pub fn bicgstab<T: Packed<N>, const N: usize>(
    operator: &mut impl Operator<T, N>,
    r: &mut QuarkField<T, N>,
    reduction: PerSource<f64, N>,
) -> (QuarkField<T, N>, usize)
where
    f64: Packed<N>,
{
    let group = &operator.group();
    let [mut x, mut p, mut v, mut t] = from_fn(|_| r.zero_like());
    let shadow = Shadow::<T, N>::new();
    let [squares, re, im] = on_fields!(T, group, [p], [r, shadow], [] => {
        *p = r;
        [(r, r), (shadow, r), (shadow.times_i(), r)]
    });
    let mut progress = Progress::new(squares, reduction, PATIENCE);
    let mut rho = complex(re, im);
    while progress.continues() {
        let [re, im] = operator.apply(&mut v, &mut p, &|places, v, _, products| {
            let shadow = shadow.on(places);
            on_sites!(T, products, [], [v, shadow], [] => [(shadow, v), (shadow.times_i(), v)]);
        });
        let shadow_v = complex(re, im);
        let alpha = progress.coefficient(|j| rho[j] / shadow_v[j]);
        // Until the end of the iteration, r holds s = r − α v.
        on_fields!(T, group, [r], [v], [alpha] => {
            *r = *r - alpha * v;
            []
        });
        let sums = operator.apply(&mut t, r, &|places, t, s, products| {
            let shadow = shadow.on(places);
            on_sites!(T, products, [], [t, s, shadow], [] => {
                let turned = shadow.times_i();
                [(s, s), (t, t), (t, s), (t.times_i(), s), (shadow, s), (turned, s), (shadow, t), (turned, t)]
            });
        });
        let (s_s, t_t) = (sums[0], sums[1]);
        let [t_s, shadow_s, shadow_t] = [2, 4, 6].map(|i| complex(sums[i], sums[i + 1]));
        let omega = progress.coefficient(|j| t_s[j] / t_t[j]);
        // (shadow, s) vanishes only up to rounding, and without it single precision stagnates.
        rho = from_fn(|j| shadow_s[j] - omega[j] * shadow_t[j]);
        progress.record(from_fn(|j| s_s[j] - (omega[j].conj() * t_s[j]).re));
        let beta = progress.coefficient(|j| rho[j] / (shadow_v[j] * omega[j]));
        on_fields!(T, group, [x, r, p], [v, t], [alpha, omega, beta] => {
            *x = *x + alpha * *p + omega * *r;
            *r = *r - omega * t;
            *p = *r + beta * (*p - omega * v);
            []
        });
    }
    (x, progress.iterations)
}

/// The vector against which residuals are kept orthogonal. Almost any will do, so it is noise with
/// a short period, which costs no memory traffic.
struct Shadow<T: Packed<N>, const N: usize>(Vec<Spinors<T, N>>);

impl<T: Packed<N>, const N: usize> Shadow<T, N> {
    /// A prime, to be out of step with the lattice.
    const PERIOD: usize = 17;

    fn new() -> Self {
        let (mut sites, mut random) = (buffer(Self::PERIOD), Streams::new(0, "", 0).stream(0));
        bytemuck::cast_slice_mut(&mut sites).fill_with(|| T::splat(random.uniform() - 0.5));
        Self(sites.into_iter().cycle().take(Self::PERIOD + RUN).collect())
    }
}

impl<T: Packed<N>, const N: usize> Operand<T, N> for Shadow<T, N> {
    fn on(&self, places: Range<usize>) -> &[Spinors<T, N>] {
        &self.0[places.start % Self::PERIOD..][..places.len()]
    }
}

fn complex<const N: usize>(
    re: PerSource<f64, N>,
    im: PerSource<f64, N>,
) -> PerSource<Complex64, N> {
    from_fn(|j| Complex64::new(re[j], im[j]))
}
