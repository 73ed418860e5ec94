//! The part of an input that describes an ensemble, as the user wrote it.

use serde_json::Value;

use crate::input::Place;

pub struct Section<'a> {
    /// An entry of `ensembles`, or a block of the campaign.
    own: &'a Value,
    /// The block around an entry of `campaign.spacings[].ensembles`.
    around: &'a Value,
    pub is_of_campaign: bool,
}

impl<'a> Section<'a> {
    pub fn at(input: &'a Value, Place(path): &Place) -> Self {
        let find = |path: &str| {
            let pointer = format!("/{}", path.replace(['.', '['], "/").replace(']', ""));
            input.pointer(&pointer).unwrap_or(&Value::Null)
        };
        Self {
            own: find(path),
            around: path.rsplit_once(".ensembles[").map_or(&Value::Null, |(block, _)| find(block)),
            is_of_campaign: path.starts_with("campaign"),
        }
    }

    /// A campaign has the keys of `measure` in its blocks.
    pub fn get(&self, key: &str) -> &'a Value {
        let places = [self.own, &self.own["measure"], self.around];
        places.into_iter().map(|it| &it[key]).find(|it| !it.is_null()).unwrap_or(&Value::Null)
    }

    pub fn leaves_out(&self, keys: &[&str]) -> bool {
        keys.iter().all(|key| self.get(key).is_null())
    }

    pub fn gives_for_chain(&self, key: &str) -> bool {
        !self.own["chain"][key].is_null()
    }

    /// As a number or as a formula.
    pub fn gives_coefficient(&self, name: &str) -> bool {
        let coefficients = self.get("coefficients");
        let mut formulae = coefficients["formulae"].as_array().into_iter().flatten();
        !coefficients[name].is_null() || formulae.any(|formula| formula["name"] == name)
    }
}
