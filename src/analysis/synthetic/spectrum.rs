//! Known spectra in the place of a real large volume's correlators, with its extents and its noise.

use std::collections::BTreeMap;

use crate::records::{EnsembleData, Record, Replica};
use crate::stats::synthetic::Noise;
use crate::stats::{Estimate, generalised_eigenpairs};

/// More than a fit has, and than three operators can separate.
const STATES: usize = 7;
/// Those of the operators that are free of the two lowest excitations with the higher ones. This
/// size gives effective energies like the real ones.
const OVERLAPS: f64 = 0.25;

/// The ground states of a lattice, in its units.
pub struct Levels {
    pub pion: f64,
    /// HYP1 and HYP2.
    pub static_energies: [f64; 2],
    /// The pseudoscalar's mass and the splitting for each heavy quark.
    pub heavy: [[f64; 2]; 2],
}

/// The mean of each record, and each configuration's deviations from them.
pub struct Template {
    means: Record,
    deviations: Vec<Record>,
    t0: usize,
}

/// The gaps of a meson's states, and the overlaps of the eigenvectors and of the current with them.
#[derive(Clone)]
struct Spectrum {
    gaps: [f64; STATES],
    overlaps: [[f64; STATES]; 3],
    current: [f64; STATES],
}

fn uniform(noise: &mut Noise, [low, high]: [f64; 2]) -> f64 {
    low + (high - low) * 0.5 * libm::erfc(noise.normal() / 2f64.sqrt())
}

impl Spectrum {
    fn draw(gap: f64, noise: &mut Noise) -> Self {
        let mut gaps = [0.0; STATES];
        for n in 1..STATES {
            gaps[n] = gaps[n - 1] + gap * if n == 1 { 1.0 } else { uniform(noise, [0.5, 1.1]) };
        }
        let mut overlap = |m, n| if n < 3 { f64::from(m == n) } else { OVERLAPS * noise.normal() };
        let overlaps = std::array::from_fn(|m| std::array::from_fn(|n| overlap(m, n)));
        let current =
            std::array::from_fn(|n| if n == 0 { 1.0 } else { uniform(noise, [0.8, 2.0]) });
        Self { gaps, overlaps, current }
    }

    /// That of a similar meson. Its ground state lies `splitting` higher, and its others by less.
    fn varied(&self, splitting: f64, noise: &mut Noise) -> Self {
        let mut other = self.clone();
        for n in 1..STATES {
            other.gaps[n] -= splitting * uniform(noise, [0.0, 0.7]);
            other.current[n] *= 1.0 + 0.2 * noise.normal();
            (0..3).for_each(|m| other.overlaps[m][n] *= 1.0 + 0.2 * noise.normal());
        }
        other
    }
}

impl Template {
    pub fn new(data: &EnsembleData) -> Self {
        let rows = data.replicas.iter().flat_map(|it| (0..it.len()).map(|row| it.record(row)));
        let mut deviations: Vec<Record> = rows.collect();
        let (count, mut means) = (deviations.len() as f64, deviations[0].clone());
        for (name, values) in &mut means {
            for (i, mean) in values.iter_mut().enumerate() {
                *mean = deviations.iter().map(|row| row[name][i]).sum::<f64>() / count;
                deviations.iter_mut().for_each(|row| row.get_mut(name).unwrap()[i] -= *mean);
            }
        }
        Self { t0: means["C_stat/HYP2/1/1"].len() / 4, means, deviations }
    }

    /// Gives the measurements, and the true value of each observable.
    pub fn draw(
        &self,
        levels: &Levels,
        gap: f64,
        noise: &mut Noise,
    ) -> (Replica, BTreeMap<String, f64>) {
        let (mut means, mut truths) = (self.means.clone(), BTreeMap::new());
        // The currents are improved already.
        let counterterms =
            means.iter_mut().filter(|it| it.0.starts_with("dC_") || it.0.starts_with("C_P/"));
        counterterms.for_each(|it| it.1.fill(0.0));
        let common = Spectrum::draw(gap, noise);
        for (action, energy) in ["HYP1", "HYP2"].into_iter().zip(levels.static_energies) {
            let (name, spectrum) = (format!("C_stat/{action}"), common.varied(0.0, noise));
            let element = self.impose([&name, &format!("{name}/0")], energy, &spectrum, &mut means);
            truths.insert(format!("E_stat/{action}"), energy);
            truths.insert(format!("M_stat/{action}"), element);
        }
        for (index, [mass, splitting]) in levels.heavy.into_iter().enumerate() {
            let [ps, a, v] = ["C_ps", "C_A", "C_v"].map(|it| format!("{it}/heavy{index}"));
            let spectrum = common.varied(0.0, noise);
            let element = self.impose([&ps, &a], mass, &spectrum, &mut means);
            let of_vector = spectrum.varied(splitting, noise);
            self.impose([&v, &format!("{v}/0")], mass + splitting, &of_vector, &mut means);
            for (name, truth) in [("E_ps", mass), ("M_ps", element), ("splitting", splitting)] {
                truths.insert(format!("{name}/heavy{index}"), truth);
            }
        }
        means.insert("C_PP".into(), self.pion(levels.pion, gap, noise));
        truths.insert("m_ps".into(), levels.pion);
        (self.scattered(&means, noise), truths)
    }

