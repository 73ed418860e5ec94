//! Puts derived files into a folder that may also hold the user's own, and older ones of lhqet's.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use super::files::{
    abandoned, files_below, folder_of, partial_path, remove_empty_folders, write_atomically,
};
use super::inventory::{Files, Inventory, digest};
use super::output::Output;
use super::upgrade;
use crate::error::{Error, Result};

const DRAFT: &str = "lhqet-output";

/// `write` fills an empty folder, and names some of its files. All then move to `out`, and the new
/// places of those are returned.
///
/// They replace the files of this kind that lhqet wrote before, and the rest of those are removed.
/// Any other file stays, and so does one that the user has edited.
pub fn publish(
    out: &Path,
    output: Output,
    write: impl FnOnce(&Path) -> Result<Vec<PathBuf>>,
) -> Result<Vec<PathBuf>> {
    let target = out.join(DRAFT);
    let (draft, folder) = (Draft::new(&target)?, folder_of(&target));
    let named = write(&draft.0)?;

    let mut inventory = Inventory::open(folder)?;
    let old = match inventory.untouched(output) {
        Some(files) => files,
        None => upgrade::set_outputs_aside(folder, output).map(|()| Files::new())?,
    };
    let (mut places, mut new) = (BTreeMap::new(), Files::new());
    for file in files_below(&draft.0) {
        let digest = digest(&file).ok_or_else(|| Error::file(&file, "it cannot be read back"))?;
        let place = free_place(out, file.strip_prefix(&draft.0).unwrap_or(&file), &old);
        new.insert(place.clone(), vec![digest]);
        places.insert(file, place);
    }
    // After a kill from here on, the list has every file in whichever state it is.
    let mut both = old.clone();
    new.iter().for_each(|(path, it)| both.entry(path.clone()).or_default().extend_from_slice(it));
    inventory.record(output, both)?;
    places.iter().try_for_each(|(file, place)| install(file, &out.join(place)))?;
    old.keys().filter(|path| !new.contains_key(*path)).try_for_each(|path| remove(out, path))?;
    inventory.record(output, new)?;
    Ok(named.iter().filter_map(|file| Some(out.join(places.get(file)?))).collect())
}

/// A hidden folder that is deleted with all that is left in it.
struct Draft(PathBuf);

impl Draft {
    fn new(target: &Path) -> Result<Self> {
        let path = partial_path(target);
        let is_draft =
            |it: &PathBuf| it.file_name().is_some_and(|it| it.to_string_lossy().contains(DRAFT));
        for old in abandoned(target).into_iter().filter(is_draft).chain([path.clone()]) {
            let _ = fs::remove_dir_all(old);
        }
        fs::create_dir_all(&path).map_err(|reason| {
            Error::file(folder_of(target), format_args!("cannot be written: {reason}"))
        })?;
        Ok(Self(path))
    }
}

impl Drop for Draft {
    fn drop(&mut self) {
        let _ = fs::remove_dir_all(&self.0);
    }
}

/// The `usual` place of a file, or one beside it if something of the user's is there.
fn free_place(out: &Path, usual: &Path, ours: &Files) -> PathBuf {
    let mut place = usual.to_owned();
    while !ours.contains_key(&place) && out.join(&place).symlink_metadata().is_ok() {
        place.set_file_name(format!("lhqet-{}", place.file_name().unwrap_or_default().display()));
    }
    if place != usual {
        log::warn!(
            "{} is left as it is, because lhqet did not write it or it has been edited. The new file is {}",
            out.join(usual).display(),
            out.join(&place).display()
        );
    }
    place
}

fn install(file: &Path, place: &Path) -> Result<()> {
    // A folder within the output may be a link to another file system.
    if fs::create_dir_all(folder_of(place)).and_then(|()| fs::rename(file, place)).is_ok() {
        return Ok(());
    }
    write_atomically(place, fs::read(file).map_err(|reason| Error::file(file, reason))?)
}

fn remove(out: &Path, file: &Path) -> Result<()> {
    fs::remove_file(out.join(file)).map_err(|reason| Error::file(&out.join(file), reason))?;
    remove_empty_folders(out, file);
    Ok(())
}
