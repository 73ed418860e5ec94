//! Invented relativistic quarks in the steps and the large volume. They are made from the static
//! quark of each configuration, whose noise they share as real ones do.

use std::array::from_fn;
use std::iter::repeat_with;

use serde_json::{Value, json};

use super::current::{L0_DELTA_E, RHO, phi, sigma_x};
use super::first_order::level;
use super::{omega, rough, sigma_m, static_energy};
use crate::correlators::StaticAction;
use crate::hqet::brackets::{MASS_PER_BARE, State};
use crate::hqet::matching::subtracted_mass;
use crate::hqet::quark_mass::inverse_r0;
use crate::plan::Plan;
use crate::records::Record;
use crate::stats::synthetic::Noise;
use crate::stats::{Estimate, bisect};
use crate::store::Run;
use crate::study::Study;

const ACTION: StaticAction = StaticAction::Hyp2;
/// Λ L in the three boxes.
const SCALES: [f64; 3] = [1.09, 1.32, 1.99];
/// The spread of one measurement of a bracket less its static value, over y.
const SPREADS: [f64; 2] = [0.4, 0.1];

/// A bracket less its static value.
struct Bracket {
    scale: f64,
    /// Of 1/m, 1/m², 1/m³ and 1/m⁴.
    orders: [f64; 4],
    /// Of ε², ε m, m², ε³ and ε m².
    cutoff: [f64; 5],
}

impl Bracket {
    fn draw(k: usize, unit: f64, first: f64, noise: &mut Noise) -> Self {
        let orders = from_fn(|n| unit * if n == 0 { first } else { noise.normal() });
        Self {
            scale: SCALES[k],
            orders,
            cutoff: [3.0, 1.0, 0.3, 3.0, 1.0].map(|it| unit * it * noise.normal()),
        }
    }

    fn at(&self, y: f64) -> f64 {
        self.orders.iter().zip(1..).map(|(c, n)| c * (self.scale * y).powi(n)).sum()
    }

    fn on_lattice(&self, y: f64, l: f64, m: f64) -> f64 {
        let e = self.scale / l;
        let terms = [e * e, e * m, m * m, e * e * e, e * m * m];
        self.at(y) + terms.iter().zip(self.cutoff).map(|(term, c)| term * c).sum::<f64>()
    }
}

struct Truth {
    energies: [Bracket; 3],
    amplitudes: [Bracket; 3],
    /// What L_2 (m_V − m_PS)/y has beyond its static value, 3.
    splitting: Bracket,
    seed: u64,
}

impl Truth {
    /// Among those in which the charm quark is not too light for the first box.
    fn draw(seed: u64) -> Self {
        let noise = &mut Noise::new(seed ^ 0x6865_6176);
        let any = || Self {
            energies: from_fn(|k| Bracket::draw(k, SCALES[k], [-0.6, -0.4, 0.3][k], noise)),
            amplitudes: from_fn(|k| Bracket::draw(k, 1.0, [0.3, -0.3, -0.8][k], noise)),
            // No static value ties it down, so all its terms have the sizes that the fit assumes.
            splitting: Bracket::draw(2, SCALES[2].powi(2), 3.0 * noise.normal(), noise),
            seed,
        };
        repeat_with(any).find(|it| it.labels(true).is_some_and(|[y, ..]| y < 0.6)).unwrap()
    }

    /// L_2 (m_V − m_PS)
    fn splitting(&self, y: f64) -> f64 {
        y * (3.0 + self.splitting.at(y))
    }

    /// y in the three boxes, from the spin-averaged B_s or from the D_s.
    fn labels(&self, is_charm: bool) -> Option<[f64; 3]> {
        let mass = 1.436 / inverse_r0(0.5) * if is_charm { 1.968 } else { 5.40 };
        let solve = |f: &dyn Fn(f64) -> f64, near: f64| bisect(f, [0.5 * near, 1.2 * near]);
        let average = |y| 1.0 / y + 4.0 * L0_DELTA_E + self.energies[2].at(y);
        let meson = |y| average(y) - f64::from(is_charm) * 0.75 * self.splitting(y);
        let last = solve(&|y| meson(y) - mass, 1.0 / (mass - 1.4))?;
        let step = |k: usize, u, above: f64| {
            solve(&|y| 2.0 / y + sigma_m(u) + self.energies[k].at(y) - 1.0 / above, 2.0 * above)
        };
        let middle = step(1, 3.48, last)?;
        Some([step(0, 2.455, middle)?, middle, last])
    }

