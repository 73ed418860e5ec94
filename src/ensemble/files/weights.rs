//! From the `reweighting` of an input to each gauge file's weight. None is ever guessed.

mod pairing;
#[cfg(test)]
mod tests;

use std::collections::BTreeSet;
use std::collections::btree_map::{BTreeMap, Entry};
use std::path::{Path, PathBuf};

use schemars::JsonSchema;
use serde::Deserialize;

use self::pairing::Served;
use super::runs::RunName;
use super::signs::Signs;
use super::{ms1, search};
use crate::ensemble::listing::Tag;
use crate::input::{Checked, Place, Text, read_at_most};

/// In place of a file, it says that there are no factors, or no negative signs.
const NONE: &str = "none";

/// The weights of one replica's configurations, which are known by their numbers.
#[derive(Clone, Default, Deserialize, JsonSchema)]
#[schemars(deny_unknown_fields)]
pub struct ReweightingKeys {
    /// An ms1.dat file of openQCD, relative to the input file, or "none" if all factors are 1.
    ms1: Option<PathBuf>,
    /// Those of its factors that make the weight, counted from 0. By default all.
    #[schemars(length(min = 1), extend("uniqueItems" = true))]
    factors: Option<Vec<usize>>,
    /// If its records do not count from 1 in steps of 1: the number of the record of configuration 1, and
    /// what each further configuration adds to that.
    #[schemars(inner(range(min = 1, max = 1_000_000_000)))]
    numbering: Option<[u64; 2]>,
    /// A text file that lists the configurations whose weight is negative, or "none" if there are none.
    negative: Option<PathBuf>,
}

/// Hands out the weights of one ensemble. Each file is read once, however many entries name it.
pub(super) struct Weigher<'a> {
    /// That of the input file.
    folder: &'a Path,
    /// Why every field needs `ms1` and `negative`, if it does and brings no weight of its own.
    needs: [Option<&'static str>; 2],
    factors: BTreeMap<PathBuf, (Vec<ms1::Entry>, Served)>,
    signs: BTreeMap<PathBuf, (Signs, Served)>,
}

impl<'a> Weigher<'a> {
    /// `some_bring_theirs` says that some of the fields have a weight already.
    pub fn new(
        entries: &[ReweightingKeys],
        flavours: usize,
        some_bring_theirs: bool,
        folder: &'a Path,
    ) -> Self {
        let need = |is_elsewhere: bool| match flavours {
            // Every algorithm for a single flavour leaves a factor, and loses the determinant's sign.
            3 => Some("fields with three flavours need"),
            _ => is_elsewhere.then_some("other fields of the ensemble have"),
        };
        let needs = [
            need(some_bring_theirs || entries.iter().any(|it| it.ms1.is_some())),
            need(entries.iter().any(|it| it.negative.is_some())),
        ];
        Self { folder, needs, factors: BTreeMap::new(), signs: BTreeMap::new() }
    }

    /// Multiplies the weight of each tag by what an entry of `reweighting` gives it.
    pub fn apply(
        &mut self,
        keys: Option<&ReweightingKeys>,
        tags: Vec<&mut Tag>,
        place: &Place,
    ) -> Checked {
        self.require_keys(keys.unwrap_or(&ReweightingKeys::default()), &tags, place)?;
        let Some(keys) = keys else { return Ok(()) };
        place.require(
            keys.ms1.is_some() || keys.negative.is_some(),
            "give \"ms1\" or \"negative\"",
        )?;
        let [ms1, negative] = [&keys.ms1, &keys.negative]
            .map(|name| name.as_deref().filter(|it| !it.as_os_str().eq_ignore_ascii_case(NONE)));
        let is_plain = keys.factors.is_none() && keys.numbering.is_none();
        place.require(
            ms1.is_some() || is_plain,
            "\"factors\" and \"numbering\" need a file in \"ms1\"",
        )?;

        let fields = Vec::from_iter(tags.iter().map(|tag| &**tag));
        let mut weights = vec![1.0; fields.len()];
        if let Some(name) = ms1 {
            weights = self.factors(name, keys, &fields, place)?;
        }
        if let Some(name) = negative {
            let run = ms1.and_then(RunName::of_file);
            let signs = self.signs(name, run, &fields, &place.key("negative"))?;
            weights.iter_mut().zip(signs).for_each(|(weight, sign)| *weight *= sign);
        }
        for (tag, weight) in tags.into_iter().zip(weights) {
            tag.weight = Some(weight * tag.weight.unwrap_or(1.0));
        }
        Ok(())
    }

    fn require_keys(&self, keys: &ReweightingKeys, tags: &[&mut Tag], place: &Place) -> Checked {
        let Some(Tag { name, .. }) = tags.iter().find(|tag| tag.weight.is_none()) else {
            return Ok(());
        };
        let advice = match (self.needs, &keys.ms1, &keys.negative) {
            ([Some(why), _], None, None) => format!(
                "{name} has no weight, which {why}. Give \"ms1\" and \"negative\", or say that all weights \
                 are 1 with \"reweighting\": [{{ \"ms1\": \"none\", \"negative\": \"none\" }}]. A field of \
                 \"chain.keep\" needs neither, if its file NAME.weight lies beside it"
            ),
            ([Some(why), _], None, _) => format!(
                "{name} has no reweighting factor, which {why}. Give its file in \"ms1\", or \
                 \"ms1\": \"none\" if all factors are 1"
            ),
            ([_, Some(why)], _, None) => format!(
                "{name} has no sign, which {why}. Give the list in \"negative\", or \
                 \"negative\": \"none\" if no determinant is negative"
            ),
            _ => return Ok(()),
        };
        Err(place.problem(advice))
    }

