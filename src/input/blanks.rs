//! The places of a template that its user has yet to fill in.

use serde_json::Value;

use super::problem::{Checked, Place};

/// A text that begins like this says what belongs in its place.
const MARK: &str = "SUPPLY:";

pub fn refuse_blanks(input: &Value) -> Checked {
    let all = blanks(input, Place::default());
    let Some(((first, wanted), others)) = all.split_first() else { return Ok(()) };
    let others: String =
        others.iter().map(|(place, wanted)| format!("\n  and {}: {wanted}", place.0)).collect();
    Err(first.problem(format!("this template needs {wanted}{others}")))
}

fn blanks(value: &Value, place: Place) -> Vec<(Place, String)> {
    match value {
        Value::String(text) => Vec::from_iter(
            text.strip_prefix(MARK).map(|wanted| (place, wanted.trim().escape_debug().to_string())),
        ),
        Value::Array(items) => items
            .iter()
            .enumerate()
            .flat_map(|(index, item)| blanks(item, place.index(index)))
            .collect(),
        Value::Object(members) => {
            members.iter().flat_map(|(key, member)| blanks(member, place.key(key))).collect()
        }
        _ => Vec::new(),
    }
}
