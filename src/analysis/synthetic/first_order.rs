//! An invented effective theory at order 1/m, with power divergences.
//!
//! Lengths are in units of L0. A box of level n has the extent 2^n.

use serde_json::{Value, json};

use super::current::{L0_DELTA_E, phi};
use super::{Free, heavy, r0_mb};
use crate::correlators::StaticAction;
use crate::measurements::Role;
use crate::plan::Plan;
use crate::records::Record;
use crate::stats::synthetic::Noise;
use crate::study::Study;

/// z times the renormalised c_A^(1), ω_kin and ω_spin.
pub const PARAMETERS: [f64; 3] = [-0.4, 0.55, 0.7];
/// E_kin and E_spin in the large volume, and the three terms of ln 𝓜.
const ENERGIES: [f64; 2] = [0.9, -0.15];
const ELEMENTS: [f64; 3] = [0.8, -0.6, 0.3];

pub fn campaign(measurements: usize) -> Value {
    let mut input = super::current::campaign(measurements);
    input["campaign"]["order"] = json!("1/m");
    input
}

/// The renormalised insertions over the static correlator: the slope in time, and the rest.
fn renormalised(level: i32, theta: f64) -> [(f64, f64); 3] {
    let size = 2f64.powi(level);
    let kinetic = (0.5 + 3.0 * theta * theta) / (size * size);
    [
        (0.0, (0.3 + theta) / size),
        (kinetic, 0.2 * theta / size),
        (-0.2 / size, 0.1 - 0.3 * theta / size),
    ]
}

/// The 1/m parts of r0 M_b, ln F and L0 (m_B* − m_B) at the static mass, in closed form.
pub fn truth() -> [f64; 3] {
    let z = 0.359 * r0_mb(L0_DELTA_E);
    let ([c, kin, spin], [current, kinetic, magnetic]) =
        (PARAMETERS.map(|it| it / z), renormalised(0, 0.5));
    let energy = kin * (ENERGIES[0] - kinetic.0) - spin * magnetic.0;
    let element = c * (ELEMENTS[0] - current.1)
        + kin * (ELEMENTS[1] - kinetic.1)
        + spin * (ELEMENTS[2] - magnetic.1);
    // The pseudoscalar lies 0.9/z below the spin average.
    let change = (0.9 / z - energy) / (0.6 + 1.4 / (z * z));
    let slope = (phi(z + 1e-4) - phi(z - 1e-4)) / 2e-4 / phi(z);
    let lighter = 0.5 * (5.400f64 / 5.364).ln();
    [change / 0.359, element + slope * change + lighter, -4.0 / 3.0 * spin * ENERGIES[1]]
}

/// What the regularisation adds: the kinetic term's divergences in 1/a² and 1/a, and the factors
/// that multiply the three operators.
pub fn bare(study: &Study, action: StaticAction) -> ([f64; 2], [f64; 3]) {
    let (g, kind) = (6.0 / study.ensemble.beta(), 1.0 + action as usize as f64);
    ([0.3 * g * kind, -0.2 * g * kind], [1.0, 1.0 + 0.1 * g * kind, 1.0 - 0.15 * g * kind])
}

/// The level of an ensemble's box, with 3 for a large volume of twice the last box.
pub fn level(study: &Study) -> i32 {
    let name = &study.ensemble.name;
    let start = [("match", 0), ("step_u2", 0), ("step_u3", 1), ("large", 2)]
        .into_iter()
        .find(|it| name.starts_with(it.0));
    let is_doubled = name.contains("x2") || (name.starts_with("large") && !name.contains("_L2"));
    start.map_or(0, |it| it.1) + i32::from(is_doubled)
}

/// A bare insertion over the static correlator after so many slices.
pub fn insertion(
    study: &Study,
    action: StaticAction,
    term: usize,
    (slope, rest): (f64, f64),
    slices: f64,
) -> f64 {
    let (a, ([quadratic, linear], factors)) =
        (2f64.powi(level(study)) / study.ensemble.shape.l() as f64, bare(study, action));
    let divergence =
        if term == 1 { linear * f64::from(rest != 0.0) - quadratic * slices } else { 0.0 };
    factors[term] * a * (rest - slope * a * slices) + divergence
}

