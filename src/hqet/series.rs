//! Quantities that are linear in the parameters of the effective theory.
//!
//! A series can be added to another and scaled by a number. There is no product of two series, so
//! no term of order 1/m², which would have no continuum limit, can be written.

use std::collections::BTreeMap;
use std::iter::Sum;
use std::ops::{Add, Mul, Sub};

use super::Outcome;
use super::parameter::Parameter;
use crate::stats::Estimate;

/// A number for each parameter. Those left out are zero.
pub type PerParameter = BTreeMap<Parameter, Estimate>;

/// leading + Σ slope × parameter
#[derive(Clone, Debug)]
pub struct Series {
    pub leading: Estimate,
    pub slopes: PerParameter,
}

impl Series {
    /// `slope` times one parameter.
    pub fn term(parameter: Parameter, slope: Estimate) -> Self {
        Self { leading: Estimate::exact(0.0), slopes: [(parameter, slope)].into() }
    }

    pub fn slope(&self, parameter: Parameter) -> Estimate {
        self.slopes.get(&parameter).cloned().unwrap_or(Estimate::exact(0.0))
    }

    /// What the parameters add to the leading term.
    pub fn change(&self, parameters: &PerParameter) -> Estimate {
        parameters.iter().map(|(&parameter, value)| self.slope(parameter) * value).sum()
    }

    /// This over the square root of another, expanded to first order.
    pub fn over_root(self, other: &Self) -> Self {
        let change = Self { leading: Estimate::exact(0.0), ..other.clone() };
        let correction = &(0.5 * &self.leading / &other.leading) * change;
        &other.leading.powf(-0.5) * (self - correction)
    }

    /// The logarithm, expanded to first order.
    pub fn ln(&self) -> Outcome<Self> {
        let leading = self.leading.ln();
        if !leading.is_finite() {
            return Err(
                "a correlator has the wrong sign for its logarithm: the signal is lost".into()
            );
        }
        Ok(Self { leading, ..&(1.0 / &self.leading) * self.clone() })
    }
}

impl From<Estimate> for Series {
    fn from(leading: Estimate) -> Self {
        Self { leading, slopes: PerParameter::new() }
    }
}

impl Add for Series {
    type Output = Self;
    fn add(mut self, other: Self) -> Self {
        for (parameter, slope) in other.slopes {
            self.slopes.insert(parameter, self.slope(parameter) + slope);
        }
        Self { leading: self.leading + other.leading, ..self }
    }
}

impl Sub for Series {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        self.add(-1.0 * other)
    }
}

impl Mul<Series> for &Estimate {
    type Output = Series;
    fn mul(self, series: Series) -> Series {
        let slopes = series.slopes.into_iter().map(|(parameter, slope)| (parameter, self * slope));
        Series { leading: self * series.leading, slopes: slopes.collect() }
    }
}

impl Mul<Series> for f64 {
    type Output = Series;
    fn mul(self, series: Series) -> Series {
        &Estimate::exact(self) * series
    }
}

impl Sum for Series {
    fn sum<I: Iterator<Item = Self>>(terms: I) -> Self {
        terms.fold(Estimate::exact(0.0).into(), Add::add)
    }
}
