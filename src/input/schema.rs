//! The JSON Schema of the input, for editors and for our own checks.

use schemars::generate::SchemaSettings;
use serde_json::{Value, json};

use super::validate::{branches, types};

pub const MOST_ENSEMBLES: usize = 10_000;

/// Without references, which `validate` does not follow.
pub fn schema_of<Keys: schemars::JsonSchema>() -> Value {
    let settings = SchemaSettings::draft07().with(|settings| settings.inline_subschemas = true);
    settings.into_generator().into_root_schema_for::<Keys>().to_value()
}

/// Whether a list or an object in place of this key is a scan.
pub fn is_scannable(schema: &Value) -> bool {
    numeric_type(branches(schema)[0]).is_some()
}

fn numeric_type(schema: &Value) -> Option<&str> {
    types(schema).find(|name| ["number", "integer"].contains(name))
}

/// Lets every numeric key below an object take a list or a range.
pub fn allow_scans(object: &mut Value) {
    let Some(Value::Object(keys)) = object.get_mut("properties") else { return };
    for key in keys.values_mut() {
        let Some(kind) = numeric_type(key) else {
            allow_scans(key);
            continue;
        };
        let value = json!({"type": kind, "minimum": key["minimum"], "maximum": key["maximum"]});
        let list = json!({
            "type": "array",
            "items": value,
            "minItems": 1,
            "maxItems": MOST_ENSEMBLES,
            "uniqueItems": true,
        });
        let range = json!({
            "type": "object",
            "properties": {"from": value, "to": value, "step": {"type": kind}},
            "required": ["from", "to", "step"],
            "additionalProperties": false,
        });
        *key = json!({"description": key["description"], "anyOf": [key, list, range]});
    }
}
