//! A stored run's values for the keys that an input leaves out, as far as no ensemble holds them.
//!
//! The `run` section describes a job, and is not kept.

use std::collections::HashSet;

use serde::Deserialize;
use serde_json::{Value, json};

use super::resolved::Plan;
use crate::campaign::tuning::MassFactors;
use crate::campaign::{Analysis, Settings};
use crate::ensemble::Source;
use crate::study::Study;

/// Enters them in the input.
pub fn complete(input: &mut Value, stored: &Plan) {
    fill(input, &json!({ "seed": stored.seed }));
    let Some(analysis) = &stored.analysis else { return };
    if input["campaign"].is_object() || input["analysis"].is_object() {
        fill(input, &json!({ "physical": analysis.physical, "analysis": choices(analysis) }));
    }
    let Some(campaign) = input.get_mut("campaign") else { return };
    let (line, strange) = (analysis.tuning.lines.first(), analysis.tuning.strange.first());
    let whole = json!({
        "flavours": analysis.flavours,
        "action": analysis.action,
        "coupling": analysis.coupling,
        "order": analysis.order,
        "interpolation": analysis.interpolates,
        "tuning": {
            "coupling_error": line.map(|it| it.coupling_error),
            "mass_error": line.map(|it| it.mass_error),
            "strange_error": strange.map(|it| it.error),
        },
    });
    fill(campaign, &whole);
    let mut couplings = Vec::from_iter(analysis.steps.iter().map(|pair| pair.u));
    couplings.dedup();
    let is_one_block = (1..couplings.len()).all(|n| !couplings[..n].contains(&couplings[n]));
    let blocks = [
        ("matching", matching(stored, analysis, campaign["interpolation"] == true)),
        ("steps", json!({ "u": Some(couplings).filter(|it| is_one_block && !it.is_empty()) })),
        ("large_volume", json!({ "u": analysis.large_volume.first().and_then(|it| it.u) })),
    ];
    for (name, keys) in blocks {
        campaign.get_mut(name).into_iter().for_each(|block| fill(block, &keys));
    }
}

/// The keys of `campaign.matching`.
fn matching(stored: &Plan, analysis: &Analysis, interpolates: bool) -> Value {
    let Some(lattice) = analysis.matching.iter().max_by_key(|it| it.charm.len()) else {
        return json!({});
    };
    let study =
        stored.ensembles.iter().chain(&stored.pending).find(|it| *it.name() == lattice.ensemble);
    let masses = study.and_then(|it| it.quarks()).map(|quarks| {
        Vec::from_iter(
            quarks.heavy.iter().filter_map(|it| it.z).filter(|z| !lattice.charm.contains(z)),
        )
    });
    let charm = (interpolates && analysis.interpolates).then_some(&lattice.charm);
    json!({ "u": lattice.u, "z": masses, "z_charm": charm })
}

/// The `analysis` section without the numbers that follow from the rest, and must go on doing so.
fn choices(stored: &Analysis) -> Value {
    let filled = |section: &Value| {
        let settings = Settings::deserialize(section).ok()?;
        let mut analysis = Analysis { settings, ..stored.clone() };
        analysis.fill_defaults();
        Some(analysis.settings)
    };
    let mut section = json!(stored.settings);
    let (whole, literature) = (filled(&section), section["literature"].as_object().cloned());
    let numbers = literature.into_iter().flatten().map(|(key, _)| format!("/literature/{key}"));
    for pointer in numbers.chain(["/K".into()]) {
        let mut fewer = section.clone();
        fewer.pointer_mut(&pointer).map(Value::take);
        if filled(&fewer) == whole {
            section = fewer;
        }
    }
    section
}

/// Adds the members of `stored` that the object `given` lacks, at any depth.
fn fill(given: &mut Value, stored: &Value) {
    let Some((given, stored)) = given.as_object_mut().zip(stored.as_object()) else { return };
    for (key, value) in stored.iter().filter(|(_, value)| !value.is_null()) {
        let blank = || if value.is_object() { json!({}) } else { value.clone() };
        fill(given.entry(key).or_insert_with(blank), value);
    }
}

/// Keeps the coefficients that only the campaign's analysis uses.
pub fn restore_roles(plan: &mut Plan, stored: &Plan, input: &Value) {
    let Some((own, before)) = plan.analysis.as_mut().zip(stored.analysis.as_ref()) else { return };
    // The coefficients of a lattice that waits for the tuning, or has another β, are its own.
    let beta = |all: &[Study], name: &String| {
        all.iter().find(|it| it.name() == name).map(|it| it.ensemble.beta())
    };
    let is_same = |name: &String| {
        beta(&stored.ensembles, name).is_some_and(|it| Some(it) == beta(&plan.ensembles, name))
    };
    let keep = |part: &str, name: &str, own: &mut f64, stored: f64| {
        if !mentions(&input["campaign"][part], name) {
            *own = stored;
        }
    };
    for own in own.matching.iter_mut().filter(|it| is_same(&it.ensemble)) {
        let Some(old) = before.matching.iter().find(|it| it.ensemble == own.ensemble) else {
            continue;
        };
        keep("matching", "b_m", &mut own.b_m, old.b_m);
        if let Some(([z_a, b_a], old)) = own.axial.as_mut().zip(old.axial) {
            keep("matching", "Z_A", z_a, old[0]);
            keep("matching", "b_A", b_a, old[1]);
        }
    }
    for own in own.large_volume.iter_mut().filter(|it| is_same(&it.small)) {
        let Some(old) = before.large_volume.iter().find(|it| it.small == own.small) else {
            continue;
        };
        keep("large_volume", "b_A_stat", &mut own.b_a_stat, old.b_a_stat);
        if let Some((own, old)) = own.b_a.as_mut().zip(old.b_a) {
            keep("large_volume", "b_A", own, old);
        }
    }
    for own in &mut own.spacings {
        let Some(old) = before.spacings.iter().find(|it| it.name == own.name) else { continue };
        keep("spacings", "b_A_stat", &mut own.b_a_stat, old.b_a_stat);
    }
}

/// The pilots of a finished search have done their work, and further replicas would only repeat it.
pub fn freeze_pilots(plan: &mut Plan, stored: &Plan) {
    let Some(Analysis { tuning, .. }) = &stored.analysis else { return };
    let lines = tuning.lines.iter().filter(|line| line.result.is_some());
    let masses = tuning.masses.iter().filter(|it| it.values.values().all(Option::is_some));
    let finished: HashSet<_> = lines
        .flat_map(|line| (0..line.pilots.len()).flat_map(|round| line.names(round)))
        .chain(masses.map(MassFactors::pilot))
        .collect();
    for (own, before) in plan.beside(stored).filter(|it| finished.contains(it.0.name())) {
        if let (Source::Chain(own), Some(before)) =
            (&mut own.ensemble.source, before.ensemble.chain())
        {
            (own.replicas, own.fill) = (before.replicas, before.fill);
        }
    }
}

/// Whether a section has this word as a key, or as the name of a formula.
fn mentions(section: &Value, word: &str) -> bool {
    match section {
        Value::Object(members) => members.iter().any(|(key, it)| key == word || mentions(it, word)),
        Value::Array(items) => items.iter().any(|it| mentions(it, word)),
        other => other == word,
    }
}
