//! Invented large volumes with three flavours, and their boxes, with known chiral and cutoff effects.

use std::f64::consts::{LN_2, PI};

use serde_json::{Value, json};

use super::current::{L0_DELTA_E, RHO};
use crate::hqet::flow::{coupling_time, normalisation};
use crate::hqet::running::Running;
use crate::plan::Plan;
use crate::records::Record;
use crate::stats::synthetic::Noise;
use crate::study::Study;

/// L0/r0 is then the paper's.
const SQRT_T0_FM: f64 = 0.1449;
const SIZE: f64 = 1.436 * 0.5 / SQRT_T0_FM;
/// Each β with its κ_c and L_K/a.
const SPACINGS: [(f64, f64, f64); 3] =
    [(3.4, 0.1369153, 8.4), (3.55, 0.1371715, 11.2), (3.7, 0.137153, 14.5)];
/// 8 t0 m_PS² over √(8 t0) m_q.
const CONDENSATE: f64 = 15.0;

/// 1/√(8 t0) in GeV.
fn unit() -> f64 {
    0.197_326_980_4 / SQRT_T0_FM / 8f64.sqrt()
}

/// 8 t0 m_PS² of the physical light and strange quarks.
fn physical() -> [f64; 2] {
    [0.1348f64.powi(2), 2.0 * 0.4942f64.powi(2) - 0.1348f64.powi(2)].map(|it| it / unit().powi(2))
}

/// ln(Φ_s/Φ)
fn breaking([light, strange]: [f64; 2]) -> f64 {
    let logarithm = 0.75 * (1.0 + 3.0 * 0.49 * 0.49) * (unit() / (4.0 * PI * 0.1304)).powi(2);
    0.17 * (strange - light) + logarithm * (light * light.ln() - strange * strange.ln())
}

pub fn decay_ratio() -> f64 {
    breaking(physical()).exp() * (5.313f64 / 5.4).sqrt()
}

/// The paper's recursion with three flavours, on ensembles that keep the sum of the masses fixed.
pub fn campaign(measurements: usize) -> Value {
    let coefficients = json!({ "ct": 1, "ct_tilde": 1, "cA_stat": { "HYP2": 0 } });
    let spacing = |(beta, kappa_c, extent): (f64, f64, f64)| {
        let volume = |light: f64| {
            let kappa =
                |phi: f64| 0.5 / (0.5 / kappa_c + phi / CONDENSATE * SIZE / 8f64.sqrt() / extent);
            let strange = physical()[1] - 2.0 * (light - physical()[0]);
            json!({
                "name": format!("b{beta}_{light}"), "L": 96, "T": 72, "kappa_sea": kappa(light),
                "kappa_sea_strange": kappa(strange.max(light)), "smearings": [10],
                "chain": { "measurements": measurements },
            })
        };
        let below = 2 * (extent / 2.0) as usize;
        json!({
            "beta": beta, "L": [below, below + 2], "static": ["HYP2"], "measurements": measurements,
            "coefficients": coefficients, "ensembles": ([0.2, 0.45, 0.75].map(volume)),
        })
    };
    json!({
        "campaign": { "flavours": 3, "action": "luscher-weisz", "coupling": "flow", "spacings": SPACINGS.map(spacing) },
        "analysis": { "literature": {
            "u": [{ "value": 2.455, "error": 0 }, { "value": 3.48, "error": 0 }],
            "u_half": { "value": 1.918, "error": 0 }, "domega_du": { "value": 0.7, "error": 0 },
        }},
    })
}

