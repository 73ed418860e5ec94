//! The correlators that show the ground state in a large volume, and the meson that it is.

use std::f64::consts::LN_2;

use super::Outcome;
use super::decays::{Decays, in_time};
use super::gap::Level;
use super::parameter::Parameter;
use super::series::Series;
use super::theory::{Effective, Sample, Theory};
use crate::stats::{Eigenpair, Estimate, generalised_eigenpairs};

/// The standard deviations by which the smallest eigenvalue must be positive.
const RESOLVED: f64 = 3.0;

pub type Matrix = Vec<Vec<Series>>;

/// From t = 1 on, the symmetric matrix of some operators, and their correlators with the current.
pub struct Basis {
    pub matrices: Vec<Matrix>,
    pub currents: Vec<Vec<Series>>,
}

fn dot(v: &[f64], row: &[Series]) -> Series {
    v.iter().zip(row).map(|(&v, entry)| v * entry.clone()).sum()
}

fn between(left: &[f64], matrix: &Matrix, right: &[f64]) -> Series {
    dot(left, &matrix.iter().map(|row| dot(right, row)).collect::<Vec<_>>())
}

fn plus(series: Series, constant: f64) -> Series {
    series + Estimate::exact(constant).into()
}

impl Basis {
    /// The correlators of the combination that is best for the ground state, in the normalisation
    /// C_AA → ½ 𝓜² exp(−E t). Any combination has that state, so the noise of this choice is no error.
    pub fn projected(&self) -> Outcome<Decays<Series>> {
        let Self { matrices, currents } = self;
        let (t0, states) =
            self.states().ok_or("the correlators are not positive: the signal is lost")?;
        let plain = |it: &Eigenpair| {
            (it.value.value(), Vec::from_iter(it.vector.iter().map(Estimate::value)))
        };
        let (lambda, v) = plain(&states[0]);
        // The insertions mix each excited state into the ground state.
        let admixture = |(own, vector): (f64, Vec<f64>)| {
            let element = |t: usize| between(&vector, &matrices[t - 1], &v);
            let shares = (element(2 * t0) - lambda * element(t0)).slopes.into_iter();
            let shares = shares.map(|(it, share)| (it, share.value() / (lambda - own)));
            (shares.collect::<Vec<_>>(), vector)
        };
        let admixtures: Vec<_> = states[1..].iter().map(plain).map(admixture).collect();
        let mixed = |correlator: &dyn Fn(&[f64]) -> Series, sides: f64| {
            let terms = admixtures.iter().flat_map(|(shares, vector)| {
                let own = sides * correlator(vector).leading;
                shares.iter().map(move |&(parameter, share)| Series::term(parameter, share * &own))
            });
            correlator(&v) + terms.sum()
        };
        // An eigenvector has no sign of its own.
        let sign = dot(&v, &currents[2 * t0 - 1]).leading.value().signum();
        let own = |t: usize| mixed(&|left| between(left, &matrices[t - 1], &v), 2.0).ln();
        let current = |t: usize| {
            Ok(plus((sign * mixed(&|left| dot(left, &currents[t - 1]), 1.0)).ln()?, 0.5 * LN_2))
        };
        let logarithms =
            vec![in_time(1..=matrices.len(), own), in_time(1..=matrices.len(), current)];
        Ok(Decays { logarithms, period: None })
    }

    /// What the second level of the eigenvalue problem says of the gap.
    pub fn level(&self) -> Option<Level> {
        let of_size = |size: usize| {
            let effective = |t0: usize| {
                let pairs = self.eigenpairs(size, t0)?;
                Some((&pairs[0].value / &pairs[1].value).ln() / t0 as f64)
                    .filter(Estimate::is_finite)
            };
            Level::of((1..).map_while(effective), size)
        };
        (2..=self.matrices.first()?.len()).rev().find_map(of_size)
    }

    /// The solutions of C(2 t0) v = λ C(t0) v for the first operators, in the static theory.
    fn eigenpairs(&self, size: usize, t0: usize) -> Option<Vec<Eigenpair>> {
        let block = |t: usize| -> Option<Vec<Vec<_>>> {
            let row = |row: &Vec<Series>| row[..size].iter().map(|it| it.leading.clone()).collect();
            Some(self.matrices.get(t - 1)?[..size].iter().map(row).collect())
        };
        generalised_eigenpairs(&block(2 * t0)?, &block(t0)?)
    }

