//! The parameters of the effective theory, and the observables that fix them.
//!
//! This is the paper's section 3, with the observables of arXiv:1001.4783. A new parameter or
//! observable is entered here and nowhere else.

use super::Outcome;
use super::series::Series;
use crate::stats::Estimate;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Parameter {
    /// m_bare
    Mass,
    /// ln Z_A^HQET
    Normalisation,
    /// c_A^(1), less the c_A^stat that the static current has already.
    Derivative,
    /// ω_kin
    Kinetic,
    /// ω_spin
    Spin,
}

/// A term of order 1/m.
pub struct Insertion {
    pub parameter: Parameter,
    /// It ends the names of what is measured with it in a large volume.
    pub label: &'static str,
    /// The stored correlator that takes the place of fA_stat.
    current: &'static str,
    /// For a term of the action, the same for f1_stat, and its weight in k1.
    pub boundary: Option<(&'static str, f64)>,
}

pub const INSERTIONS: [Insertion; 3] = [
    Insertion {
        parameter: Parameter::Derivative,
        label: "dA",
        current: "fdA_stat",
        boundary: None,
    },
    Insertion {
        parameter: Parameter::Kinetic,
        label: "kin",
        current: "fA_kin",
        boundary: Some(("f1_kin", 1.0)),
    },
    Insertion {
        parameter: Parameter::Spin,
        label: "spin",
        current: "fA_spin",
        boundary: Some(("f1_spin", -1.0 / 3.0)),
    },
];

pub struct Observable {
    /// The parameter that it mainly fixes, and that parameter's name in the results.
    pub fixes: (Parameter, &'static str),
    pub formula: fn(&dyn Theory) -> Outcome<Series>,
}

/// Φ1 to Φ5. The static theory has the first [`STATIC`] alone.
pub const OBSERVABLES: [Observable; 5] = [
    Observable {
        fixes: (Parameter::Mass, "m_bare"),
        formula: |it| {
            let ln_f_a = |x0| it.ln_f_a(Main, x0);
            Ok(0.5
                * it.extent() as f64
                * (ln_f_a(it.extent() / 2 - 1)? - ln_f_a(it.extent() / 2 + 1)?))
        },
    },
    Observable {
        fixes: (Parameter::Normalisation, "ln_Z_A_HQET"),
        formula: |it| Ok(it.ln_f_a(Main, it.extent() / 2)? - 0.5 * it.ln_f1(Main)?),
    },
    Observable {
        fixes: (Parameter::Derivative, "cA_1"),
        formula: |it| {
            Ok(it.ln_f_a(Full(0), it.extent() / 2)? - it.ln_f_a(Full(1), it.extent() / 2)?)
        },
    },
    Observable {
        fixes: (Parameter::Kinetic, "omega_kin"),
        formula: |it| {
            let average =
                |theta| Outcome::Ok(0.25 * it.ln_f1(Half(theta))? + 0.75 * it.ln_k1(Half(theta))?);
            Ok(average(0)? - average(1)?)
        },
    },
    Observable {
        fixes: (Parameter::Spin, "omega_spin"),
        formula: |it| Ok(0.75 * (it.ln_f1(Half(0))? - it.ln_k1(Half(0))?)),
    },
];

pub const STATIC: usize = 2;
pub const ENERGY: &Observable = &OBSERVABLES[0];
pub const CURRENT: &Observable = &OBSERVABLES[1];

/// θ1 and θ2.
pub const THETAS: [f64; 2] = [0.5, 1.0];

/// The ensembles of one box.
#[derive(Clone, Copy)]
pub enum Sample {
    /// T = L and θ1. The static theory needs no other.
    Main,
    /// T = L, with the index of one of the two θ on the same gauge fields.
    Full(usize),
    /// The same with T = L/2.
    Half(usize),
}
use Sample::{Full, Half, Main};

/// The logarithms of the correlators in one box, up to factors that cancel in every observable.
pub trait Theory {
    /// L/a
    fn extent(&self) -> usize;
    /// Of −fA.
    fn ln_f_a(&self, sample: Sample, x0: usize) -> Outcome<Series>;
    fn ln_f1(&self, sample: Sample) -> Outcome<Series>;
    fn ln_k1(&self, sample: Sample) -> Outcome<Series>;
}

/// The mean of a stored correlator on a time slice, which is 1 for those of the boundary.
pub type Means<'a> = Box<dyn Fn(Sample, &str, usize) -> Outcome<Estimate> + 'a>;

/// QCD with a light quark and a second one. The current lacks its renormalisation, so Φ2 is not finite.
pub struct Qcd<'a> {
    pub l: usize,
    pub means: Means<'a>,
    pub c_a: f64,
    pub c_v: Estimate,
}

impl Qcd<'_> {
    /// Of the improved kV.
    pub fn ln_k_v(&self, sample: Sample, x0: usize) -> Outcome<Estimate> {
        let counterterm = self.difference(sample, "kT", x0)?;
        Ok(Series::from((self.means)(sample, "kV", x0)? + &self.c_v * counterterm).ln()?.leading)
    }

