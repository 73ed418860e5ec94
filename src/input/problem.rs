//! A fault in the input, tied to the key that causes it.

use std::fmt::Display;

#[derive(Debug)]
pub struct Problem {
    /// Such as `ensembles[0].chain.replicas`. Empty for the input as a whole.
    pub path: String,
    pub reason: String,
}

pub type Checked<T = ()> = Result<T, Problem>;

/// A JSON path.
#[derive(Clone, Debug, Default)]
pub struct Place(pub String);

impl Place {
    pub fn key(&self, key: &str) -> Self {
        let dot = if self.0.is_empty() { "" } else { "." };
        Self(format!("{}{dot}{}", self.0, key.escape_debug()))
    }

    pub fn index(&self, index: usize) -> Self {
        Self(format!("{}[{index}]", self.0))
    }

    pub fn problem(&self, reason: impl Display) -> Problem {
        Problem { path: self.0.clone(), reason: reason.to_string() }
    }

    pub fn require(&self, holds: bool, reason: impl Display) -> Checked {
        if holds { Ok(()) } else { Err(self.problem(reason)) }
    }
}

/// For a key whose `null` means the same as leaving it out.
pub fn null_as_default<'de, D: serde::Deserializer<'de>, T: serde::Deserialize<'de> + Default>(
    input: D,
) -> Result<T, D::Error> {
    <Option<T> as serde::Deserialize>::deserialize(input).map(Option::unwrap_or_default)
}

/// "a, b or c".
pub fn alternatives(items: impl IntoIterator<Item = impl Display>) -> String {
    let items: Vec<String> = items.into_iter().map(|item| item.to_string()).collect();
    match items.split_last() {
        Some((last, rest)) if !rest.is_empty() => format!("{} or {last}", rest.join(", ")),
        _ => items.concat(),
    }
}

/// The first few of a list that may be long. None if it is empty.
pub fn some(items: impl IntoIterator<Item = String>) -> Option<String> {
    let mut items = items.into_iter().fuse();
    let shown = items.by_ref().take(5).collect::<Vec<_>>().join(", ");
    match items.count() {
        0 => Some(shown).filter(|shown| !shown.is_empty()),
        more => Some(format!("{shown} and {more} more")),
    }
}
