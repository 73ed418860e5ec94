//! What a plan takes over from the one that its run folder holds.

use std::collections::{HashMap, VecDeque};
use std::path::{Path, PathBuf};

use super::resolved::Plan;
use crate::campaign::Known;
use crate::ensemble::{Ensemble, Source, Tag};
use crate::error::{Error, Result};
use crate::hqet::Outcome;
use crate::input::normal_form;
use crate::study::Study;

impl Plan {
    /// Gives these names to the ensembles that have them in another Unicode normal form.
    pub fn spell_like<'a>(&mut self, names: impl IntoIterator<Item = &'a String>) {
        let spellings: HashMap<_, _> = names.into_iter().map(|it| (normal_form(it), it)).collect();
        let windows = self.analysis.iter_mut().flat_map(|it| &mut it.settings.fits.plateaux);
        let names = self.ensembles.iter_mut().map(|it| &mut it.ensemble.name);
        for name in names.chain(windows.map(|it| &mut it.ensemble)) {
            if let Some(spelling) = spellings.get(&normal_form(name)) {
                name.clone_from(spelling);
            }
        }
    }

    /// What a campaign's expansion must take as settled, if it is to go on with this plan.
    pub fn known(&self) -> Known {
        self.analysis.as_ref().map(Known::of).unwrap_or_default()
    }

    /// Keeps the names, the order of the files and their weights, with which `stored` has measured.
    pub fn continue_from(&mut self, stored: &Self) -> Result<()> {
        // The bytes of a name key its random numbers.
        self.spell_like(stored.ensembles.iter().map(Study::name));
        for (own, before) in self.beside(stored) {
            let Ensemble { name, source, listing, .. } = &mut own.ensemble;
            if let (Source::Files(paths), Some(listing), Source::Files(old)) =
                (source, listing, &before.ensemble.source)
            {
                let order = keeping_places(paths, old);
                *paths = order.iter().map(|&position| paths[position].clone()).collect();
                listing.tags =
                    order.iter().map(|&position| listing.tags[position].clone()).collect();
                let stored = before.ensemble.listing.as_ref().map_or(&[][..], |it| &it.tags);
                keep_weights(&mut listing.tags, stored)
                    .map_err(|reason| Error::Input(format!("ensemble `{name}`: {reason}")))?;
            }
        }
        Ok(())
    }

    /// The ensembles that both plans have.
    pub(super) fn beside<'a>(
        &'a mut self,
        other: &'a Self,
    ) -> impl Iterator<Item = (&'a mut Study, &'a Study)> {
        let theirs: HashMap<_, _> = other.ensembles.iter().map(|it| (it.name(), it)).collect();
        self.ensembles.iter_mut().filter_map(move |own| theirs.get(own.name()).map(|&it| (own, it)))
    }
}

/// Gives a list without weights those that are stored for it. The run may hold their only copy.
fn keep_weights(own: &mut [Tag], stored: &[Tag]) -> Outcome<()> {
    let has_weights = |tags: &[Tag]| tags.iter().any(|tag| tag.weight.is_some());
    if has_weights(own) || !has_weights(stored) {
        return Ok(());
    }
    for (position, tag) in own.iter_mut().enumerate() {
        let same =
            stored.get(position).filter(|it| (it.replica, it.number) == (tag.replica, tag.number));
        tag.weight = same.and_then(|it| it.weight);
        if tag.weight.is_none() {
            return Err(format!(
                "the run's files have weights, and {} has none: give `reweighting`, or choose another \
                 output folder",
                tag.name
            ));
        }
    }
    Ok(())
}

/// The order of `now` in which the files of `before` keep their places, up to the first that is gone,
/// and the others follow. A glob may find new files anywhere among the old.
fn keeping_places(now: &[PathBuf], before: &[PathBuf]) -> Vec<usize> {
    // All may have moved, or been gzipped, so ever less of each path is compared.
    let found = [usize::MAX, 3, 2, 1].map(|depth| {
        let key = |path: &Path| -> Vec<String> {
            let text = path.to_string_lossy();
            text.trim_end_matches(".gz").rsplit('/').take(depth).map(String::from).collect()
        };
        let mut places: HashMap<_, VecDeque<usize>> = HashMap::new();
        for (position, path) in now.iter().enumerate() {
            places.entry(key(path)).or_default().push_back(position);
        }
        let old =
            Vec::from_iter(before.iter().map_while(|path| places.get_mut(&key(path))?.pop_front()));
        let mut new: Vec<usize> = places.into_values().flatten().collect();
        new.sort_unstable();
        [old, new]
    });
    found.iter().min_by_key(|[_, new]| new.len()).map(|it| it.concat()).unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use super::keeping_places;

    #[test]
    fn files_keep_their_places_up_to_one_that_is_gone() {
        let paths = |names: &str| Vec::from_iter(names.split(' ').map(Into::into));
        let before = paths("old/b old/a old/c");
        assert_eq!(keeping_places(&paths("new/0 new/a.gz new/b new/c"), &before), [2, 1, 3, 0]);
        assert_eq!(keeping_places(&paths("old/0 old/a old/b"), &before), [2, 1, 0]);
    }
}