    /// Replaces a matrix and its current by ones that are as large at t0. Gives 𝓜.
    fn impose(
        &self,
        [matrix, current]: [&str; 2],
        energy: f64,
        of: &Spectrum,
        means: &mut Record,
    ) -> f64 {
        let real = |i: usize, j: usize, t: usize| {
            let entry =
                |i: usize, j: usize| self.means[&format!("{matrix}/{}/{}", i + 1, j + 1)][t - 1];
            0.5 * (entry(i, j) + entry(j, i))
        };
        let at = |t| {
            Vec::from_iter(
                (0..3).map(|i| Vec::from_iter((0..3).map(|j| Estimate::exact(real(i, j, t))))),
            )
        };
        let pairs = generalised_eigenpairs(&at(2 * self.t0), &at(self.t0)).unwrap();
        let rise = |n: usize| (0.5 * (energy + of.gaps[n]) * self.t0 as f64).exp();
        let along = |m: usize, row: &dyn Fn(usize) -> f64| -> f64 {
            (0..3).map(|j| row(j) * pairs[m].vector[j].value()).sum()
        };
        let overlap = |i: usize, n: usize| -> f64 {
            (0..3).map(|m| along(m, &|j| real(i, j, self.t0)) * rise(m) * of.overlaps[m][n]).sum()
        };
        let local =
            rise(0) * along(0, &|j| self.means[&format!("{current}/{}", j + 1)][self.t0 - 1]);
        let mut put = |name: String, weight: &dyn Fn(usize) -> f64| {
            let weights: [f64; STATES] = std::array::from_fn(weight);
            for (value, t) in means.get_mut(&name).unwrap().iter_mut().zip(1..) {
                let state = |n: usize| weights[n] * (-(energy + of.gaps[n]) * f64::from(t)).exp();
                *value = (0..STATES).map(state).sum();
            }
        };
        for j in 0..3 {
            put(format!("{current}/{}", j + 1), &|n| local * of.current[n] * overlap(j, n));
            for i in 0..3 {
                put(format!("{matrix}/{}/{}", i + 1, j + 1), &|n| overlap(i, n) * overlap(j, n));
            }
        }
        2f64.sqrt() * local.abs()
    }

    /// A narrow source, which excites every state about as much as the lowest or more.
    fn pion(&self, mass: f64, gap: f64, noise: &mut Noise) -> Vec<f64> {
        let (period, gaps) = (self.means["C_PP"].len() + 1, Spectrum::draw(gap, noise).gaps);
        let amplitudes =
            gaps.map(|it| if it > 0.0 { (0.5 + 0.7 * noise.normal()).exp() } else { 1.0 });
        let state = |n: usize, t: usize| amplitudes[n] * (-(mass + gaps[n]) * t as f64).exp();
        (1..period).map(|t| (0..STATES).map(|n| state(n, t) + state(n, period - t)).sum()).collect()
    }

    /// As many new configurations, from the Gaussian with the real covariance.
    fn scattered(&self, means: &Record, noise: &mut Noise) -> Replica {
        let (mut replica, count) = (Replica::default(), self.deviations.len());
        for configuration in 1..=count as u64 {
            let mut record = means.clone();
            for deviations in &self.deviations {
                let weight = noise.normal() / (count as f64).sqrt();
                for ((name, values), own) in record.iter_mut().zip(deviations.values()) {
                    // The pion's signal does not fade, so its relative noise is kept.
                    let scale = |i: usize| {
                        if name == "C_PP" { means[name][i] / self.means[name][i] } else { 1.0 }
                    };
                    values
                        .iter_mut()
                        .enumerate()
                        .for_each(|(i, it)| *it += weight * scale(i) * own[i]);
                }
            }
            replica.push(configuration, &record).unwrap();
        }
        replica
    }
}