    /// M in GeV, F in MeV and the splitting in MeV.
    fn results(&self, is_charm: bool) -> [f64; 3] {
        let (unit, labels) = (inverse_r0(0.5) / 1.436, self.labels(is_charm).unwrap());
        let slope = if is_charm { 0.12 + 0.58 * 1.6 / 6.0 } else { 0.70 };
        let mismatch = |z| omega(z) + slope * (1.918 - 1.8811) - 1.0 / labels[0];
        let z = bisect(mismatch, [0.5, 12.0]).unwrap();
        let beyond: f64 = self.amplitudes.iter().zip(labels).map(|(it, y)| it.at(y)).sum();
        let amplitude = RHO * sigma_x(3.48) * sigma_x(2.455) * phi(z) * beyond.exp();
        let pseudoscalar: f64 = if is_charm { 1.968 } else { 5.364 };
        let decay_constant = amplitude * unit.powf(1.5) / pseudoscalar.sqrt();
        [4.0 * unit * z, 1e3 * decay_constant, 1e3 * unit * self.splitting(labels[2])]
    }

    /// `plan` is the run's, with the true coefficients.
    fn impose(&self, plan: &Plan, run: &mut Run) {
        let noise = &mut Noise::new(self.seed ^ 0x6e6f_6973);
        for (study, data) in plan.ensembles.iter().zip(&mut run.ensembles) {
            let Some(small) = smaller(plan, study) else { continue };
            let quarks: Vec<_> = (0..study.quarks().unwrap().heavy.len())
                .map(|i| self.quark(plan, small, study, i))
                .collect();
            for replica in &mut data.replicas {
                replica.columns.retain(|name, _| !name.contains("/heavy"));
                for row in 0..replica.len() {
                    let (known, shared) = (replica.record(row), [noise.normal(), noise.normal()]);
                    for (index, quark) in quarks.iter().enumerate() {
                        let own =
                            from_fn(|k| SPREADS[k] * quark.y * (shared[k] + 0.1 * noise.normal()));
                        replica.fill(row, &quark.record(study, index, &known, own)).unwrap();
                    }
                }
            }
        }
    }

    fn quark(&self, plan: &Plan, small: &Study, study: &Study, index: usize) -> Quark {
        let (quarks, k, l) =
            (small.quarks().unwrap(), level(small) as usize, small.ensemble.shape.l() as f64);
        let m = subtracted_mass(quarks.heavy_kappas[index], quarks.light.kappa);
        let improved = m * (1.0 - 0.5 * m);
        let y = 1.0 / (1.1 + 1.15 * l * improved);
        let mut quark = Quark {
            y,
            l,
            energy: 1.0 / (y * l) - static_energy(plan, small, ACTION),
            ln_amplitude: 0.0,
            splitting: 0.0,
        };
        let shape = study.ensemble.shape;
        if shape.is_sf() {
            let free =
                State::free_effects(shape.l(), &Estimate::exact(MASS_PER_BARE * improved)).unwrap();
            quark.energy += free.energy.value();
            quark.ln_amplitude += free.ln_amplitude.value();
        } else {
            let strange = subtracted_mass(study.quarks().unwrap().light.kappa, quarks.light.kappa);
            // The pole mass and the field's norm have the same cutoff effects here as in the box.
            let m0 = 1.0 - (1.0 - 2.0 * MASS_PER_BARE * improved).sqrt();
            quark.energy += m0.ln_1p() - MASS_PER_BARE * improved;
            quark.ln_amplitude += (0.5 * m0).ln_1p() - 0.5 * m0.ln_1p();
            let b_a = 1.0 + 0.15219 * 6.0 / study.ensemble.beta();
            quark.ln_amplitude += (0.5 * strange).ln_1p() - (0.5 * b_a * strange).ln_1p();
            quark.splitting = y * (3.0 + self.splitting.on_lattice(y, l, m)) / l;
        }
        if study.name() != small.name() {
            quark.energy +=
                self.energies[k].on_lattice(y, l, m) / if shape.is_sf() { 2.0 * l } else { l };
            quark.ln_amplitude += self.amplitudes[k].on_lattice(y, l, m);
        }
        quark
    }
}

