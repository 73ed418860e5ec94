//! Elementary functions in single precision, from correctly rounded operations alone.

use std::f64::consts::{LN_2, PI};

use bytemuck::cast;

use super::{Floats, Words};

/// Σ c_n xⁿ
#[inline(always)]
fn polynomial<V: Floats, const N: usize>(x: V, coefficients: [f64; N]) -> V {
    let mut sum = V::splat(coefficients[N - 1]);
    for n in (0..N - 1).rev() {
        sum = sum.mul_add(x, V::splat(coefficients[n]));
    }
    sum
}

/// signⁿ / (first + step · n)!
const fn taylor<const N: usize>(first: usize, step: usize, sign: f64) -> [f64; N] {
    let (mut coefficients, mut term, mut n, mut k) = ([0.0; N], 1.0, 0, 0);
    while n < N {
        while k < first + step * n {
            k += 1;
            term /= k as f64;
        }
        coefficients[n] = term;
        term *= sign;
        n += 1;
    }
    coefficients
}

/// ln x of a positive normal number. It has the right sign however close x is to 1.
#[inline(always)]
pub fn logarithm<V: Floats>(x: V) -> V {
    // x = 2^exponent · m, with m between √½ and √2.
    let (one, least) = (1f32.to_bits(), std::f32::consts::FRAC_1_SQRT_2.to_bits());
    let bits = cast::<V, V::Words>(x).plus(Words::splat(one - least));
    let exponent = V::from_integers(bits.shifted_right(23)) - V::splat(127.0);
    let m: V = cast(bits.and(Words::splat((1 << 23) - 1)).plus(Words::splat(least)));
    // ln m = 2 artanh s
    let s = (m - V::splat(1.0)) / (m + V::splat(1.0));
    let series = polynomial(s * s, [2.0, 2.0 / 3.0, 2.0 / 5.0, 2.0 / 7.0, 2.0 / 9.0]);
    s.mul_add(series, exponent * V::splat(LN_2))
}

/// e^x for x from 0 to 1. Beyond, the result is too small but positive.
#[inline(always)]
pub fn exponential<V: Floats>(x: V) -> V {
    polynomial(x, const { taylor::<11>(0, 1, 1.0) })
}

/// The point of the unit circle at the angle 2π (turns − ½), for `turns` from 0 to 1.
#[inline(always)]
pub fn on_circle<V: Floats>(turns: V) -> [V; 2] {
    let half = (turns - V::splat(0.5)) * V::splat(PI);
    let cos = polynomial(half * half, const { taylor::<7>(0, 2, -1.0) });
    let sin = polynomial(half * half, const { taylor::<7>(1, 2, -1.0) }) * half;
    [sin.neg_mul_add(sin, cos * cos), (sin + sin) * cos]
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::{Isa, Vector, vectorized};

    /// The function's error on a grid over (0, 1] is small everywhere, and smaller in the mean.
    macro_rules! check {
        ($x:ident => $found:expr, $error:expr) => {{
            let errors = (1..=20_000).map(|i| {
                let x = f64::from((f64::from(i) / 20_000.0) as f32);
                let found = vectorized!(I => {
                    let $x = <I as Isa>::Floats::splat(x);
                    bytemuck::cast_slice::<_, f32>(&[$found])[0]
                });
                $error(x, f64::from(found))
            });
            let (worst, sum) = errors.fold((0f64, 0.0), |(w, sum), e: f64| (w.max(e.abs()), sum + e));
            assert!(worst < 5e-7 && (sum / 20_000.0).abs() < 5e-8, "{worst:e}, {sum:e}");
        }};
    }

    #[test]
    fn the_functions_are_right_to_single_precision() {
        let relative = |found: f64, exact: f64| (found - exact) / exact.abs().max(1e-30);
        check!(x => logarithm(x), |x: f64, found| relative(found, x.ln()));
        let tiny = 0.5f64.powi(20);
        check!(x => logarithm(x * Vector::splat(tiny)), |x: f64, y| relative(y, (x * tiny).ln()));
        check!(x => exponential(x), |x: f64, found| relative(found, x.exp()));
        check!(x => on_circle(x)[0], |x: f64, found| found + (2.0 * PI * x).cos());
        check!(x => on_circle(x)[1], |x: f64, found| found + (2.0 * PI * x).sin());
    }
}
