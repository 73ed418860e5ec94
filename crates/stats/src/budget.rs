//! Errors and covariances, source by source.

use std::collections::BTreeMap;

use nalgebra::DMatrix;

use super::chain::History;
use super::estimate::{Estimate, Spread};
use super::gamma::Autocorrelation;

/// Fluctuations this far below the values themselves are rounding, not statistics.
const ROUNDING: f64 = 1e-14;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    MonteCarlo,
    Quoted,
    Systematic,
}

/// What one ensemble, or the other sources of one name, contribute to an error.
#[derive(Clone, Debug)]
pub struct Share {
    pub name: String,
    pub kind: Kind,
    pub error: Option<f64>,
}

/// The independent parts of an error: the unknown ones first, then from the largest down.
#[derive(Clone, Debug)]
pub struct Budget {
    pub shares: Vec<Share>,
}

/// A quoted number or a systematic effect that an estimate depends on.
pub struct Input<'a> {
    /// Those with different ones are independent, whatever their names.
    pub id: u64,
    pub name: &'a str,
    pub error: f64,
    pub derivative: f64,
}

impl Budget {
    /// `None` if any share is unknown, or if nothing fluctuates.
    pub fn total(&self) -> Option<f64> {
        quadrature(self.shares.iter())
    }

    /// The same for one kind of source.
    pub fn total_of(&self, kind: Kind) -> Option<f64> {
        quadrature(self.shares.iter().filter(|share| share.kind == kind))
    }
}

fn quadrature<'a>(shares: impl Iterator<Item = &'a Share>) -> Option<f64> {
    let variance: Option<f64> = shares.map(|share| Some(share.error?.powi(2))).sum();
    variance.filter(|variance| variance.is_normal()).map(f64::sqrt)
}

impl Estimate {
    pub fn error(&self) -> Option<f64> {
        self.budget().total()
    }

    /// The error from the Monte Carlo histories alone.
    pub fn statistical_error(&self) -> Option<f64> {
        self.budget().total_of(Kind::MonteCarlo)
    }

    pub fn budget(&self) -> Budget {
        let mut quoted = BTreeMap::<(&str, Kind), f64>::new();
        for term in self.terms.values() {
            let (kind, error) = match term.source.spread {
                Spread::MonteCarlo(_) => continue,
                Spread::Quoted(error) => (Kind::Quoted, error),
                Spread::Systematic(error) | Spread::Prior(error) => (Kind::Systematic, error),
            };
            *quoted.entry((&term.source.name, kind)).or_default() +=
                (term.derivative * error).powi(2);
        }
        let share = |name: &str, kind, error| Share { name: name.to_owned(), kind, error };
        let quoted =
            quoted.into_iter().map(|((name, kind), sum)| share(name, kind, Some(sum.sqrt())));
        let measured = self.ensembles().into_iter().map(|name| {
            share(name, Kind::MonteCarlo, self.autocorrelation(name).map(|found| found.error))
        });
        let mut shares: Vec<_> = measured.chain(quoted).collect();
        let size = |share: &Share| share.error.unwrap_or(f64::INFINITY);
        shares.sort_by(|a, b| size(b).total_cmp(&size(a)));
        Budget { shares }
    }

    /// The histories that this value depends on, each with its ensemble and derivative.
    fn histories(&self) -> impl Iterator<Item = (&str, f64, &History)> {
        self.terms.values().filter_map(|term| match &term.source.spread {
            Spread::MonteCarlo(history) => Some((&*term.source.name, term.derivative, history)),
            _ => None,
        })
    }

