//! The settings in which runs differ, although their measurements add up.

use std::collections::BTreeMap;
use std::path::Path;

use serde_json::Value;

use super::data::Conflict;
use super::identity::first_change;
use super::piece::{Kind, Piece};
use crate::measurements::Change;
use crate::plan::Plan;

/// Gives the `common` plan each setting on which the pieces agree, and returns the others.
///
/// A run's own input decides over the earlier data that it names.
pub(super) fn settle(common: &mut Plan, pieces: &[Piece]) -> Vec<Conflict> {
    let mut opinions = BTreeMap::<_, Vec<(Value, &Piece)>>::new();
    for piece in pieces {
        for (setting, value) in piece.manifest.plan.settings(common) {
            opinions.entry(setting).or_default().push((value, piece));
        }
    }
    let (mut agreed, mut conflicts) = (BTreeMap::new(), Vec::new());
    for (setting, mut all) in opinions {
        if all.iter().any(|(_, piece)| piece.kind != Kind::Earlier) {
            all.retain(|(_, piece)| piece.kind != Kind::Earlier);
        }
        let (value, first) = &all[0];
        let other =
            all.iter().find_map(|it| Some((first_change(&setting.key, value, &it.0)?, it.1)));
        if let Some((change, second)) = other {
            let subject = setting.ensemble.as_ref().map(|name| format!("ensemble `{name}`: "));
            let text =
                difference(&subject.unwrap_or_default(), change, [&first.path, &second.path]);
            conflicts.push(Conflict { setting: setting.clone(), text });
        }
        agreed.insert(setting, value.clone());
    }
    common.set(&agreed);
    conflicts
}

pub(super) fn difference(
    subject: &str,
    Change { key, old, new }: Change,
    paths: [&Path; 2],
) -> String {
    let [first, second] = paths.map(Path::display);
    format!("{subject}`{key}` is {old} in {first}, but {new} in {second}")
}
