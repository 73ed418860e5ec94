//! Runs made of invented measurements with a known b-quark mass and decay constant, for tests.

pub mod current;
pub mod first_order;
pub mod heavy;
pub mod rough;
pub mod spacings;
pub mod spectrum;

use serde_json::{Value, json};

use self::current::{heavy_amplitude, static_amplitude, two_point};
use crate::campaign::Known;
use crate::campaign::tuning::Tuning;
use crate::correlators::StaticAction;
use crate::ensemble::Source;
use crate::hqet::free::{Formula, MASS_PER_Z, cutoff_effect};
use crate::hqet::scheme::OBSERVABLES;
use crate::hqet::variates::vector_renormalisation;
use crate::measurements::quarks::Heavy;
use crate::plan::{Input, Plan};
use crate::records::{EnsembleData, Record, Replica};
use crate::stats::Estimate;
use crate::stats::synthetic::Noise;
use crate::store::Run;
use crate::study::Study;

/// The spread of one measurement of an energy, times L.
const SPREAD: f64 = 0.05;

pub fn omega(z: f64) -> f64 {
    0.6 * z + 1.1 - 0.5 / z
}

pub fn sigma_m(u: f64) -> f64 {
    0.25 * u - 0.8
}

/// The r0 M_b of these functions with the default couplings, from the quadratic for z_b.
pub fn r0_mb(l0_delta_e: f64) -> f64 {
    let l0_m_b = 0.359 * 0.5 * 5.40 / 0.197_326_980_4;
    let wanted = l0_m_b - sigma_m(2.455) / 2.0 - sigma_m(3.48) / 4.0 - l0_delta_e;
    let b = wanted - 0.70 * (1.918 - 1.8811) - 1.1;
    (b + (b * b + 4.0 * 0.6 * 0.5).sqrt()) / (2.0 * 0.6) / 0.359
}

/// Two resolutions of everything, with two static actions.
pub fn campaign(measurements: usize) -> Value {
    json!({ "campaign": {
        "matching": { "L": [12, 16], "z": [5.0, 6.0, 7.0], "measurements": measurements },
        "steps": {
            "u": [2.4484, 3.48], "L": [6, 8], "static": ["EH", "HYP2"],
            "measurements": measurements, "measurements_2L": measurements,
        },
    }})
}

pub fn plan(input: &Value) -> Plan {
    tuned_plan(input, &Tuning::default())
}

pub fn tuned_plan(input: &Value, known: &Tuning) -> Plan {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("input.json");
    std::fs::write(&path, input.to_string()).unwrap();
    Input::open(&path).unwrap().plan(&Known { tuning: known.clone(), ..Known::default() }).unwrap()
}

pub fn run(plan: Plan, seed: u64) -> Run {
    let mut noise = Noise::new(seed);
    let ensembles = plan.ensembles.iter().map(|one| measure(&plan, one, &mut noise)).collect();
    Run::new(plan, ensembles)
}

fn heavy(study: &Study) -> &[Heavy] {
    study.quarks().map_or(&[], |quarks| &quarks.heavy)
}

fn measure(plan: &Plan, study: &Study, noise: &mut Noise) -> EnsembleData {
    let Source::Chain(chain) = &study.ensemble.source else { panic!("no chain") };
    let free: Vec<_> = heavy(study).iter().map(|it| free_effects(study, it.z)).collect();
    let replica = |(index, length): (usize, usize)| {
        let mut replica = Replica { index, ..Replica::default() };
        for (configuration, slow) in (1..).zip(noise.chain(length, 1.0)) {
            replica.push(configuration, &record(plan, study, &free, slow, noise)).unwrap();
        }
        replica
    };
    EnsembleData {
        name: study.ensemble.name.clone(),
        wanted: chain.measurements,
        replicas: chain
            .replica_lengths(chain.measurements)
            .into_iter()
            .enumerate()
            .map(replica)
            .collect(),
        ..EnsembleData::default()
    }
}

/// A heavy quark's cutoff effects on unit links: those of Ω, and of Φ1 to Φ4.
type Free = [f64; 5];

fn free_effects(study: &Study, z: Option<f64>) -> Free {
    let Some(mass) = z.map(|z| Estimate::exact(MASS_PER_Z * z)) else { return [0.0; 5] };
    std::array::from_fn(|k| {
        let formula: Formula = &|free, m_q| match k {
            0 => Ok(free.spin_average()?.value()),
            _ => Ok((OBSERVABLES[k - 1].formula)(free)?.leading.value()
                + f64::from(k == 2) * (0.5 * m_q).ln_1p()),
        };
        cutoff_effect(formula, study.ensemble.shape.l(), &mass).unwrap().value()
    })
}

