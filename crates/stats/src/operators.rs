//! The four operations, between estimates, references to them, and plain numbers.

use std::iter::Sum;
use std::ops::{Add, Div, Mul, Neg, Sub};

use super::Estimate;

/// Implements an operation from its value and its two partial derivatives.
macro_rules! operation {
    ($trait:ident, $method:ident, |$a:ident, $b:ident| $value:expr, $by_a:expr, $by_b:expr) => {
        impl $trait<&Estimate> for &Estimate {
            type Output = Estimate;
            fn $method(self, other: &Estimate) -> Estimate {
                let ($a, $b) = (self.value(), other.value());
                Estimate::derived($value, [($by_a, self), ($by_b, other)])
            }
        }
        forward!($trait, $method, |a: Estimate, b: Estimate| &a, &b);
        forward!($trait, $method, |a: Estimate, b: &Estimate| &a, b);
        forward!($trait, $method, |a: &Estimate, b: Estimate| a, &b);
        forward!($trait, $method, |a: Estimate, b: f64| &a, &Estimate::exact(b));
        forward!($trait, $method, |a: &Estimate, b: f64| a, &Estimate::exact(b));
        forward!($trait, $method, |a: f64, b: Estimate| &Estimate::exact(a), &b);
        forward!($trait, $method, |a: f64, b: &Estimate| &Estimate::exact(a), b);
    };
}

/// Implements an operation on other operands by way of two references.
macro_rules! forward {
    ($trait:ident, $method:ident, |$a:ident: $left:ty, $b:ident: $right:ty| $x:expr, $y:expr) => {
        impl $trait<$right> for $left {
            type Output = Estimate;
            fn $method(self, $b: $right) -> Estimate {
                let $a = self;
                $trait::$method($x, $y)
            }
        }
    };
}

operation!(Add, add, |a, b| a + b, 1.0, 1.0);
operation!(Sub, sub, |a, b| a - b, 1.0, -1.0);
operation!(Mul, mul, |a, b| a * b, b, a);
operation!(Div, div, |a, b| a / b, 1.0 / b, -a / b / b);

impl Neg for Estimate {
    type Output = Self;
    fn neg(self) -> Self {
        -1.0 * self
    }
}

impl Sum for Estimate {
    fn sum<I: Iterator<Item = Self>>(terms: I) -> Self {
        terms.fold(Self::exact(0.0), |sum, term| sum + term)
    }
}
