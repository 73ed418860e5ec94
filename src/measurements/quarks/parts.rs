//! The pieces of the quarks' measurement that can be added later: each partner of the light quark,
//! at each θ.

use serde_json::{Value, json};

use super::names::{Light, Pair, iterations};
use super::settings::Quarks;
use crate::correlators::{Channel, Periodic, Term, TwoPoint};
use crate::dirac::Parameters;
use crate::measurements::contract::LightQuark;
use crate::measurements::part::Part;
use crate::records::{Axis, Key};

pub fn parts(quarks: &Quarks) -> Vec<Part> {
    match &quarks.two_point {
        Some(two_point) => periodic(quarks, two_point),
        None => [at_theta(quarks, 0), at_second_theta(quarks)].concat(),
    }
}

/// The settings of the light quark, and some more.
pub fn identity(quarks: &Quarks, more: &[(&'static str, Value)]) -> Vec<(&'static str, Value)> {
    let LightQuark { kappa, parameters: Parameters { theta, csw, ct_tilde }, solver } =
        quarks.light;
    // The algorithm is not among them, as every solver meets the same true residual.
    let light = [
        ("kappa", json!(kappa)),
        ("theta", json!(theta)),
        ("coefficients.csw", json!(csw)),
        ("coefficients.ct_tilde", json!(ct_tilde)),
        ("measure.both_boundaries", json!(quarks.choices.both_boundaries)),
        ("measure.wave", json!(quarks.choices.wave)),
        ("solver.tolerance", json!(solver.tolerance)),
    ];
    [&light, more].concat()
}

fn at_theta(quarks: &Quarks, theta: usize) -> Vec<Part> {
    let part = |name: String, setting: &[_], pairs: &[Pair], solves: std::ops::Range<usize>| {
        let correlators = pairs.iter().flat_map(|pair| pair.correlators(theta));
        let keys = correlators.chain(solves.filter(|_| theta == 0).map(iterations));
        Part::new(name, identity(quarks, setting), keys.collect())
    };
    let mut parts = vec![part("the light quark".into(), &[], &[Pair::Light], 0..1)];
    parts.extend(quarks.choices.static_actions.iter().map(|&action| {
        let setting = [("measure.static", json!(action))];
        part(action.name().into(), &setting, &[Pair::Static(action)], 0..0)
    }));
    parts.extend(quarks.heavy_kappas.iter().enumerate().map(|(index, kappa)| {
        let setting = [("measure.heavy", json!(kappa))];
        part(format!("heavy{index}"), &setting, &[Pair::Heavy(index)], index + 1..index + 2)
    }));
    parts.extend(quarks.choices.kappa2.map(|kappa| {
        let (pairs, first) =
            ([Pair::Second, Pair::BothSecond, Pair::BothMidway], 1 + quarks.heavy.len());
        part("kappa2".into(), &[("measure.kappa2", json!(kappa))], &pairs, first..first + 2)
    }));
    parts
}

fn at_second_theta(quarks: &Quarks) -> Vec<Part> {
    let Some(theta) = quarks.choices.theta2 else { return Vec::new() };
    let mut parts = at_theta(quarks, 1);
    for part in &mut parts {
        part.name += " at theta2";
        part.identity.push(("measure.theta2", json!(theta)));
        part.every = quarks.choices.theta2_every.unwrap_or(1);
    }
    parts
}

fn periodic(quarks: &Quarks, settings: &TwoPoint) -> Vec<Part> {
    let part = |name: &str, smearings: &[usize], more: &[_], keys| {
        let sources =
            [("measure.smearings", json!(smearings)), ("measure.sources", json!(settings.sources))];
        let margin =
            Vec::from_iter(settings.margin.map(|margin| ("measure.margin", json!(margin))));
        Part {
            is_noisy: true,
            ..Part::new(name, identity(quarks, &[&sources, &margin[..], more].concat()), keys)
        }
    };
    let keys = vec![Periodic::Pseudoscalar.into(), iterations(0)];
    let mut parts = vec![part("the light quark", &settings.smearings, &[], keys)];
    for &action in &quarks.choices.static_actions {
        let mut keys = Vec::new();
        for source in settings.source_operators() {
            keys.push(Periodic::Derivative { action, source }.into());
            for sink in 0..=settings.smearings.len() {
                keys.extend(
                    Term::ALL.map(|term| Periodic::Matrix { term, action, sink, source }.into()),
                );
            }
        }
        parts.push(part(
            action.name(),
            &settings.smearings,
            &[("measure.static", json!(action))],
            keys,
        ));
    }
    let second = of_second_quark(quarks, &parts);
    for (heavy, kappa) in quarks.heavy_kappas.iter().enumerate() {
        let mut keys = Vec::new();
        for source in settings.source_operators() {
            keys.extend(
                [Periodic::Current { heavy, source }, Periodic::Density { heavy, source }]
                    .map(Key::from),
            );
            for sink in 0..=settings.smearings.len() {
                keys.extend(
                    Channel::ALL
                        .map(|channel| Periodic::Meson { channel, heavy, sink, source }.into()),
                );
            }
        }
        keys.push(iterations(1 + heavy));
        let setting = [("measure.heavy", json!(kappa))];
        parts.push(part(&format!("heavy{heavy}"), &settings.smearings, &setting, keys));
    }
    parts.extend(second);
    // The first partner brings the smearing of the source. What was measured without stays.
    if !settings.smearings.is_empty() {
        let keys = vec![Key::new("C_PP/unsmeared", Axis::Time)];
        parts.push(Part { every: 0, ..part("the unsmeared light quark", &[], &[], keys) });
    }
    parts
}

/// Like those of the `first` light quark with itself and with static quarks.
fn of_second_quark(quarks: &Quarks, first: &[Part]) -> Vec<Part> {
    let Some((_, kappa, solve)) = quarks.lights().nth(1) else { return Vec::new() };
    let key = |key: &Key| {
        if *key == iterations(0) { iterations(solve) } else { Light::Second.key(key.clone()) }
    };
    let part = |first: &Part| Part {
        name: format!("{} with kappa2", first.name),
        identity: [&first.identity[..], &[("measure.kappa2", json!(kappa))]].concat(),
        keys: first.keys.iter().map(key).collect(),
        ..*first
    };
    first.iter().map(part).collect()
}
