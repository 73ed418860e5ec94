//! The smallest pieces of a measurement, and how those of two inputs correspond.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use crate::records::{Key, Replica};

/// The settings with this prefix change a number only within the tolerance that they set.
const PRECISION: &str = "solver.";

/// Records that are made together, such as those of one static action.
#[derive(Clone, Debug, PartialEq)]
pub struct Part {
    /// For messages.
    pub name: String,
    /// Each input key that shapes its numbers, with the value. Stored numbers are recognised by
    /// this, and not by their keys, which follow the order of the input.
    pub identity: Vec<(&'static str, Value)>,
    pub keys: Vec<Key>,
    /// It is due on the first configuration and every so many after it. With 0 it is only kept.
    pub every: usize,
    /// Whether it depends on the seed even where the fields come from files.
    pub is_noisy: bool,
}

/// An input key by which one list of parts is not within another.
#[derive(Debug)]
pub struct Change {
    pub key: String,
    pub old: String,
    pub new: String,
}

/// How closely parts must agree to be the same.
#[derive(Clone, Copy, PartialEq)]
pub enum Likeness {
    /// As within one run.
    Exact,
    /// As between runs, whose tolerances may differ.
    Physical,
}

impl Part {
    /// The only part of a measurement that the input switches on by `key`.
    pub fn switch(name: &str, key: &'static str, keys: impl Into<Vec<Key>>) -> Self {
        Self::new(name, vec![(key, json!(true))], keys.into())
    }

    pub fn new(
        name: impl Into<String>,
        identity: Vec<(&'static str, Value)>,
        keys: Vec<Key>,
    ) -> Self {
        Self { name: name.into(), identity, keys, every: 1, is_noisy: false }
    }

    pub fn is_due(&self, configuration: usize) -> bool {
        self.every > 0 && configuration.saturating_sub(1).is_multiple_of(self.every)
    }

    pub fn is_in(&self, replica: &Replica, position: usize) -> bool {
        self.keys.iter().all(|key| replica.has(position, key))
    }

    /// The same part among `others`.
    pub fn among<'a>(&self, others: &'a [Self], likeness: Likeness) -> Option<&'a Self> {
        others.iter().find(|other| self.settings(likeness).eq(other.settings(likeness)))
    }

    fn settings(&self, likeness: Likeness) -> impl Iterator<Item = &(&'static str, Value)> {
        self.identity
            .iter()
            .filter(move |it| likeness == Likeness::Exact || !it.0.starts_with(PRECISION))
    }
}

/// Takes records from the keys of one input to those of another, which may have further parts.
pub struct Translation {
    moves: Vec<(Key, Option<Key>)>,
    all: Vec<Key>,
}

impl Translation {
    pub fn between(old: &[Part], new: &[Part], likeness: Likeness) -> Result<Self, Change> {
        let mut moves = Vec::new();
        for part in old {
            let same = part.among(new, likeness).ok_or_else(|| change(part, old, new, likeness))?;
            let moved = |(index, key): (usize, &Key)| (key.clone(), same.keys.get(index).cloned());
            moves.extend(part.keys.iter().enumerate().map(moved));
        }
        let all: Vec<_> = new.iter().flat_map(|part| part.keys.clone()).collect();
        if moves.iter().map(|(key, _)| key).eq(&all)
            && moves.iter().all(|(a, b)| Some(a) == b.as_ref())
        {
            moves.clear();
        }
        Ok(Self { moves, all })
    }

    pub fn apply(&self, replica: &mut Replica) -> Result<(), String> {
        replica.rename(&self.moves, &self.all)
    }
}

/// The first setting of a part that no new one has.
fn change(lost: &Part, old: &[Part], new: &[Part], likeness: Likeness) -> Change {
    let is_gone = |setting: &&(&str, Value)| new.iter().all(|it| !it.identity.contains(setting));
    let setting = lost.settings(likeness).find(is_gone).or(lost.identity.last());
    let key = setting.map_or("measure", |setting| setting.0);
    let shown = |parts: &[Part]| {
        let mut all: Vec<String> = Vec::new();
        let settings = parts.iter().filter(|it| it.every > 0).flat_map(|it| &it.identity);
        for (_, value) in settings.filter(|setting| setting.0 == key) {
            let text = value.as_str().map_or(value.to_string(), String::from);
            all.extend((!all.contains(&text)).then_some(text));
        }
        if all.is_empty() { "absent".into() } else { all.join(" and ") }
    };
    Change { key: key.into(), old: shown(old), new: shown(new) }
}

/// The share of the configurations on which each key is to be measured.
pub struct Demand(BTreeMap<Key, f64>);

impl Demand {
    pub fn of<'a>(shares: impl IntoIterator<Item = (&'a Part, f64)>) -> Self {
        let keyed =
            |(part, share): (&'a Part, f64)| part.keys.iter().map(move |key| (key.clone(), share));
        Self(shares.into_iter().flat_map(keyed).collect())
    }

    /// On new fields.
    pub fn usual(parts: &[Part]) -> Self {
        Self::of(parts.iter().filter(|it| it.every > 0).map(|it| (it, 1.0 / it.every as f64)))
    }

    pub fn share(&self, key: impl Into<Key>) -> f64 {
        self.0.get(&key.into()).copied().unwrap_or(0.0)
    }

    /// That of the most frequent part.
    pub fn largest(&self, parts: &[Part]) -> f64 {
        let firsts = parts.iter().filter_map(|part| part.keys.first());
        firsts.map(|key| self.share(key.clone())).fold(0.0, f64::max)
    }
}
