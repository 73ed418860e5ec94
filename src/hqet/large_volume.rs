//! The ground state in a large volume, as functions of time that approach its energy and ln 𝓜.
//!
//! Each ends where its signal does.

use super::Outcome;
use super::correlator::Correlator;
use super::observables::effective_energy;
use super::parameter::Parameter;
use super::series::Series;
use super::theory::{Effective, Sample, Theory};
use crate::stats::{Eigenpair, Estimate, generalised_eigenpairs};

/// The standard deviations by which the smallest eigenvalue must be positive.
const RESOLVED: f64 = 3.0;

pub type InTime<T> = Vec<(usize, T)>;
pub type Matrix = Vec<Vec<Series>>;

fn in_time<T>(times: impl Iterator<Item = usize>, f: impl Fn(usize) -> Outcome<T>) -> InTime<T> {
    times.map_while(|t| Some((t, f(t).ok()?))).collect()
}

fn dot(v: &[Estimate], row: &[Series]) -> Series {
    v.iter().zip(row).map(|(v, entry)| v * entry.clone()).sum()
}

fn between(left: &[Estimate], matrix: &Matrix, right: &[Estimate]) -> Series {
    dot(left, &matrix.iter().map(|row| dot(right, row)).collect::<Vec<_>>())
}

/// A source of the two effective quantities.
pub trait GroundState {
    fn energies(&self) -> InTime<Series>;
    /// ln 𝓜, in the normalisation C_AA → ½ 𝓜² exp(−E t).
    fn matrix_elements(&self, energy: &Series) -> InTime<Series>;
}

/// The correlators from t = 1 on of the combination of operators that is best for the ground state.
pub struct Projected {
    with_itself: Vec<Series>,
    with_current: Vec<Series>,
}

impl Projected {
    /// Takes the symmetric matrix of some operators, and their correlators with the current.
    pub fn new(matrices: &[Matrix], currents: &[Vec<Series>]) -> Outcome<Self> {
        let (t0, states) =
            states(matrices).ok_or("the correlators are not positive: the signal is lost")?;
        let Eigenpair { value: lambda, vector: v } = &states[0];
        // The insertions mix each excited state into the ground state.
        let admixture = |state: &Eigenpair| {
            let element = |t: usize| between(&state.vector, &matrices[t - 1], v);
            &(1.0 / (lambda - &state.value)) * (element(2 * t0) - lambda * element(t0))
        };
        let admixtures: Vec<_> =
            states[1..].iter().map(|state| (&state.vector, admixture(state))).collect();
        let mixed = |correlator: &dyn Fn(&[Estimate]) -> Series, sides: f64| {
            let terms = admixtures
                .iter()
                .map(|(vector, share)| &(sides * correlator(vector).leading) * share.clone());
            correlator(v) + terms.sum()
        };
        // An eigenvector has no sign of its own.
        let sign = dot(v, &currents[0]).leading.value().signum();
        Ok(Self {
            with_itself: matrices.iter().map(|c| mixed(&|left| between(left, c, v), 2.0)).collect(),
            with_current: currents
                .iter()
                .map(|row| sign * mixed(&|left| dot(left, row), 1.0))
                .collect(),
        })
    }
}

/// The solutions of C(2 t0) v = λ C(t0) v in the static theory, at the latest t0 within the first
/// quarter of the data that resolves every eigenvalue. If none does, the last operator is left out.
fn states(matrices: &[Matrix]) -> Option<(usize, Vec<Eigenpair>)> {
    let solve = |size: usize, t0: usize| {
        let block = |t: usize| -> Option<Vec<Vec<_>>> {
            let row = |row: &Vec<Series>| row[..size].iter().map(|it| it.leading.clone()).collect();
            Some(matrices.get(t - 1)?[..size].iter().map(row).collect())
        };
        let pairs = generalised_eigenpairs(&block(2 * t0)?, &block(t0)?)?;
        let Eigenpair { value: smallest, .. } = pairs.last()?;
        let noise = if size > 1 { smallest.statistical_error().unwrap_or(0.0) } else { 0.0 };
        (smallest.value() > RESOLVED * noise).then_some((t0, pairs))
    };
    let latest = (matrices.len() / 4).max(1);
    (1..=matrices[0].len()).rev().find_map(|size| (1..=latest).rev().find_map(|t0| solve(size, t0)))
}

impl GroundState for Projected {
    fn energies(&self) -> InTime<Series> {
        // The smearing at a sink adds noise of its own, so the two have nearly independent errors.
        let fall = |c: &[Series], t: usize| Outcome::Ok(c[t - 1].ln()? - c[t].ln()?);
        in_time(1..self.with_itself.len(), |t| {
            Ok(0.5 * (fall(&self.with_itself, t)? + fall(&self.with_current, t)?))
        })
    }

    fn matrix_elements(&self, energy: &Series) -> InTime<Series> {
        in_time(1..self.with_itself.len() + 1, |t| {
            let (current, own) = (&self.with_current[t - 1], 0.5 * self.with_itself[t - 1].clone());
            Ok(current.ln()? - 0.5 * own.ln()? + 0.5 * t as f64 * energy.clone())
        })
    }
}

/// A Schrödinger functional that is long in time.
pub struct LongBox<'a>(pub Effective<'a>);

impl LongBox<'_> {
    /// The middle third. Nearer a boundary, excited states of either sign can feign a plateau.
    fn times(&self) -> impl Iterator<Item = usize> + use<> {
        (self.0.t / 3).max(2)..=(2 * self.0.t / 3).min(self.0.t - 2)
    }
}

