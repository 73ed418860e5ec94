//! One spelling for texts that mean the same, before anything else looks at them.

use serde_json::Value;
use unicode_normalization::UnicodeNormalization;

use super::validate::{branches, constants};

/// Choices get the spelling of the schema, and names the Unicode normal form C.
pub fn settle(value: &mut Value, schema: &Value, key: &str) {
    let inner = |pick: &dyn Fn(&Value) -> Option<&Value>| {
        branches(schema).into_iter().find_map(pick).unwrap_or(&Value::Null)
    };
    match value {
        Value::Object(members) => members.iter_mut().for_each(|(key, member)| {
            settle(member, inner(&|branch| branch["properties"].get(key)), key);
        }),
        Value::Array(items) => {
            let schema = inner(&|branch| branch.get("items"));
            items.iter_mut().for_each(|item| settle(item, schema, key));
        }
        Value::String(text) if ["name", "ensemble", "terms"].contains(&key) && is_free(schema) => {
            // The terms of an integrator are choices that depend on other keys.
            *text = if key == "terms" { folded(text) } else { normal_form(text) };
        }
        Value::String(text) => {
            let choices =
                branches(schema).into_iter().flat_map(constants).filter_map(Value::as_str);
            *text = chosen(text, choices).unwrap_or(text).into();
        }
        _ => {}
    }
}

fn is_free(schema: &Value) -> bool {
    branches(schema).into_iter().flat_map(constants).next().is_none()
}

pub fn normal_form(name: &str) -> String {
    name.nfc().collect()
}

/// The one choice that differs from `word` in case and spaces alone.
pub fn chosen<'a>(word: &str, choices: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    let word = folded(word);
    let mut alike = choices.filter(|choice| folded(choice) == word);
    alike.next().filter(|_| alike.next().is_none())
}

fn folded(word: &str) -> String {
    let is_seen = |symbol: &char| !symbol.is_whitespace() && !"\u{200b}\u{feff}".contains(*symbol);
    word.nfkc().filter(is_seen).flat_map(char::to_lowercase).collect()
}