/// Pure exponentials, whose energies share the fluctuation `slow` and add some of their own.
fn record(plan: &Plan, study: &Study, free: &[Free], slow: f64, noise: &mut Noise) -> Record {
    let l = study.ensemble.shape.l() as f64;
    let mut record = Record::from([
        ("action".into(), vec![1000.0 - slow]),
        ("plaquette".into(), vec![0.65 + 1e-3 * slow]),
    ]);
    if let Some(own) = spacings::record(plan, study, slow, noise) {
        record.extend(own);
        return record;
    }
    let Some(quarks) = study.quarks() else { return record };
    if quarks.two_point.is_some() {
        record.extend(two_point(plan, study, slow, noise));
        return record;
    }
    // Each f1, as the square of the improved fA(T/2) over the wanted X or Y.
    let z_v = vector_renormalisation(study.ensemble.beta()).unwrap_or(1.0);
    let mut boundaries = vec![("f1".to_owned(), 1.0), ("k1".to_owned(), z_v)];
    let midpoint = |energy: f64| (-energy * study.ensemble.shape.t as f64 / 2.0).exp();
    let mut decay = |names: &[(String, f64)], energy: f64, own: f64| {
        let tilt = SPREAD * (slow + own * noise.normal()) / l;
        let at = |x0: f64| (-energy * x0).exp() * (1.0 + tilt * (x0 - l / 2.0));
        for (name, size) in names {
            record.insert(
                name.clone(),
                (1..study.ensemble.shape.t).map(|x0| size * at(x0 as f64)).collect(),
            );
        }
    };
    let light = [("fA", -1.0), ("fP", 2.0), ("kV", 1.0), ("kT", -0.9)];
    decay(&light.map(|(name, size)| (name.into(), size)), 0.0, 0.5);
    for &action in &quarks.choices.static_actions {
        let named = |name: &str| format!("{name}/{}", action.name());
        let energy = static_energy(plan, study, action);
        decay(&[(named("fA_stat"), -2.0)], energy, 0.7);
        let f_a = 2.0 * midpoint(energy);
        boundaries.push((named("f1_stat"), f_a / static_amplitude(plan, study, action)));
    }
    for (index, heavy) in heavy(study).iter().enumerate() {
        let named = |name: &str| format!("{name}/heavy{index}");
        let z = heavy.z.unwrap_or(6.0);
        let average = omega(z) + 3.0 * z / (l * l);
        let [of_average, of_energy, of_current, ..] = free[index];
        let energy = (average - 0.9 / z + of_energy) / l;
        let vector = (4.0 * (average + of_average) / l - energy) / 3.0;
        decay(&[(named("fA"), -1.0), (named("fP"), 1.5)], energy, 0.05);
        decay(&[(named("kV"), 1.2), (named("kT"), -1.1)], vector, 0.05);
        let f_a = (1.0 + 1.5 * study.quarks().unwrap().improvement.c_a * energy.sinh())
            * midpoint(energy);
        boundaries.push((named("f1"), f_a / heavy_amplitude(study, index, z) / of_current.exp()));
    }
    for (name, root) in boundaries {
        record.insert(name, vec![root * root * (1.0 + 0.02 * noise.normal())]);
    }
    let iterations = (0..=heavy(study).len()).map(|mass| (60.0 / (1 + mass) as f64 + slow).round());
    record.insert("iterations".into(), iterations.collect());
    first_order::extend(plan, study, free, &mut record, noise);
    record
}

/// Each action has its own self-energy and cutoff effect.
fn static_energy(plan: &Plan, study: &Study, action: StaticAction) -> f64 {
    let (self_energy, cutoff) = if action == StaticAction::Eh { (2.0, 10.0) } else { (1.0, 4.0) };
    let mut pairs = plan.analysis.iter().flat_map(|analysis| &analysis.steps);
    let step = pairs.find(|pair| pair.doubled == study.ensemble.name).map_or(0.0, |pair| {
        let l = study.ensemble.shape.l() as f64 / 2.0;
        (sigma_m(pair.u) + cutoff / (l * l)) / (2.0 * l)
    });
    let binding = current::resolution(plan, study)
        .map_or(0.0, |l| 4.0 / l * (current::L0_DELTA_E + 0.3 * cutoff / (l * l)));
    self_energy / study.ensemble.beta() + step + binding
}