    /// Those at the latest t0 within the first quarter of the data that resolves every eigenvalue.
    /// If none does, the last operator is left out.
    fn states(&self) -> Option<(usize, Vec<Eigenpair>)> {
        let solve = |size: usize, t0: usize| {
            let pairs = self.eigenpairs(size, t0)?;
            let Eigenpair { value: smallest, .. } = pairs.last()?;
            let noise = if size > 1 { smallest.statistical_error().unwrap_or(0.0) } else { 0.0 };
            (smallest.value() > RESOLVED * noise).then_some((t0, pairs))
        };
        let (sizes, latest) = (1..=self.matrices.first()?.len(), (self.matrices.len() / 4).max(1));
        sizes.rev().find_map(|size| (1..=latest).rev().find_map(|t0| solve(size, t0)))
    }
}

/// Those of a Schrödinger functional that is long in time, in its middle third. A wall excites more
/// states than a fit has, of either sign, and the far one excites the vacuum.
pub fn long_box(theory: &Effective) -> Outcome<Decays<Series>> {
    let &Effective { l, t, .. } = theory;
    let norm = (2.0 * (l as f64).powf(-1.5)).ln();
    let current = |x0| Ok(plus((-1.0 * theory.f_a(Sample::Main, x0)?).ln()?, norm));
    let own = vec![(t, theory.f1(Sample::Main)?.ln()?)];
    Ok(Decays {
        logarithms: vec![own, in_time((t / 3).max(1)..=(2 * t).div_ceil(3), current)],
        period: None,
    })
}

/// The meson, from the fits of its energy and of ln 𝓜.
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

/// The assumed effect of a finite volume on r0 E_stat and on ln 𝓜, given L/r0 and any m_π L.
///
/// It is of order one at L = r0, and falls with the φ meson's mass. Sea quarks add their pions.
pub fn finite_size(extent: f64, pion: Option<f64>) -> f64 {
    const VECTOR: f64 = 2.6;
    const PION_CLOUD: f64 = 0.3;
    (VECTOR * (1.0 - extent)).exp().hypot(pion.map_or(0.0, |it| PION_CLOUD * (-it).exp()))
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stats::synthetic::assert_close;

    const ENERGIES: [f64; 3] = [0.4, 0.65, 1.0];
    const OVERLAPS: [[f64; 3]; 3] = [[1.0, 0.8, 0.5], [0.9, 0.3, -0.2], [0.7, -0.2, 0.1]];
    const CURRENT: [f64; 3] = [0.2, 0.3, 0.5];

    /// The insertion moves the energies by these, and the overlaps by their own cyclic shift.
    const SHIFTS: [f64; 3] = [-0.7, 0.4, 0.9];

    fn basis(operators: &[[f64; 3]]) -> Basis {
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
        Basis { matrices, currents: (1..=12).map(|t| row(&CURRENT, t)).collect() }
    }

    fn energies(operators: &[[f64; 3]]) -> f64 {
        let decays = basis(operators).projected().unwrap();
        decays.map(|it| it.leading.clone()).energies()[0].1.value()
    }

    #[test]
    fn three_operators_isolate_the_lowest_of_three_states_at_all_times_and_both_orders() {
        let found = basis(&OVERLAPS).projected().unwrap();
        let [leading, kinetic] =
            [found.map(|it| it.leading.clone()), found.map(|it| it.slope(Parameter::Kinetic))];
        for (decays, energy, element) in
            [(leading, 0.4, (2f64.sqrt() * 0.2).ln()), (kinetic, -0.7, 0.3 / 0.2)]
        {
            let (energies, elements) =
                (decays.energies(), decays.elements(&Estimate::exact(energy)));
            assert_eq!((energies.len(), elements.len()), (11, 12));
            energies.iter().for_each(|it| assert_close(it.1.value(), energy, 1e-8));
            elements.iter().for_each(|it| assert_close(it.1.value(), element, 1e-8));
        }
        assert!(energies(&OVERLAPS[..1]) > 0.45);
    }

    #[test]
    fn an_empty_operator_is_left_out() {
        assert_close(energies(&[OVERLAPS[0], OVERLAPS[1], OVERLAPS[2], [0.0; 3]]), 0.4, 1e-10);
    }
}
