//! The invented axial current, and the correlators of a large volume.

use serde_json::{Value, json};

use super::first_order::{ground_state, insertion};
use super::{r0_mb, static_energy};
use crate::correlators::StaticAction;
use crate::plan::Plan;
use crate::records::Record;
use crate::stats::synthetic::Noise;
use crate::study::Study;

pub const L0_DELTA_E: f64 = 0.35;
pub const RHO: f64 = -2.2;
/// The κ that gives the strange quark's mass at L_2/a = 8 and 12.
pub const STRANGE: [f64; 2] = [0.133849, 0.1349798];

pub fn sigma_x(u: f64) -> f64 {
    0.95 + 0.04 * u
}

pub fn phi(z: f64) -> f64 {
    -1.5 + 0.9 / z
}

/// r0^(3/2) F_Bs √m_Bs.
pub fn r0_f_sqrt_m() -> f64 {
    RHO * sigma_x(3.48) * sigma_x(2.455) * phi(0.359 * r0_mb(L0_DELTA_E)) / 1.436f64.powf(1.5)
}

/// [`super::campaign`] with two large volumes and a long box.
pub fn campaign(measurements: usize) -> Value {
    let mut input = super::campaign(measurements);
    input["campaign"]["large_volume"] = json!({
        "L": [8, 12], "size": [2, 3], "static": ["EH", "HYP2"], "kappa_strange": STRANGE,
        "measurements": measurements, "measurements_long": measurements,
    });
    input
}

/// L_2/a, for a periodic lattice or a long box of that campaign.
pub fn resolution(plan: &Plan, study: &Study) -> Option<f64> {
    let (mut all, name) = (plan.analysis.as_ref()?.large_volume.iter(), &study.ensemble.name);
    let is_large = all.any(|it| it.periodic == *name || it.long.as_ref() == Some(name));
    is_large.then_some(study.ensemble.shape.l() as f64 / 2.0)
}

/// X, which diverges with β, differently for each action.
fn bare(study: &Study, action: StaticAction) -> f64 {
    -study.ensemble.beta() / if action == StaticAction::Eh { 4.0 } else { 5.0 }
}

pub fn matrix_element(study: &Study, action: StaticAction) -> f64 {
    let (l, kappa) = (study.ensemble.shape.l() as f64 / 2.0, study.quarks().unwrap().light.kappa);
    let m_q = 0.5 / kappa - 0.5 / if l == 8.0 { 0.13508 } else { 0.13575 };
    (RHO + 9.0 / (l * l)) * bare(study, action) / l.powf(1.5) / (1.0 + 0.5 * m_q)
}

pub fn static_amplitude(plan: &Plan, study: &Study, action: StaticAction) -> f64 {
    let l = study.ensemble.shape.l() as f64;
    if resolution(plan, study).is_some() {
        return -0.5 * l.powf(1.5) * matrix_element(study, action);
    }
    let mut pairs = plan.analysis.iter().flat_map(|analysis| &analysis.steps);
    let pair = pairs.find(|pair| pair.doubled == study.ensemble.name);
    bare(study, action) * pair.map_or(1.0, |pair| sigma_x(pair.u) + 3.0 / (l * l))
}

pub fn heavy_amplitude(study: &Study, index: usize, z: f64) -> f64 {
    let (quarks, g) = (study.quarks().unwrap(), 6.0 / study.ensemble.beta());
    let m_q = 0.5 / quarks.heavy_kappas[index] - 0.5 / quarks.light.kappa;
    let z_a = (1.0 - 0.8496 * g + 0.0610 * g * g) / (1.0 - 0.7332 * g);
    let cutoff = z / (study.ensemble.shape.l() as f64).powi(2);
    (phi(z) + cutoff) / z_a / (1.0 + (1.0 + 0.15219 * g) * m_q / 2.0)
}

/// Four states, one more than the smeared operators can separate, with noise that grows in time.
pub fn two_point(plan: &Plan, study: &Study, slow: f64, noise: &mut Noise) -> Record {
    let (t, l) = (study.ensemble.shape.t, study.ensemble.shape.l() as f64 / 2.0);
    let strange = STRANGE[usize::from(l != 8.0)];
    let excess = 0.5 / study.quarks().unwrap().light.kappa - 0.5 / strange;
    let squared = 1.774 * 1.774 + 14.0 * excess * l / 1.436;
    let mass = squared.sqrt() * 1.436 / l * (1.0 + 0.01 * slow);
    let pion = |x0| (mass * (x0 as f64 - t as f64 / 2.0)).cosh() * (1.0 + 1e-3 * noise.normal());
    let mut record = Record::from([("C_PP".into(), (1..t).map(pion).collect())]);
    for &action in &study.quarks().unwrap().choices.static_actions {
        let energy = static_energy(plan, study, action);
        let derivative = insertion(study, action, 0, ground_state(0), 0.0);
        let local = matrix_element(study, action) / 2f64.sqrt();
        let overlaps = [
            [local, 0.3, 0.4, 0.5],
            [1.0, 0.8, 0.5, 0.4],
            [0.9, 0.2, -0.4, 0.1],
            [0.7, -0.5, 0.1, 0.2],
        ];
        let mut correlator = |i: usize, j: usize| -> Vec<f64> {
            let at = |x0: usize| {
                let (x0, gap) = (x0 as f64, 2.0 / l);
                let state =
                    |n: usize| overlaps[i][n] * overlaps[j][n] * (-gap * n as f64 * x0).exp();
                let scatter = 0.01 * slow + 0.003 * (x0 / l).exp() * noise.normal();
                (-energy * x0).exp() * ((0..4).map(state).sum::<f64>() + scatter * state(0))
            };
            (1..t / 2).map(at).collect()
        };
        for (i, j) in (0..16).map(|n| (n / 4, n % 4)) {
            let values = correlator(i, j);
            let mut put = |name: String, factor: &dyn Fn(f64) -> f64| {
                record.insert(
                    name,
                    values.iter().zip(1..).map(|(value, t)| value * factor(f64::from(t))).collect(),
                );
            };
            let (name, is_local) = (action.name(), f64::from(i == 0));
            put(format!("C_stat/{name}/{i}/{j}"), &|_| {
                1.0 - is_local * derivative * study.quarks().unwrap().improvement.c_a_stat[&action]
            });
            if i == 0 {
                put(format!("dC_stat/{name}/{j}"), &|_| derivative);
            }
            for (term, label) in [(1, "kin"), (2, "spin")] {
                let (energy, element) = ground_state(term);
                put(format!("C_{label}/{name}/{i}/{j}"), &|t| {
                    insertion(study, action, term, (energy, is_local * element), t)
                });
            }
        }
    }
    record
}
