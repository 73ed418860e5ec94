//! The limits on an input as a whole, which are checked before anything is built that they bound.

use std::collections::HashMap;
use std::path::Path;

use serde::de::IgnoredAny;
use serde_json::Value;

use crate::ensemble::files::{MOST_FILES, count_files};
use crate::input::{Checked, Place, variants};
use crate::study::Study;

const MOST_REPLICAS: usize = 1_000_000;

/// Counts the names of the gauge files, as to open a million takes minutes. `schema` is the input's.
pub fn require_few_files(input: &Value, schema: &Value, folder: &Path) -> Checked {
    let (mut count, top) = (Count { folder, known: HashMap::new(), files: 0 }, Place::default());
    count.add(&input["campaign"], 1, &top.key("campaign"))?;
    let schema = &schema["properties"]["ensembles"]["items"];
    for (index, entry) in input["ensembles"].as_array().into_iter().flatten().enumerate() {
        let place = top.key("ensembles").index(index);
        let points = variants::<IgnoredAny>(entry, schema, &place)?.len();
        count.add(entry, points, &place)?;
    }
    Ok(())
}

struct Count<'a> {
    folder: &'a Path,
    /// The files of each entry that has been looked up.
    known: HashMap<&'a str, usize>,
    files: usize,
}

impl<'a> Count<'a> {
    /// Adds the files of every `configurations` in `value`, which a scan measures so many `times`.
    fn add(&mut self, value: &'a Value, times: usize, place: &Place) -> Checked {
        let entries =
            value["configurations"].as_array().into_iter().flatten().filter_map(Value::as_str);
        for (index, entry) in entries.enumerate() {
            let place = place.key("configurations").index(index);
            if !self.known.contains_key(entry) {
                let found = count_files(Path::new(entry), self.folder);
                self.known.insert(entry, found.map_err(|why| place.problem(why))?);
            }
            self.files += times * self.known[entry];
            let reason = format_args!("an input may measure at most {MOST_FILES} gauge files");
            place.require(self.files <= MOST_FILES, reason)?;
        }
        match value {
            Value::Object(members) => {
                members.iter().try_for_each(|(key, it)| self.add(it, times, &place.key(key)))
            }
            Value::Array(items) => (0..)
                .zip(items)
                .try_for_each(|(index, it)| self.add(it, times, &place.index(index))),
            _ => Ok(()),
        }
    }
}

/// The scheduler keeps track of each replica.
pub fn require_few_replicas<'a>(studies: impl Iterator<Item = &'a Study>) -> Checked {
    let mut replicas = 0;
    for study in studies {
        replicas +=
            study.ensemble.chain().map_or(0, |it| it.replica_lengths(it.measurements).len());
        let reason = format_args!(
            "an input may have at most {MOST_REPLICAS} replicas in all, and those of {:?} exceed that",
            study.name()
        );
        Place::default().require(replicas <= MOST_REPLICAS, reason)?;
    }
    Ok(())
}
