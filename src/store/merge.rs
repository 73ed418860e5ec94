//! Several runs as one: other seeds are further replicas, and no field counts twice.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use sha2::{Digest, Sha256};

use super::conflicts::{self, difference};
use super::data::Run;
use super::files::hex;
use super::identity::other_physics;
use super::piece::{Kind, Piece};
use super::union::Union;
use crate::campaign::Analysis;
use crate::error::{Error, Result};
use crate::input::normal_form;
use crate::measurements::{Change, Likeness, Measurements, Translation};
use crate::plan::Plan;
use crate::records::{EnsembleData, Replica};
use crate::study::Study;

/// The result depends on the order of the pieces, which [`Piece::arrange`] fixes.
pub(super) fn merge(pieces: &[Piece]) -> Result<Run> {
    check_compatible(pieces.iter().map(|piece| (&piece.manifest.plan, piece.path.as_path())))?;
    let (mut plan, mut warnings) = (common_plan(pieces)?, Vec::new());
    let conflicts = conflicts::settle(&mut plan, pieces);
    let mut holders = BTreeMap::<_, Vec<_>>::new();
    for (number, piece) in pieces.iter().enumerate() {
        for study in &piece.manifest.plan.ensembles {
            holders.entry(study.name().as_str()).or_default().push((number, study));
        }
    }
    // The pieces that have given a replica, and the ensembles that a pair of pieces has in common.
    let (mut used, mut repeated) = (BTreeSet::new(), BTreeMap::<_, BTreeSet<&str>>::new());
    let mut ensembles = Vec::new();
    for study in &plan.ensembles {
        let name = study.name().as_str();
        let mut union = Union::of(pieces, &holders[name], study)?;
        for &pair in &union.repeated {
            repeated.entry(pair).or_default().insert(name);
        }
        used.append(&mut union.used);
        warnings.extend(union.warnings.iter().map(|warning| format!("{name}: {warning}")));
        ensembles.push(gather(name, union, holders[name].iter().map(|&(n, it)| (&pieces[n], it)))?);
    }
    let repeating: BTreeSet<_> = repeated.keys().map(|pair| pair[1]).collect();
    let is_copy = |n: &usize| !used.contains(n) && repeating.contains(n);
    let distinct = || (0..pieces.len()).filter(|n| !is_copy(n)).map(|n| &pieces[n]);
    let jobs = distinct().flat_map(|piece| piece.jobs.clone()).collect();
    let own = distinct().filter(|piece| piece.kind != Kind::Earlier);
    let decisions = own.flat_map(|piece| piece.manifest.decisions.clone()).collect();
    for (pair, names) in repeated {
        let [longer, other] = pair.map(|n| &pieces[n]);
        if longer.kind != Kind::Earlier && other.kind != Kind::Earlier {
            warnings.push(format!(
                "{} and {} hold the same fields of {}: they count once",
                longer.path.display(),
                other.path.display(),
                Vec::from_iter(names).join(", ")
            ));
        }
    }
    Ok(Run { plan, ensembles, jobs, decisions, warnings, conflicts })
}

/// Refuses plans, each with where it is from, whose measurements cannot add up.
pub(super) fn check_compatible<'a>(
    plans: impl Iterator<Item = (&'a Plan, &'a Path)>,
) -> Result<()> {
    let (mut studies, mut analyses) = (BTreeMap::<_, Vec<(&Study, &Path)>>::new(), Vec::new());
    for (plan, path) in plans {
        for study in &plan.ensembles {
            studies.entry(normal_form(study.name())).or_default().push((study, path));
        }
        let Some(analysis) = &plan.analysis else { continue };
        for &(first, other) in &analyses {
            if let Some(change) = analysis.other_recursion(first) {
                return Err(refusal("", change, [other, path]));
            }
        }
        // Those that give the same keys have the same values, so one stands for all.
        let keys = |it: &Analysis| (it.matching.is_empty(), it.wants_decay_constant());
        if analyses.iter().all(|&(first, _)| keys(first) != keys(analysis)) {
            analyses.push((analysis, path));
        }
    }
    studies.values().try_for_each(|all| check_studies(all))
}

