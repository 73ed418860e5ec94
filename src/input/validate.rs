//! Checks JSON against the input's own schema, with messages that say what would be right.
//!
//! It knows the keywords that our types generate, with no references. Alternatives always differ
//! in their JSON type or are constants.

use serde_json::{Map, Value};

use super::problem::{Checked, Place, alternatives};

/// The objects round a value, from the outermost in, each with its schema.
type Around<'a> = [(&'a Value, &'a Place)];

pub fn validate(value: &Value, schema: &Value, place: &Place) -> Checked {
    validate_within(&[], value, schema, place)
}

fn validate_within(around: &Around, value: &Value, schema: &Value, place: &Place) -> Checked {
    let branches = branches(schema);
    let constants: Vec<&Value> = branches.iter().flat_map(|branch| constants(branch)).collect();
    if constants.contains(&value) {
        return Ok(());
    }
    let fits = |branch: &&&Value| types(branch).any(|name| has_type(value, name));
    let fitting = branches.iter().find(fits);
    match fitting.filter(|branch| self::constants(branch).next().is_none()) {
        Some(branch) => validate_content(around, value, branch, place),
        None if constants.is_empty() => Err(place.problem(wrong_type(value, &branches))),
        None => {
            let names: Vec<&str> = constants.iter().filter_map(|name| name.as_str()).collect();
            let word = value.as_str().unwrap_or_default();
            let advice =
                key_elsewhere(word, &names, around).unwrap_or_else(|| advice(word, &names));
            Err(place.problem(format!("{} is not allowed: {advice}", shown(value))))
        }
    }
}

/// The alternatives of a schema, or the schema itself.
pub fn branches(schema: &Value) -> Vec<&Value> {
    match schema.get("anyOf").or(schema.get("oneOf")).and_then(Value::as_array) {
        Some(alternatives) => alternatives.iter().flat_map(branches).collect(),
        None => vec![schema],
    }
}

pub fn types(schema: &Value) -> impl Iterator<Item = &str> {
    let names = &schema["type"];
    names.as_array().into_iter().flatten().chain([names]).filter_map(Value::as_str)
}

pub fn constants(schema: &Value) -> impl Iterator<Item = &Value> {
    schema["enum"].as_array().into_iter().flatten().chain(schema.get("const"))
}

fn has_type(value: &Value, name: &str) -> bool {
    match value {
        Value::Null => name == "null",
        Value::Bool(_) => name == "boolean",
        // That an integer is whole is checked with its range.
        Value::Number(_) => name == "number" || name == "integer",
        Value::String(_) => name == "string",
        Value::Array(_) => name == "array",
        Value::Object(_) => name == "object",
    }
}

fn validate_content(around: &Around, value: &Value, schema: &Value, place: &Place) -> Checked {
    match value {
        Value::Null | Value::Bool(_) => Ok(()),
        Value::Number(number) => {
            let integer = types(schema).any(|name| name == "integer");
            let kind = if integer { "a whole number" } else { "a number" };
            let (inside, range) = bounds(number.as_f64(), schema, "minimum", "maximum");
            let allowed = inside && !(integer && number.is_f64());
            place.require(allowed, format_args!("{number} is not allowed: give {kind} {range}"))
        }
        Value::String(text) => {
            let length = Some(text.chars().count() as f64);
            let (inside, range) = bounds(length, schema, "minLength", "maxLength");
            place.require(inside, format_args!("give a text with a length {range}"))
        }
        Value::Array(items) => validate_list(around, items, schema, place),
        Value::Object(members) => validate_object(around, members, schema, place),
    }
}

fn validate_list(around: &Around, items: &[Value], schema: &Value, place: &Place) -> Checked {
    let (inside, range) = bounds(Some(items.len() as f64), schema, "minItems", "maxItems");
    place.require(inside, format_args!("give a list with a length {range}"))?;
    items.iter().enumerate().try_for_each(|(index, item)| {
        let place = place.index(index);
        validate_within(around, item, &schema["items"], &place)?;
        let repeated = schema["uniqueItems"] == true && items[..index].contains(item);
        place.require(!repeated, format_args!("{item} is repeated"))
    })
}

fn validate_object(
    around: &Around,
    members: &Map<String, Value>,
    schema: &Value,
    place: &Place,
) -> Checked {
    let around = [around, &[(schema, place)]].concat();
    for (key, member) in members {
        let Some(expected) = schema["properties"].get(key) else {
            return Err(place.key(key).problem(unknown_key(key, schema)));
        };
        validate_within(&around, member, expected, &place.key(key))?;
    }
    let mut required =
        schema["required"].as_array().into_iter().flatten().filter_map(Value::as_str);
    required
        .try_for_each(|key| place.key(key).require(members.contains_key(key), "this key is needed"))
}

