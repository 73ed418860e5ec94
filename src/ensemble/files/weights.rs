//! From the `reweighting` of an input to each gauge file's weight.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use schemars::JsonSchema;
use serde::Deserialize;

use super::{ms1, search};
use crate::ensemble::listing::Tag;
use crate::input::{Checked, Place};

/// The weights of one replica's configurations, which are known by their numbers.
#[derive(Clone, Deserialize, JsonSchema)]
#[schemars(deny_unknown_fields)]
pub struct ReweightingKeys {
    /// An ms1.dat file of openQCD, relative to the input file.
    ms1: Option<PathBuf>,
    /// Those of its factors that make the weight, counted from 0. By default all.
    #[schemars(length(min = 1), extend("uniqueItems" = true))]
    factors: Option<Vec<usize>>,
    /// If its records do not count from 1 in steps of 1: the number of the record of configuration 1, and
    /// what each further configuration adds to that.
    #[schemars(inner(range(min = 1, max = 1_000_000_000)))]
    numbering: Option<[u64; 2]>,
    /// A text file with the numbers of the configurations whose weight is negative.
    negative: Option<PathBuf>,
}

impl ReweightingKeys {
    /// Enters the weight of each tag. `folder` is that of the input file.
    pub(super) fn apply(&self, tags: Vec<&mut Tag>, folder: &Path, place: &Place) -> Checked {
        place.require(
            self.ms1.is_some() || self.negative.is_some(),
            "give \"ms1\" or \"negative\"",
        )?;
        let (records, negative) =
            (self.records(folder, place)?, self.negative(folder, &place.key("negative"))?);
        let ([first, step], mut names) = (self.numbering.unwrap_or([1, 1]), BTreeMap::new());
        for tag in tags {
            let name = &tag.name;
            let number = tag.number.ok_or_else(|| {
                place.problem(format!("{name} has no number to find its weight by"))
            })?;
            if let Some(other) = names.insert(number, name.clone()).filter(|other| other != name) {
                return Err(place.problem(format!(
                    "{other} and {name} both have the number {number}: give each replica its own entry in \
                     \"configurations\" and in \"reweighting\""
                )));
            }
            let record =
                number.checked_mul(step).and_then(|it| it.checked_add(first)?.checked_sub(step));
            let size = records.as_ref().map_or(Some(1.0), |all| all.get(&record?).copied());
            let size = size
                .ok_or_else(|| place.key("ms1").problem(format!("it has no record for {name}")))?;
            place
                .key("ms1")
                .require(size.is_finite(), format_args!("its factor for {name} is {size}"))?;
            tag.weight = Some(if negative.contains(&number) { -size } else { size });
        }
        Ok(())
    }

    /// The product of the chosen factors, by the number of their record.
    fn records(&self, folder: &Path, place: &Place) -> Checked<Option<BTreeMap<u64, f64>>> {
        let Some(name) = &self.ms1 else {
            let is_plain = self.factors.is_none() && self.numbering.is_none();
            return place
                .require(is_plain, "\"factors\" and \"numbering\" need \"ms1\"")
                .map(|()| None);
        };
        let at = place.key("ms1");
        let entries = ms1::read(&bytes(name, folder, &at)?)
            .map_err(|why| at.problem(format!("{}: {why}", name.display())))?;
        // A wrong guess would give every configuration another's weight, and nothing would show it.
        let step =
            entries.windows(2).map(|pair| pair[1].number - pair[0].number).min().unwrap_or(1);
        let reason = format_args!(
            "the records count from {0} in steps of {step}: give [1, 1] if those are the configurations' \
             numbers, or [{0}, {step}] if they count trajectories and the first is configuration 1",
            entries[0].number
        );
        place
            .key("numbering")
            .require((entries[0].number, step) == (1, 1) || self.numbering.is_some(), reason)?;
        let count = entries[0].factors.len();
        let chosen = self.factors.clone().unwrap_or((0..count).collect());
        let reason = format_args!("the file has {count} factors, counted from 0");
        place.key("factors").require(chosen.iter().all(|&it| it < count), reason)?;
        let weight = |it: &ms1::Entry| (it.number, chosen.iter().map(|&k| it.factors[k]).product());
        Ok(Some(entries.iter().map(weight).collect()))
    }

    fn negative(&self, folder: &Path, place: &Place) -> Checked<BTreeSet<u64>> {
        let Some(name) = &self.negative else { return Ok(BTreeSet::new()) };
        let text = String::from_utf8_lossy(&bytes(name, folder, place)?).into_owned();
        let lines = text.lines().filter_map(|line| line.split('#').next());
        let words =
            lines.flat_map(|line| line.split([' ', '\t', ','])).filter(|word| !word.is_empty());
        let refusal = |word| {
            place.problem(format!("{}: {word:?} is no configuration's number", name.display()))
        };
        words
            .map(|word| {
                word.parse().map_err(|_| refusal(word.chars().take(20).collect::<String>()))
            })
            .collect()
    }
}

fn bytes(name: &Path, folder: &Path, place: &Place) -> Checked<Vec<u8>> {
    let path = folder.join(search::as_on_disk(name, folder));
    // Reading a pipe would wait for ever.
    place.require(path.is_file(), format_args!("{}: there is no such file", path.display()))?;
    std::fs::read(&path).map_err(|why| place.problem(format!("{}: {why}", path.display())))
}