/// `None` for an ensemble of another part of the campaign.
pub fn record(plan: &Plan, study: &Study, slow: f64, noise: &mut Noise) -> Option<Record> {
    plan.analysis.as_ref()?.spacings.first()?;
    let (shape, beta) = (study.ensemble.shape, study.ensemble.beta());
    let &(_, kappa_c, extent) = SPACINGS.iter().find(|it| it.0 == beta)?;
    let (l, cutoff) = (shape.l() as f64, extent.powi(-2));
    // Γ_stat and −X of a box.
    let (in_box, amplitude) = (|l: f64| 1.5 / beta + 0.8 / l, |l: f64| 0.4 * beta * l.powf(0.1));
    let mut scatter = |size: f64| 1.0 + size * (0.5 * slow + noise.normal());
    let mut record = Record::new();
    let Some(quarks) = study.quarks() else {
        let b = Running::new(3).b;
        let inverse = 1.0 / 3.48 - 2.0 * LN_2 * (b[0] + b[1] * 3.48) - 0.13 * (l / extent).ln();
        let energy =
            normalisation(shape.l(), -1.0 / 12.0) / coupling_time(shape.l()).powi(2) / inverse;
        return Some(Record::from([("flow_coupling".into(), vec![energy * scatter(0.005), 0.0])]));
    };
    let Some(two_point) = &quarks.two_point else {
        let energy = in_box(l) * scatter(0.002);
        let f_a = |x0: usize| -(-energy * (x0 as f64 - l / 2.0)).exp();
        record.insert("fA_stat/HYP2".into(), (1..shape.t).map(f_a).collect());
        record.insert("fdA_stat/HYP2".into(), vec![0.0; shape.t - 1]);
        record.insert("f1_stat/HYP2".into(), vec![amplitude(l).powi(-2) * scatter(0.01)]);
        return Some(record);
    };

    let mass = |kappa: f64| 0.5 / kappa - 0.5 / kappa_c;
    let [light, strange] =
        [quarks.choices.kappa2.unwrap_or(quarks.light.kappa), quarks.light.kappa];
    let phi = [light, strange].map(|kappa| CONDENSATE * mass(kappa) * 8f64.sqrt() * extent / SIZE);
    let excess = phi[0] - physical()[0];
    let t0 = (extent / SIZE / (0.04 * excess + 2.0 * cutoff).exp()).powi(2);
    let size = scatter(0.005);
    let flow = serde_json::to_value(&study.measurements.flow).unwrap();
    for (index, time) in flow["times"].as_array()?.iter().filter_map(Value::as_f64).enumerate() {
        record.insert(format!("flow_E/time{index}"), vec![0.3 / (time * t0) * size; shape.t - 2]);
        record.insert(format!("flow_Q/time{index}"), vec![3.0 * slow]);
    }
    let energy = in_box(extent) + (4.0 * L0_DELTA_E - 0.15 * excess + 5.0 * cutoff) / extent;
    let element =
        -RHO * (-0.1 * excess - 4.0 * cutoff).exp() * amplitude(extent) / extent.powf(1.5);
    let of_light = (-breaking(phi) - cutoff * (phi[1] - phi[0])).exp();
    let (times, common) = (1..two_point.reach(shape), scatter(0.02));
    let second = quarks.choices.kappa2.map(|_| ("/kappa2", light, phi[0], of_light));
    for (suffix, kappa, phi, factor) in [("", strange, phi[1], 1.0)].into_iter().chain(second) {
        let mut falling = |size: f64, energy: f64| -> Vec<f64> {
            times
                .clone()
                .map(|t| size * (-energy * t as f64).exp() * common * scatter(0.001))
                .collect()
        };
        let overlaps = [element * factor / (1.0 + 0.5 * mass(kappa)) / 2f64.sqrt(), 1.0];
        record.insert(format!("C_PP{suffix}"), falling(1.0, (phi / (8.0 * t0)).sqrt()));
        record.insert(format!("dC_stat/HYP2/1{suffix}"), falling(0.0, 0.0));
        for (sink, overlap) in overlaps.into_iter().enumerate() {
            for term in ["stat", "kin", "spin"] {
                record.insert(format!("C_{term}/HYP2/{sink}/1{suffix}"), falling(overlap, energy));
            }
        }
    }
    Some(record)
}