/// A word that is a key nearby is no misspelling, and the nearest choice would mean something else.
fn key_elsewhere(word: &str, choices: &[&str], around: &Around) -> Option<String> {
    let bare = |name: &str| name.to_lowercase().replace(['_', ' '], "");
    let is_meant = |key: &&String| {
        // A key of a section may have one of that section's behind it, as in `cA_stat.HYP2`.
        bare(word) == bare(key) || (key.len() > 3 && bare(word).starts_with(&bare(key)))
    };
    let is_choice = |key: &&String| choices.contains(&key.as_str());
    let (key, place) = around.iter().rev().find_map(|(schema, place)| {
        Some((
            schema["properties"].as_object()?.keys().filter(is_meant).max_by_key(|it| it.len())?,
            place,
        ))
    })?;
    (!is_choice(&key))
        .then(|| format!("give it as the key {}, or {}", place.key(key).0, choose(choices)))
}

fn choose(valid: &[&str]) -> String {
    format!("choose {}", alternatives(valid.iter().map(|name| format!("\"{name}\""))))
}

fn unknown_key(key: &str, schema: &Value) -> String {
    let known = || schema["properties"].as_object().into_iter().flatten();
    let holds_key = |inner| branches(inner).iter().any(|it| it["properties"].get(key).is_some());
    match known().find(|(_, inner)| holds_key(inner)) {
        Some((section, _)) => format!("unknown key: it belongs inside \"{section}\""),
        None => {
            let keys: Vec<&str> = known().map(|(key, _)| key.as_str()).collect();
            format!("unknown key: {}", advice(key, &keys))
        }
    }
}

/// Whether a number is within the schema's bounds, and those bounds in words.
fn bounds(number: Option<f64>, schema: &Value, low: &str, high: &str) -> (bool, String) {
    let [low, high] = [low, high].map(|key| schema.get(key));
    let [lowest, highest] = [low, high].map(|bound| bound.and_then(Value::as_f64));
    let inside = number >= lowest && (highest.is_none() || number <= highest);
    let range = match (low, high) {
        (Some(low), Some(high)) if low == high => format!("of exactly {low}"),
        (Some(low), Some(high)) => format!("from {low} to {high}"),
        (Some(low), None) => format!("of at least {low}"),
        (None, Some(high)) => format!("of at most {high}"),
        (None, None) => "of ordinary size".to_owned(),
    };
    (inside, range)
}

fn wrong_type(value: &Value, branches: &[&Value]) -> String {
    let expected: Vec<&str> = branches.iter().flat_map(|branch| types(branch)).collect();
    let words = expected.iter().filter_map(|name| match *name {
        "boolean" => Some("true or false"),
        "integer" => Some("a whole number"),
        "number" => Some("a number"),
        "string" => Some("a text in quotes"),
        "array" => Some("a list […]"),
        "object" => Some("an object {…}"),
        _ => None,
    });
    let unquoted = value.as_str().and_then(|text| text.parse::<Value>().ok());
    let quoted = unquoted.is_some_and(|inner| expected.iter().any(|name| has_type(&inner, name)));
    let hint = if quoted { ": remove the quotes" } else { "" };
    format!("expected {}, not {}{hint}", alternatives(words), shown(value))
}

/// The nearest valid word if one is near, or else all of them.
pub fn advice(word: &str, valid: &[&str]) -> String {
    let likeness = |other: &str| {
        let (word, other) = (word.to_lowercase(), other.to_lowercase());
        let contained = word.len().min(other.len()) > 2
            && (other.starts_with(&word) || word.starts_with(&other));
        strsim::normalized_damerau_levenshtein(&word, &other) + if contained { 0.4 } else { 0.0 }
    };
    let scored =
        valid.iter().rev().filter(|_| word.len() < 100).map(|other| (likeness(other), other));
    match scored.max_by(|a, b| a.0.total_cmp(&b.0)) {
        Some((likeness, nearest)) if likeness >= 0.5 => format!("did you mean \"{nearest}\"?"),
        _ => choose(valid),
    }
}

fn shown(value: &Value) -> String {
    let text = value.to_string();
    if text.chars().count() > 40 { format!("{text:.40}…") } else { text }
}