impl GroundState for LongBox<'_> {
    fn energies(&self) -> InTime<Series> {
        in_time(self.times(), |x0| effective_energy(|x0| self.0.f_a(Sample::Main, x0), x0))
    }

    fn matrix_elements(&self, energy: &Series) -> InTime<Series> {
        let Effective { l, t, .. } = self.0;
        let norm = Series::from(Estimate::exact((2.0 * (l as f64).powf(-1.5)).ln()));
        in_time(self.times(), |x0| {
            let ratio =
                (-1.0 * self.0.f_a(Sample::Main, x0)?).over_root(&self.0.f1(Sample::Main)?).ln()?;
            Ok(norm.clone() + ratio + (x0 as f64 - 0.5 * t as f64) * energy.clone())
        })
    }
}

/// The meson, from the plateaux of its energy and of ln 𝓜.
pub struct Meson {
    pub energy: Series,
    pub ln_element: Series,
}

impl Meson {
    /// The spin average (m_B + 3 m_B*)/4.
    pub fn mass(&self) -> Series {
        let kinetic = Series::term(Parameter::Kinetic, self.energy.slope(Parameter::Kinetic));
        Series::from(self.energy.leading.clone())
            + Series::term(Parameter::Mass, Estimate::exact(1.0))
            + kinetic
    }

    /// m_B* − m_B
    pub fn splitting(&self) -> Series {
        Series::term(Parameter::Spin, -4.0 / 3.0 * self.energy.slope(Parameter::Spin))
    }

    /// ln(F_B √m_B), without the light quark's b_A^stat.
    pub fn ln_decay_constant(&self) -> Series {
        self.ln_element.clone() + Series::term(Parameter::Normalisation, Estimate::exact(1.0))
    }
}

/// The last t of a relativistic meson's correlator `c` at which the meson that runs backwards
/// around the lattice is suppressed by e⁻⁴, besides its small overlap with P+.
pub fn forward_slices(extent: usize, c: impl Fn(usize) -> Outcome<Estimate>) -> Outcome<usize> {
    if extent < 6 {
        return Err(format!("T = {extent} leaves no two slices for a mass"));
    }
    let mass = (c(extent / 4)?.value() / c(extent / 4 + 1)?.value()).ln();
    let margin = (mass > 0.0).then(|| (2.0 / mass).ceil() as usize);
    let margin = margin.ok_or("the correlator does not fall: the signal is lost")?;
    Ok((extent / 2).saturating_sub(margin.max(1)).max(2))
}

/// ln C(t)/C(t + 1) of a correlator that is given from t = 1 on.
pub fn falling_masses(c: &[Estimate]) -> InTime<Estimate> {
    in_time(1..c.len(), |t| {
        Some((&c[t - 1] / &c[t]).ln()).filter(Estimate::is_finite).ok_or_else(String::new)
    })
}

/// The m for which a periodic correlator is locally cosh m (t − T/2), for t = 2..T/2.
pub fn periodic_masses(c: &Correlator) -> InTime<Estimate> {
    in_time(2..c.extent() / 2 + 1, |t| {
        let cosh = (c.at(t - 1) + c.at(t + 1)) / (2.0 * c.at(t));
        Some((&cosh + (&cosh * &cosh - 1.0).sqrt()).ln())
            .filter(Estimate::is_finite)
            .ok_or_else(String::new)
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stats::synthetic::assert_close;

    const ENERGIES: [f64; 3] = [0.4, 0.65, 1.0];
    const OVERLAPS: [[f64; 3]; 3] = [[1.0, 0.8, 0.5], [0.9, 0.3, -0.2], [0.7, -0.2, 0.1]];
    const CURRENT: [f64; 3] = [0.2, 0.3, 0.5];

    /// The insertion moves the energies by these, and the overlaps by their own cyclic shift.
    const SHIFTS: [f64; 3] = [-0.7, 0.4, 0.9];

    fn projected(operators: &[[f64; 3]]) -> Projected {
        let c = |a: &[f64; 3], b: &[f64; 3], t: u32| -> Series {
            let state = |n: usize| {
                let (t, next) = (f64::from(t), (n + 1) % 3);
                let slope = a[next] * b[n] + a[n] * b[next] - a[n] * b[n] * SHIFTS[n] * t;
                let [leading, slope] = [a[n] * b[n], slope].map(Estimate::exact);
                (-ENERGIES[n] * t).exp()
                    * (Series::from(leading) + Series::term(Parameter::Kinetic, slope))
            };
            (0..3).map(state).sum()
        };
        let row = |a, t| operators.iter().map(|b| c(a, b, t)).collect::<Vec<_>>();
        let matrices: Vec<Matrix> =
            (1..=12).map(|t| operators.iter().map(|a| row(a, t)).collect()).collect();
        Projected::new(&matrices, &(1..=12).map(|t| row(&CURRENT, t)).collect::<Vec<_>>()).unwrap()
    }

    #[test]
    fn three_operators_isolate_the_lowest_of_three_states_at_all_times_and_both_orders() {
        let found = projected(&OVERLAPS);
        let energies = found.energies();
        let elements = found.matrix_elements(&energies[0].1);
        assert_eq!((energies.len(), elements.len()), (11, 12));
        for (series, leading, slope) in
            [(energies, 0.4, -0.7), (elements, (2f64.sqrt() * 0.2).ln(), 0.3 / 0.2)]
        {
            for (_, value) in series {
                assert_close(value.leading.value(), leading, 1e-9);
                assert_close(value.slope(Parameter::Kinetic).value(), slope, 1e-8);
            }
        }
        assert!(projected(&OVERLAPS[..1]).energies()[0].1.leading.value() > 0.45);
    }

    #[test]
    fn an_empty_operator_is_left_out() {
        let found = projected(&[OVERLAPS[0], OVERLAPS[1], OVERLAPS[2], [0.0; 3]]);
        assert_close(found.energies()[0].1.leading.value(), 0.4, 1e-10);
    }
}