    /// Ω = L (Γ_PS + 3 Γ_V)/4
    pub fn spin_average(&self) -> Outcome<Estimate> {
        let vector = self.ln_k_v(Main, self.l / 2 - 1)? - self.ln_k_v(Main, self.l / 2 + 1)?;
        Ok(((ENERGY.formula)(self)?.leading + 1.5 * self.l as f64 * vector) / 4.0)
    }

    /// The symmetric difference, which is one-sided next to a boundary at L/a = 4.
    fn difference(&self, sample: Sample, name: &str, x0: usize) -> Outcome<Estimate> {
        let (before, after) = ((x0 - 1).max(1), (x0 + 1).min(self.l - 1));
        let mean = |x0| (self.means)(sample, name, x0);
        Ok((mean(after)? - mean(before)?) / (after - before) as f64)
    }
}

impl Theory for Qcd<'_> {
    fn extent(&self) -> usize {
        self.l
    }

    fn ln_f_a(&self, sample: Sample, x0: usize) -> Outcome<Series> {
        let counterterm = self.difference(sample, "fP", x0)?;
        Series::from(-((self.means)(sample, "fA", x0)? + self.c_a * counterterm)).ln()
    }

    fn ln_f1(&self, sample: Sample) -> Outcome<Series> {
        Series::from((self.means)(sample, "f1", 1)?).ln()
    }

    fn ln_k1(&self, sample: Sample) -> Outcome<Series> {
        Series::from((self.means)(sample, "k1", 1)?).ln()
    }
}

/// HQET with one static action.
pub struct Effective<'a> {
    pub l: usize,
    /// Of the main sample.
    pub t: usize,
    pub means: Means<'a>,
    pub c_a_stat: Estimate,
    pub with_insertions: bool,
}

impl Effective<'_> {
    fn insertions(&self) -> impl Iterator<Item = &Insertion> {
        INSERTIONS.iter().filter(|_| self.with_insertions)
    }

    fn ln_boundary(&self, sample: Sample, is_vector: bool) -> Outcome<Series> {
        let mut sum = Series::from((self.means)(sample, "f1_stat", 1)?);
        for &Insertion { parameter, boundary, .. } in self.insertions() {
            let Some((name, in_vector)) = boundary else { continue };
            let weight = if is_vector { in_vector } else { 1.0 };
            sum = sum + Series::term(parameter, weight * (self.means)(sample, name, 1)?);
        }
        let t = if matches!(sample, Half(_)) { self.t / 2 } else { self.t };
        Ok(sum.ln()? - decay(t))
    }
}

/// m_bare × time
fn decay(time: usize) -> Series {
    Series::term(Parameter::Mass, Estimate::exact(time as f64))
}

impl Theory for Effective<'_> {
    fn extent(&self) -> usize {
        self.l
    }

    fn ln_f_a(&self, sample: Sample, x0: usize) -> Outcome<Series> {
        let mean = |name| (self.means)(sample, name, x0);
        let mut sum = Series::from(mean("fA_stat")? + &self.c_a_stat * mean("fdA_stat")?);
        for &Insertion { parameter, current, .. } in self.insertions() {
            sum = sum + Series::term(parameter, mean(current)?);
        }
        Ok((-1.0 * sum).ln()? + Series::term(Parameter::Normalisation, Estimate::exact(1.0))
            - decay(x0))
    }

    fn ln_f1(&self, sample: Sample) -> Outcome<Series> {
        self.ln_boundary(sample, false)
    }

    fn ln_k1(&self, sample: Sample) -> Outcome<Series> {
        self.ln_boundary(sample, true)
    }
}