/// One night's campaign with the interpolation.
pub fn campaign() -> Value {
    let mut input = rough::night();
    input["campaign"]["interpolation"] = json!(true);
    input["campaign"]["matching"]["z_charm"] = json!([1.2, 1.6, 2.0]);
    input
}

/// With the true M_b, F_Bs, splitting, M_c and F_Ds.
pub fn run(plan: &Plan, seed: u64) -> (Run, [f64; 5]) {
    let (mut run, truth) = (rough::run(plan, seed), Truth::draw(seed));
    truth.impose(plan, &mut run);
    let ([m_b, f_bs, splitting], [m_c, f_ds, _]) = (truth.results(false), truth.results(true));
    (run, [m_b, f_bs, splitting, m_c, f_ds])
}

/// The smaller box of the bracket that an ensemble belongs to.
fn smaller<'a>(plan: &'a Plan, study: &Study) -> Option<&'a Study> {
    let analysis = plan.analysis.as_ref()?;
    let steps = analysis.steps.iter().map(|it| [&it.small, &it.doubled]);
    let mut pairs = steps.chain(analysis.large_volume.iter().map(|it| [&it.small, &it.periodic]));
    let [small, _] = pairs.find(|pair| pair.contains(&study.name()))?;
    plan.ensembles.iter().find(|it| it.name() == small)
}

/// What a heavy quark has beyond the static one on one lattice.
struct Quark {
    y: f64,
    /// Of the smaller box.
    l: f64,
    energy: f64,
    ln_amplitude: f64,
    splitting: f64,
}

impl Quark {
    /// The `noise` is that of L Γ and of the amplitude's logarithm.
    fn record(&self, study: &Study, index: usize, known: &Record, noise: [f64; 2]) -> Record {
        let (quarks, shape) = (study.quarks().unwrap(), study.ensemble.shape);
        let improved = |name: String, counterterm: String| -> Vec<f64> {
            let c = quarks.improvement.c_a_stat[&ACTION];
            known[&name]
                .iter()
                .zip(&known[&counterterm])
                .map(|(own, more)| own + c * more)
                .collect()
        };
        let start = if shape.is_sf() { 0.5 * shape.t as f64 } else { 0.0 };
        let falling = |values: &[f64], size: f64, energy: f64| -> Vec<f64> {
            let at = |(value, t): (&f64, u32)| {
                let t = f64::from(t) - start;
                size * value * (-energy * t).exp() * (1.0 - 0.5 * noise[0] * t / self.l)
            };
            values.iter().zip(1..).map(at).collect()
        };
        let (amplitude, mut record) = (self.ln_amplitude.exp() * (1.0 + noise[1]), Record::new());
        let Some(two_point) = &quarks.two_point else {
            let current = improved("fA_stat/HYP2".into(), "fdA_stat/HYP2".into());
            for (name, size) in [("fA", amplitude), ("fP", 0.0), ("kV", -1.0), ("kT", 0.0)] {
                record.insert(format!("{name}/heavy{index}"), falling(&current, size, self.energy));
            }
            let boundary = |name| (format!("{name}/heavy{index}"), known["f1_stat/HYP2"].clone());
            record.extend(["f1", "k1"].map(boundary));
            return record;
        };
        let pseudoscalar = self.energy - 0.75 * self.splitting;
        for source in two_point.source_operators() {
            let current =
                improved(format!("C_stat/HYP2/0/{source}"), format!("dC_stat/HYP2/{source}"));
            for (name, size) in [("C_A", amplitude), ("C_P", 0.0)] {
                record.insert(
                    format!("{name}/heavy{index}/{source}"),
                    falling(&current, size, pseudoscalar),
                );
            }
            for sink in 0..=two_point.smearings.len() {
                let values = &known[&format!("C_stat/HYP2/{sink}/{source}")];
                for (name, energy) in
                    [("C_ps", pseudoscalar), ("C_v", pseudoscalar + self.splitting)]
                {
                    record.insert(
                        format!("{name}/heavy{index}/{sink}/{source}"),
                        falling(values, 1.0, energy),
                    );
                }
            }
        }
        record
    }
}