/// Of the large volume, for the three terms.
pub fn ground_state(term: usize) -> (f64, f64) {
    ([0.0, ENERGIES[0], ENERGIES[1]][term], ELEMENTS[term])
}

/// Adds the insertions to a Schrödinger functional's static correlators, and the second θ.
pub fn extend(plan: &Plan, study: &Study, free: &[Free], record: &mut Record, noise: &mut Noise) {
    let quarks = study.quarks().unwrap();
    let (t, is_long) = (study.ensemble.shape.t, super::current::resolution(plan, study).is_some());
    let first = record.clone();
    for (theta, suffix) in
        [(0.5, "")].into_iter().chain(quarks.choices.theta2.map(|theta| (theta, "/theta2")))
    {
        let terms =
            if is_long { [0, 1, 2].map(ground_state) } else { renormalised(level(study), theta) };
        // The static correlators' own dependence on θ: that of fA, and that of f1.
        let mut put = |name: String, from: &str, factor: &dyn Fn(f64) -> f64| {
            let leading = if from.starts_with("fA") || from.starts_with("fP") { 0.3 } else { 0.8 };
            let scale = (leading * (0.5 - theta)).exp() * (1.0 + 2e-4 * noise.normal());
            let values = first[from]
                .iter()
                .zip(1..)
                .map(|(value, x0)| scale * value * factor(f64::from(x0)));
            record.insert(name + suffix, values.collect());
        };
        for name in ["fA", "fP", "kV", "kT", "f1", "k1"].into_iter().filter(|_| !suffix.is_empty())
        {
            put(name.into(), name, &|_| 1.0);
        }
        for &action in &quarks.choices.static_actions {
            let named = |name: &str| format!("{name}/{}", action.name());
            let ratio = |term: usize, slices| insertion(study, action, term, terms[term], slices);
            let improved =
                1.0 / (1.0 - study.quarks().unwrap().improvement.c_a_stat[&action] * ratio(0, 0.0));
            let (f_a, f1) = (named("fA_stat"), named("f1_stat"));
            put(f_a.clone(), &f_a, &|_| 1.0 / improved);
            put(named("fdA_stat"), &f_a, &|_| ratio(0, 0.0));
            put(f1.clone(), &f1, &|_| 1.0);
            for (term, name) in [(1, "kin"), (2, "spin")] {
                put(named(&format!("fA_{name}")), &f_a, &|x0| ratio(term, x0));
                put(named(&format!("f1_{name}")), &f1, &|_| {
                    insertion(study, action, term, (terms[term].0, 0.0), t as f64)
                });
            }
        }
        for (index, heavy) in heavy(study).iter().enumerate() {
            let named = |name: &str| format!("{name}/heavy{index}");
            let w = PARAMETERS.map(|it| it / heavy.z.unwrap_or(6.0));
            let current = |terms: [(f64, f64); 3]| -> f64 {
                w.iter().zip(terms).map(|(w, (slope, rest))| w * (rest - 0.5 * slope)).sum()
            };
            // The first θ at T = L gives the static order its values, so the second has the difference.
            let [.., of_phi3, of_phi4] = free[index];
            let change = current(terms) - current(renormalised(level(study), 0.5)) - of_phi3;
            for name in ["fA", "fP", "kV", "kT"].into_iter().filter(|_| !suffix.is_empty()) {
                put(named(name), &named(name), &|_| change.exp());
            }
            for (name, weight) in [("f1", 1.0), ("k1", -1.0 / 3.0)] {
                let exponent = of_phi4 * f64::from(suffix.is_empty())
                    - 0.5 * (w[1] * terms[1].0 + weight * w[2] * terms[2].0);
                put(named(name), &named("f1"), &|_| {
                    if study.role == Role::Flat { exponent.exp() } else { 1.0 }
                });
            }
        }
    }
}
