//! What earlier jobs and runs have settled for an input.

mod section;
mod stored;

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use serde_json::Value;

use self::section::Section;
use self::stored::Stored;
use super::roles::Analysis;
use super::tuning::Tuning;
use crate::input::{Checked, Place, normal_form};
use crate::study::{EnsembleKeys, Study};

#[derive(Clone, Default, PartialEq)]
pub struct Known {
    /// What their pilots have found.
    pub tuning: Tuning,
    /// The matching lattices with charm quarks, which they keep if a coarser one is added.
    pub charmed: BTreeSet<String>,
    /// The ensembles that the input continues, by the normal form of their names.
    pub continued: BTreeMap<String, Study>,
    /// Those of other seeds, which it is to add up with.
    pub others: BTreeMap<String, Study>,
    /// The input as it was written, which shows the keys that it leaves out.
    pub input: Value,
}

impl Known {
    pub fn of(analysis: &Analysis) -> Self {
        let charmed = analysis.matching.iter().filter(|it| !it.charm.is_empty());
        Self {
            tuning: analysis.tuning.clone(),
            charmed: charmed.map(|it| it.ensemble.clone()).collect(),
            ..Self::default()
        }
    }

    /// Adds the tuning and the charm quarks that only `other` knows.
    pub fn and(mut self, other: &Self) -> Self {
        self.tuning.absorb(&other.tuning);
        self.charmed.extend(other.charmed.iter().cloned());
        self
    }

    /// Of several with one name, the first counts.
    pub fn by_name<'a>(studies: impl IntoIterator<Item = &'a Study>) -> BTreeMap<String, Study> {
        let mut named = BTreeMap::new();
        for study in studies {
            named.entry(normal_form(study.name())).or_insert_with(|| study.clone());
        }
        named
    }

    /// The stored ensemble of this name, of any seed.
    pub fn ensemble(&self, name: &str) -> Option<&Study> {
        self.continued.get(name).or(self.others.get(name))
    }

    /// Resolves the `keys` of a named ensemble. If it is stored, its values there take the place
    /// of the defaults.
    pub fn resolve(&self, keys: &EnsembleKeys, place: &Place, folder: &Path) -> Checked<Study> {
        let Some(study) = keys.name.as_ref().and_then(|name| self.continued.get(name)) else {
            return keys.resolve(place, folder);
        };
        let stored = Stored { study, section: Section::at(&self.input, place) };
        // Another lattice under the same name has its own defaults. If that name has data, the
        // store refuses it.
        match stored.resolve(keys, place, folder) {
            Ok(own) if stored.has_lattice_of(&own) => Ok(own),
            Ok(_) => keys.resolve(place, folder),
            Err(problem) => keys
                .resolve(place, folder)
                .ok()
                .filter(|it| !stored.has_lattice_of(it))
                .ok_or(problem),
        }
    }
}
