//! The improved correlators of one box, in QCD and in the effective theory.

use super::Outcome;
use super::correlator::derivative;
use super::observables::{amplitude, energy};
use super::parameter::{INSERTIONS, Insertion, Parameter};
use super::series::Series;
use crate::correlators::{Name, Term};
use crate::stats::Estimate;

/// θ1 and θ2.
pub const THETAS: [f64; 2] = [0.5, 1.0];

/// The measurements in one box.
#[derive(Clone, Copy)]
pub enum Sample {
    /// At θ1, with T = L in a campaign. The static theory needs no other.
    Main,
    /// T = L, with the index of one of the two θ on the same gauge fields.
    Full(usize),
    /// The same with T = L/2.
    Half(usize),
}

pub trait Theory {
    /// L/a
    fn extent(&self) -> usize;
    /// T/a of the main sample.
    fn duration(&self) -> usize;
    fn f_a(&self, sample: Sample, x0: usize) -> Outcome<Series>;
    fn f1(&self, sample: Sample) -> Outcome<Series>;
    fn k1(&self, sample: Sample) -> Outcome<Series>;
    /// m_bare or ln Z_A, which the correlators leave out. QCD has neither.
    fn parameter(&self, parameter: Parameter) -> Series;

    /// Γ_PS or Γ_stat
    fn energy(&self) -> Outcome<Series> {
        energy(self.duration(), |x0| self.f_a(Sample::Main, x0))
    }

    /// Y or X
    fn amplitude(&self) -> Outcome<Series> {
        amplitude(self.duration(), |x0| self.f_a(Sample::Main, x0), &self.f1(Sample::Main)?)
    }
}

/// The mean of a stored correlator on a time slice, which is 1 for those of the boundary.
pub type Means<'a> = Box<dyn Fn(Sample, Name, usize) -> Outcome<Estimate> + 'a>;

/// QCD with a light quark and a second one. The current lacks its renormalisation, so Φ2 is not finite.
pub struct Qcd<'a> {
    pub l: usize,
    pub t: usize,
    pub means: Means<'a>,
    pub c_a: f64,
    pub c_v: Estimate,
}

impl Qcd<'_> {
    pub fn k_v(&self, sample: Sample, x0: usize) -> Outcome<Series> {
        let counterterm = derivative(self.t, |x0| (self.means)(sample, Name::KT, x0), x0)?;
        Ok(((self.means)(sample, Name::KV, x0)? + &self.c_v * counterterm).into())
    }

    /// Γ_V
    pub fn vector_energy(&self) -> Outcome<Series> {
        energy(self.t, |x0| self.k_v(Sample::Main, x0))
    }

    /// Ω = L (Γ_PS + 3 Γ_V)/4, in which the spin splitting of order 1/m cancels.
    pub fn spin_average(&self) -> Outcome<Estimate> {
        Ok(self.l as f64 * (self.energy()? + 3.0 * self.vector_energy()?).leading / 4.0)
    }
}

impl Theory for Qcd<'_> {
    fn extent(&self) -> usize {
        self.l
    }

    fn duration(&self) -> usize {
        self.t
    }

    fn f_a(&self, sample: Sample, x0: usize) -> Outcome<Series> {
        let counterterm = derivative(self.t, |x0| (self.means)(sample, Name::FP, x0), x0)?;
        Ok(((self.means)(sample, Name::FA, x0)? + self.c_a * counterterm).into())
    }

    fn f1(&self, sample: Sample) -> Outcome<Series> {
        (self.means)(sample, Name::F1, 1).map(Series::from)
    }

    fn k1(&self, sample: Sample) -> Outcome<Series> {
        (self.means)(sample, Name::K1, 1).map(Series::from)
    }

    fn parameter(&self, _: Parameter) -> Series {
        Estimate::exact(0.0).into()
    }
}

/// HQET with one static action.
pub struct Effective<'a> {
    pub l: usize,
    pub t: usize,
    pub means: Means<'a>,
    pub c_a_stat: Estimate,
    pub with_insertions: bool,
}

impl Effective<'_> {
    fn insertions(&self) -> impl Iterator<Item = &Insertion> {
        INSERTIONS.iter().filter(|_| self.with_insertions)
    }

    fn boundary(&self, sample: Sample, is_vector: bool) -> Outcome<Series> {
        let mean = |term| (self.means)(sample, Name::StaticF1(term), 1);
        let mut sum = Series::from(mean(Term::Static)?);
        for &Insertion { parameter, action, .. } in self.insertions() {
            let Some((term, in_vector)) = action else { continue };
            let weight = if is_vector { in_vector } else { 1.0 };
            sum = sum + Series::term(parameter, weight * mean(term)?);
        }
        Ok(sum)
    }
}

impl Theory for Effective<'_> {
    fn extent(&self) -> usize {
        self.l
    }

    fn duration(&self) -> usize {
        self.t
    }

    fn f_a(&self, sample: Sample, x0: usize) -> Outcome<Series> {
        let mean = |name| (self.means)(sample, name, x0);
        let improved =
            mean(Name::StaticFA(Term::Static))? + &self.c_a_stat * mean(Name::StaticFdA)?;
        let terms = self.insertions().map(|it| Ok(Series::term(it.parameter, mean(it.current)?)));
        Ok(Series::from(improved) + terms.sum::<Outcome<Series>>()?)
    }

    fn f1(&self, sample: Sample) -> Outcome<Series> {
        self.boundary(sample, false)
    }

    fn k1(&self, sample: Sample) -> Outcome<Series> {
        self.boundary(sample, true)
    }

    fn parameter(&self, parameter: Parameter) -> Series {
        Series::term(parameter, Estimate::exact(1.0))
    }
}