/// Of one name. Their fields must have one distribution, and one must have all the measurements.
fn check_studies(all: &[(&Study, &Path)]) -> Result<()> {
    let mut richest = all[0].0.measurements.clone();
    all.iter().for_each(|(study, _)| richest.absorb(&study.measurements));
    let lost = |old: &Measurements, new: &Measurements| {
        Translation::between(&old.parts(), &new.parts(), Likeness::Physical).err()
    };
    for (position, &(study, path)) in all.iter().enumerate() {
        let (subject, own) = (format!("ensemble `{}`: ", study.name()), &study.measurements);
        if let Some(change) = other_physics(&all[0].0.ensemble, &study.ensemble) {
            return Err(refusal(&subject, change, [all[0].1, path]));
        }
        let Some(Change { key, old: new, new: old }) = lost(own, &richest) else { continue };
        let others = all.iter().enumerate().filter(|it| it.0 != position).map(|it| it.1);
        let fullest = others.min_by_key(|it| Reverse(it.0.measurements.parts().len()));
        return Err(refusal(
            &subject,
            Change { key, old, new },
            [fullest.unwrap_or(&all[0]).1, path],
        ));
    }
    Ok(())
}

fn refusal(subject: &str, change: Change, paths: [&Path; 2]) -> Error {
    Error::Input(difference(subject, change, paths) + ": they cannot add up")
}

/// The plan with the most ensembles, the last of equals, and all that the others add to it.
fn common_plan(pieces: &[Piece]) -> Result<Plan> {
    let mut ranked: Vec<_> = pieces.iter().collect();
    ranked.sort_by_key(|it| (it.kind != Kind::Earlier, it.manifest.plan.ensembles.len()));
    ranked.reverse();
    joined(&ranked).ok_or(Error::Input("no run was given".into()))
}

/// By halves, as each step goes through the whole plan so far.
fn joined(pieces: &[&Piece]) -> Option<Plan> {
    if pieces.len() < 2 {
        return pieces.first().map(|piece| piece.manifest.plan.clone());
    }
    let (first, second) = pieces.split_at(pieces.len() / 2);
    let mut plan = joined(first)?;
    plan.absorb(&joined(second)?);
    Some(plan)
}

fn gather<'a>(
    name: &str,
    union: Union,
    holders: impl Iterator<Item = (&'a Piece, &'a Study)>,
) -> Result<EnsembleData> {
    let Union { mut replicas, seconds, checksums, copies, .. } = union;
    replicas.sort_by_key(|it| (it.seed, it.index));
    let mut data = EnsembleData { name: name.into(), seconds, ..EnsembleData::default() };
    for mut replica in replicas {
        // Files, and chains with another start, may have the index of a chain.
        if let Some(last) = data.replicas.last().filter(|last| last.seed == replica.seed) {
            replica.index = replica.index.max(last.index + 1);
        }
        data.replicas.push(replica);
    }
    Replica::align(&mut data.replicas)
        .map_err(|reason| Error::Failed(format!("ensemble `{name}`: {reason}")))?;
    let known: Option<String> = checksums.into_values().collect();
    data.gauge_checksum = known.filter(|all| !all.is_empty()).map(|all| hex(&Sha256::digest(all)));
    data.wanted = wanted(&data, holders).saturating_sub(copies);
    Ok(data)
}

/// The most that an input asked for, or more if several folders are still being filled.
fn wanted<'a>(data: &EnsembleData, holders: impl Iterator<Item = (&'a Piece, &'a Study)>) -> usize {
    let mut held = BTreeMap::<u64, usize>::new();
    data.replicas.iter().for_each(|it| *held.entry(it.seed).or_default() += it.len());
    let (mut most, mut lacking) = (0, BTreeMap::<u64, usize>::new());
    for (piece, Study { ensemble, .. }) in holders.filter(|it| it.0.kind != Kind::Earlier) {
        let (manifest, seed) = (&piece.manifest, piece.manifest.plan.seed);
        most = most.max(manifest.wanted_in_all(ensemble));
        if piece.kind == Kind::Folder && ensemble.chain().is_some() {
            let held = held.get(&seed).copied().unwrap_or(0);
            let own = lacking.entry(seed).or_default();
            *own = manifest.wanted(ensemble).saturating_sub(held).max(*own);
        }
    }
    match lacking.values().sum::<usize>() {
        0 => most,
        lacking => most.max(data.measurements() + lacking),
    }
}
