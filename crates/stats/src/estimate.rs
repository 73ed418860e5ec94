//! A value and its linear response to every source of error.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use super::chain::History;

/// A primary quantity, whose fluctuations others inherit.
#[derive(Debug)]
pub(super) struct Source {
    /// The ensemble, or the line of the budget that a quoted number belongs to.
    pub name: String,
    pub spread: Spread,
}

#[derive(Debug)]
pub(super) enum Spread {
    /// One measurement for each configuration. Histories of one ensemble are correlated.
    MonteCarlo(History),
    /// A standard deviation, independent of all else.
    Quoted(f64),
    /// The same for the effect of a choice. It has no say in the weights or the χ² of a fit.
    Systematic(f64),
    /// A systematic error that fits treat as a parameter, with this width.
    Prior(f64),
}

#[derive(Clone, Debug)]
pub(super) struct Term {
    pub source: Arc<Source>,
    pub derivative: f64,
}

/// Tells sources apart, and orders them by age so that sums are reproducible.
pub(super) type SourceId = u64;

#[derive(Clone, Debug)]
pub struct Estimate {
    value: f64,
    pub(super) terms: BTreeMap<SourceId, Term>,
}

impl Estimate {
    /// A number without an error.
    pub fn exact(value: f64) -> Self {
        Self { value, terms: BTreeMap::new() }
    }

    /// A number with an independent error, which budgets list under `name`.
    pub fn quoted(name: &str, value: f64, error: f64) -> Self {
        if error == 0.0 {
            return Self::exact(value);
        }
        Self::primary(name, value, Spread::Quoted(error))
    }

    /// Zero, with an error that budgets list under `name`. All that shares it moves together.
    pub fn systematic(name: &str, error: f64) -> Self {
        if error == 0.0 {
            return Self::exact(0.0);
        }
        Self::primary(name, 0.0, Spread::Systematic(error))
    }

    /// The same for an unknown parameter that data can narrow down: a fit weighs it like noise.
    pub fn prior(name: &str, width: f64) -> Self {
        Self::primary(name, 0.0, Spread::Prior(width))
    }

    /// The mean of a history. All histories of one ensemble must cover the same configurations.
    pub fn measured(ensemble: &str, history: History) -> Self {
        Self::primary(ensemble, history.mean(), Spread::MonteCarlo(history))
    }

    fn primary(name: &str, value: f64, spread: Spread) -> Self {
        static NEXT: AtomicU64 = AtomicU64::new(0);
        let source = Arc::new(Source { name: name.to_owned(), spread });
        let term = Term { source, derivative: 1.0 };
        Self { value, terms: BTreeMap::from([(NEXT.fetch_add(1, Ordering::Relaxed), term)]) }
    }

    /// A function's `value`, given its partial derivative with respect to each argument.
    pub fn derived<'a>(value: f64, partials: impl IntoIterator<Item = (f64, &'a Self)>) -> Self {
        let mut terms = BTreeMap::<SourceId, Term>::new();
        for (partial, argument) in partials {
            for (&id, term) in &argument.terms {
                let blank = || Term { source: Arc::clone(&term.source), derivative: 0.0 };
                terms.entry(id).or_insert_with(blank).derivative += partial * term.derivative;
            }
        }
        terms.retain(|_, term| term.derivative != 0.0);
        Self { value, terms }
    }

    /// Σ weight × term.
    pub fn weighted_sum<'a>(terms: impl IntoIterator<Item = (f64, &'a Self)>) -> Self {
        let terms: Vec<_> = terms.into_iter().collect();
        Self::derived(terms.iter().map(|(weight, term)| weight * term.value).sum(), terms)
    }

    pub fn value(&self) -> f64 {
        self.value
    }

    /// Whether the value and all derivatives are numbers.
    pub fn is_finite(&self) -> bool {
        self.value.is_finite() && self.terms.values().all(|term| term.derivative.is_finite())
    }

    /// The derivative with respect to a primary estimate.
    pub(super) fn derivative(&self, primary: &Self) -> f64 {
        primary.terms.keys().filter_map(|id| self.terms.get(id)).map(|term| term.derivative).sum()
    }

    pub fn ln(&self) -> Self {
        Self::derived(self.value.ln(), [(1.0 / self.value, self)])
    }

    pub fn exp(&self) -> Self {
        let value = self.value.exp();
        Self::derived(value, [(value, self)])
    }

    pub fn sqrt(&self) -> Self {
        self.powf(0.5)
    }

    pub fn powf(&self, power: f64) -> Self {
        if power == 0.0 {
            return Self::exact(1.0);
        }
        Self::derived(self.value.powf(power), [(power * self.value.powf(power - 1.0), self)])
    }
}