    /// For each field, the product of the chosen factors.
    fn factors(
        &mut self,
        name: &Path,
        keys: &ReweightingKeys,
        fields: &[&Tag],
        place: &Place,
    ) -> Checked<Vec<f64>> {
        let at = place.key("ms1");
        let named = |why: String| at.problem(format!("{}: {why}", name.display()));
        let read = |path: &Path| Ok(ms1::read(&read_at_most(path, ms1::MOST_MIB)?)?);
        let (entries, served) = once(&mut self.factors, name, self.folder, read).map_err(named)?;
        let numbers = served.add(RunName::of_file(name).iter(), fields).map_err(named)?;
        // A wrong guess would give every configuration another's weight, and nothing would show it.
        let step =
            entries.windows(2).map(|pair| pair[1].number - pair[0].number).min().unwrap_or(1);
        let reason = format_args!(
            "the records count from {0} in steps of {step}: give [1, 1] if those are the configurations' \
             numbers, or [{0}, {step}] if they count trajectories and the first is configuration 1",
            entries[0].number
        );
        let is_clear = (entries[0].number, step) == (1, 1) || keys.numbering.is_some();
        place.key("numbering").require(is_clear, reason)?;
        let count = entries[0].factors.len();
        let chosen = keys.factors.clone().unwrap_or((0..count).collect());
        let reason = format_args!("the file has {count} factors, counted from 0");
        place.key("factors").require(chosen.iter().all(|&it| it < count), reason)?;

        let [first, step] = keys.numbering.unwrap_or([1, 1]);
        let factor = |(number, Tag { name, .. }): (u64, &&Tag)| {
            let record =
                number.checked_mul(step).and_then(|it| it.checked_add(first)?.checked_sub(step));
            let found =
                record.and_then(|it| entries.binary_search_by_key(&it, |entry| entry.number).ok());
            let found = found.ok_or_else(|| at.problem(format!("it has no record for {name}")))?;
            let size: f64 = chosen.iter().map(|&k| entries[found].factors[k]).product();
            at.require(size.is_finite(), format_args!("its factor for {name} is {size}"))
                .map(|()| size)
        };
        numbers.into_iter().zip(fields).map(factor).collect()
    }

    /// For each field, 1 or −1. `of_factors` is the replica that the name in `ms1` speaks of.
    fn signs(
        &mut self,
        name: &Path,
        of_factors: Option<RunName>,
        fields: &[&Tag],
        place: &Place,
    ) -> Checked<Vec<f64>> {
        let named = |why: String| place.problem(format!("{}: {why}", name.display()));
        let read = |path: &Path| Signs::read(&Text::read(path)?.content);
        let (signs, served) = once(&mut self.signs, name, self.folder, read).map_err(named)?;
        let mut replicas = BTreeMap::<Option<RunName>, Vec<usize>>::new();
        for (position, field) in fields.iter().enumerate() {
            let run = RunName::of_field(field).into_iter().chain(of_factors.clone());
            let run =
                run.max_by_key(|it| it.ensemble.is_some()).filter(|_| !signs.is_for_one_replica());
            replicas.entry(run).or_default().push(position);
        }
        let mut found = vec![1.0; fields.len()];
        for (run, positions) in replicas {
            let own = Vec::from_iter(positions.iter().map(|&it| fields[it]));
            let numbers = match run {
                Some(_) => Served::default().add([].iter(), &own),
                None => {
                    let in_name = RunName::of_file(name).filter(|_| signs.is_for_one_replica());
                    let claims = in_name.iter().chain(&signs.mentions).chain(&of_factors);
                    served.add(claims, &own)
                }
            };
            let numbers = numbers.map_err(named)?;
            let all = BTreeSet::from_iter(numbers.iter().copied());
            let negative = signs.negative(run.as_ref(), &all).map_err(named)?;
            for (position, _) in
                positions.into_iter().zip(numbers).filter(|it| negative.contains(&it.1))
            {
                found[position] = -1.0;
            }
        }
        Ok(found)
    }
}

/// The content of a file, and the fields that it has served so far.
fn once<'a, T>(
    known: &'a mut BTreeMap<PathBuf, (T, Served)>,
    name: &Path,
    folder: &Path,
    read: impl Fn(&Path) -> Result<T, String>,
) -> Result<&'a mut (T, Served), String> {
    // Reading a pipe would wait for ever.
    let path =
        folder.join(search::as_on_disk(name, folder)).canonicalize().ok().filter(|it| it.is_file());
    Ok(match known.entry(path.ok_or("there is no such file")?) {
        Entry::Occupied(known) => known.into_mut(),
        Entry::Vacant(new) => {
            let content = read(new.key())?;
            new.insert((content, Served::default()))
        }
    })
}
