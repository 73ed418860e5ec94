//! What a plan takes over from the one that its run folder holds.

use std::collections::{HashMap, VecDeque};
use std::path::{Path, PathBuf};

use super::spelling::normal_form;
use super::{Plan, Source};

impl Plan {
    /// Gives these names to the ensembles that have them in another Unicode normal form.
    pub fn spell_like<'a>(&mut self, names: impl IntoIterator<Item = &'a String>) {
        let spellings: HashMap<_, _> = names.into_iter().map(|it| (normal_form(it), it)).collect();
        let windows = self.analysis.iter_mut().flat_map(|it| &mut it.settings.fits.plateaux);
        let names = self.ensembles.iter_mut().map(|it| &mut it.name);
        for name in names.chain(windows.map(|it| &mut it.ensemble)) {
            if let Some(spelling) = spellings.get(&normal_form(name)) {
                name.clone_from(spelling);
            }
        }
    }

    /// Keeps the names and the order of the files under which `stored` has measured.
    pub fn continue_from(&mut self, stored: &Self) {
        // The bytes of a name key its random numbers, and the first release took them as they came.
        self.spell_like(stored.ensembles.iter().map(|it| &it.name));
        for ensemble in self.ensembles.iter_mut().filter(|it| it.listing.is_some()) {
            let Some(earlier) = stored.ensembles.iter().find(|it| it.name == ensemble.name) else {
                continue;
            };
            if let (Source::Files(paths), Some(listing), Source::Files(before)) =
                (&mut ensemble.source, &mut ensemble.listing, &earlier.source)
                && let Some(order) = keeping_places(paths, before)
            {
                *paths = order.iter().map(|&position| paths[position].clone()).collect();
                listing.tags =
                    order.iter().map(|&position| listing.tags[position].clone()).collect();
            }
        }
    }
}

/// The order of `now` in which the files of `before` keep their places and the others follow. A
/// glob may find new files anywhere among the old. None if a file of `before` is gone.
fn keeping_places(now: &[PathBuf], before: &[PathBuf]) -> Option<Vec<usize>> {
    // All may have moved, or been gzipped, so ever less of each path is compared.

    [usize::MAX, 3, 2, 1].into_iter().find_map(|depth| {
        let key = |path: &Path| -> Vec<String> {
            let text = path.to_string_lossy();
            text.trim_end_matches(".gz").rsplit('/').take(depth).map(String::from).collect()
        };
        let mut places: HashMap<_, VecDeque<usize>> = HashMap::new();
        for (position, path) in now.iter().enumerate() {
            places.entry(key(path)).or_default().push_back(position);
        }
        let old = before.iter().map(|path| places.get_mut(&key(path))?.pop_front());
        let old: Vec<usize> = old.collect::<Option<_>>()?;
        let mut new: Vec<usize> = places.into_values().flatten().collect();
        new.sort_unstable();
        Some([old, new].concat())
    })
}
