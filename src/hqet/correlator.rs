//! A correlator as a function of time.

use super::Outcome;
use crate::stats::Estimate;

/// Ensemble means at x0 = 1..T−1, with T at least 3.
#[derive(Clone, Debug)]
pub struct Correlator(pub Vec<Estimate>);

impl Correlator {
    /// T.
    pub fn extent(&self) -> usize {
        self.0.len() + 1
    }

    pub fn at(&self, x0: usize) -> &Estimate {
        &self.0[x0 - 1]
    }

    pub fn second_derivative(&self, x0: usize) -> Estimate {
        self.at(x0 + 1) - 2.0 * self.at(x0) + self.at(x0 - 1)
    }
}

/// The symmetric difference. It is one-sided next to a boundary, which in an improvement term is
/// an O(a²) change, and lets T = 4 have an effective energy.
pub fn derivative(
    t: usize,
    f: impl Fn(usize) -> Outcome<Estimate>,
    x0: usize,
) -> Outcome<Estimate> {
    let (before, after) = ((x0 - 1).max(1), (x0 + 1).min(t - 1));
    Ok((f(after)? - f(before)?) / (after - before) as f64)
}

/// The same for a correlator that falls steeply. It is continued past its ends as an exponential,
/// since a one-sided difference would leave a kink that a fit takes for an excited state.
pub fn falling_derivative(
    t: usize,
    f: impl Fn(usize) -> Outcome<Estimate>,
    x0: usize,
) -> Outcome<Estimate> {
    let (inner, sign) = match x0 {
        1 => (2, 0.5),
        _ if x0 == t - 1 => (x0 - 1, -0.5),
        _ => return derivative(t, f, x0),
    };
    let (edge, inner) = (f(x0)?, f(inner)?);
    match edge.value() * inner.value() > 0.0 {
        true => Ok(sign * (&inner - &edge * &edge / &inner)),
        false => derivative(t, f, x0),
    }
}

/// Evaluates at x0 = T/2. For odd T that is the mean of the two central slices.
pub fn at_midpoint<V>(t: usize, f: impl Fn(usize) -> Outcome<V>) -> Outcome<V>
where
    V: std::ops::Add<Output = V>,
    f64: std::ops::Mul<V, Output = V>,
{
    match t {
        0..4 => Err("T = 3 has no time slice with two neighbours".into()),
        _ if t.is_multiple_of(2) => f(t / 2),
        _ => Ok(0.5 * (f(t / 2)? + f(t / 2 + 1)?)),
    }
}