    /// The sources that are no Monte Carlo histories.
    pub fn inputs(&self) -> impl Iterator<Item = Input<'_>> {
        self.terms.iter().filter_map(|(&id, term)| match term.source.spread {
            Spread::MonteCarlo(_) => None,
            Spread::Quoted(error) | Spread::Systematic(error) | Spread::Prior(error) => {
                Some(Input { id, name: &term.source.name, error, derivative: term.derivative })
            }
        })
    }

    /// The error from those of them that `counts`.
    pub fn error_from(&self, counts: impl Fn(&Input) -> bool) -> f64 {
        let own = self.inputs().filter(counts);
        own.map(|it| (it.error * it.derivative).powi(2)).sum::<f64>().sqrt()
    }

    pub fn ensembles(&self) -> Vec<&str> {
        let mut names: Vec<_> = self.histories().map(|(name, ..)| name).collect();
        names.sort_unstable();
        names.dedup();
        names
    }

    /// The linearised value on each configuration of an ensemble. Its mean is the value.
    pub fn history(&self, ensemble: &str) -> Option<History> {
        self.projected(ensemble, self.value())
    }

    fn projected(&self, ensemble: &str, centre: f64) -> Option<History> {
        let mut sum = None;
        for (_, derivative, history) in self.histories().filter(|(name, ..)| *name == ensemble) {
            let sum: &mut History = sum.get_or_insert_with(|| history.constant_like(centre));
            sum.add_fluctuations(derivative, history);
        }
        sum
    }

    /// The Γ-method on one ensemble's part of the fluctuations.
    pub fn autocorrelation(&self, ensemble: &str) -> Option<Autocorrelation> {
        let found = Autocorrelation::of(&self.projected(ensemble, 0.0)?)?;
        let own = self.histories().filter(|(name, ..)| *name == ensemble);
        let scale: f64 = own.map(|(_, slope, history)| (slope * history.mean()).abs()).sum();
        (found.error > ROUNDING * scale).then_some(found)
    }
}

/// The covariance matrix with all sources of error, or `None` if an error is unknown.
pub fn full_covariance(estimates: &[Estimate]) -> Option<Vec<Vec<f64>>> {
    let systematic = from_sources(estimates, |spread| match *spread {
        Spread::Systematic(error) | Spread::Prior(error) => Some(error),
        _ => None,
    });
    let sum = covariance(estimates)? + systematic;
    Some(sum.row_iter().map(|row| row.iter().copied().collect()).collect())
}

/// The covariance matrix from the priors alone.
pub(super) fn prior_covariance(estimates: &[Estimate]) -> DMatrix<f64> {
    from_sources(estimates, |it| if let Spread::Prior(width) = *it { Some(width) } else { None })
}

/// The covariance from the independent sources for which `error` gives one.
fn from_sources(estimates: &[Estimate], error: impl Fn(&Spread) -> Option<f64>) -> DMatrix<f64> {
    DMatrix::from_fn(estimates.len(), estimates.len(), |i, j| {
        let shared = estimates[i].terms.iter().filter_map(|(id, a)| {
            let variance = error(&a.source.spread)?.powi(2);
            estimates[j].terms.get(id).map(|b| a.derivative * b.derivative * variance)
        });
        shared.sum()
    })
}

/// The covariance matrix without systematic errors, or `None` if an error is unknown.
pub(super) fn covariance(estimates: &[Estimate]) -> Option<DMatrix<f64>> {
    Some(measured_covariance(estimates)? + quoted_covariance(estimates))
}

/// Within an ensemble it is the equal-time correlation times the two full errors. That is
/// positive semidefinite, which sums over windows of different widths are not.
pub(super) fn measured_covariance(estimates: &[Estimate]) -> Option<DMatrix<f64>> {
    let analyse = |estimate: &Estimate| -> Option<BTreeMap<String, Autocorrelation>> {
        let named = |name: &str| Some((name.to_owned(), estimate.autocorrelation(name)?));
        estimate.ensembles().into_iter().map(named).collect()
    };
    let analysed = estimates.iter().map(analyse).collect::<Option<Vec<_>>>()?;
    Some(DMatrix::from_fn(estimates.len(), estimates.len(), |i, j| {
        let shared = analysed[i].iter().filter_map(|(name, a)| {
            analysed[j].get(name).map(|b| a.correlation(b) * a.error * b.error)
        });
        shared.sum::<f64>()
    }))
}

pub(super) fn quoted_covariance(estimates: &[Estimate]) -> DMatrix<f64> {
    let quoted = |it: &Spread| if let Spread::Quoted(error) = *it { Some(error) } else { None };
    from_sources(estimates, quoted)
}
