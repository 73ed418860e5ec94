//! From an entry of `configurations` to files: it is one file, a folder or a glob.

use std::fs::DirEntry;
use std::io;
use std::path::{Path, PathBuf};

use glob::{Pattern, PatternError};
use unicode_normalization::UnicodeNormalization;

use super::kept::KeptWeight;
use crate::formats::is_gauge_file;
use crate::input::some;

pub const MOST_FILES: usize = 1_000_000;

/// The names are relative to the input's folder, unless the entry is absolute.
pub struct Matches {
    pub files: Vec<PathBuf>,
    left_out: Vec<PathBuf>,
}

impl Matches {
    /// A file with a damaged header must not vanish without a word.
    pub fn warning(&self) -> Option<String> {
        let names = some(self.left_out.iter().map(|name| name.display().to_string()))?;
        Some(format!("left out, as no gauge file begins as they do: {names}"))
    }
}

/// A name in the Unicode normal form that the disk has it in.
pub fn as_on_disk(name: &Path, folder: &Path) -> PathBuf {
    spellings(name).find(|name| folder.join(name).exists()).unwrap_or(name.into())
}

fn spellings(name: &Path) -> impl Iterator<Item = PathBuf> {
    let text = name.to_string_lossy();
    [text.to_string(), text.nfc().collect(), text.nfd().collect()].into_iter().map(PathBuf::from)
}

pub fn expand(entry: &Path, folder: &Path) -> Result<Matches, String> {
    let entry = as_on_disk(entry, folder);
    let Some(mut names) = names(&entry, folder)? else {
        // A shell's list of a folder of kept fields has their weights too.
        let files = Vec::from_iter(Some(entry).filter(|it| !KeptWeight::is_place(it)));
        return Ok(Matches { files, left_out: Vec::new() });
    };
    names.retain(|name| !folder.join(name).is_dir());
    names.sort_unstable();
    let (files, left_out): (Vec<_>, _) =
        names.into_iter().partition(|name| is_gauge_file(&folder.join(name)));
    if files.is_empty() {
        let path = folder.join(entry);
        let advice = if path.is_dir() { ". Its subfolders are not searched" } else { "" };
        return Err(format!("{}: no gauge file is found there{advice}", path.display()));
    }
    Ok(Matches { files, left_out })
}

/// The files that an entry names, of which none is opened. The count stops just beyond the limit.
pub fn count_files(entry: &Path, folder: &Path) -> Result<usize, String> {
    Ok(names(&as_on_disk(entry, folder), folder)?.map_or(1, |all| all.len()))
}

/// What a folder holds or a glob matches. `None` for an entry that is neither.
fn names(entry: &Path, folder: &Path) -> Result<Option<Vec<PathBuf>>, String> {
    let (path, text) = (folder.join(entry), entry.to_string_lossy());
    if path.is_dir() {
        return matching(&Path::new(&Pattern::escape(&text)).join("*"), folder).map(Some);
    }
    if path.exists() || !text.contains(['*', '?', '[']) {
        return Ok(None);
    }
    let mut found = spellings(entry).map(|pattern| matching(&pattern, folder));
    found.find(|names| !names.as_ref().is_ok_and(Vec::is_empty)).unwrap_or(Ok(Vec::new())).map(Some)
}

/// Without hidden files, unfinished ones and weights, and with at most one more than the limit.
fn matching(pattern: &Path, folder: &Path) -> Result<Vec<PathBuf>, String> {
    // The search leaves a leading `./` out.
    let base = folder.strip_prefix(".").unwrap_or(folder);
    let name = |path: PathBuf| match path.strip_prefix(folder).or(path.strip_prefix(base)) {
        Ok(name) if pattern.is_relative() => name.into(),
        _ => path,
    };
    let counts = |path: &PathBuf| {
        let is_hidden =
            path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"."));
        !is_hidden
            && path.extension().is_none_or(|it| it != "partial")
            && !KeptWeight::is_place(path)
    };
    let whole = Path::new(&Pattern::escape(&folder.to_string_lossy())).join(pattern);
    let paths = paths(&whole).map_err(|error| format!("this is not a glob: {}", error.msg))?;
    let paths = paths.filter(|path| path.as_ref().map_or(true, counts)).take(MOST_FILES + 1);
    paths.map(|path| path.map(name).map_err(|error| error.to_string())).collect()
}

/// `glob` holds all names of a folder at once, however many they are. So it finds only the folders,
/// unless `**` makes it search them anyway.
fn paths(pattern: &Path) -> Result<Box<dyn Iterator<Item = io::Result<PathBuf>>>, PatternError> {
    let search = |pattern: &Path| {
        glob::glob(&pattern.to_string_lossy()).map(|all| all.map(|it| it.map_err(io::Error::other)))
    };
    let last = pattern.file_name().filter(|_| !pattern.to_string_lossy().contains("**"));
    let (Some(parent), Some(last)) = (pattern.parent(), last) else {
        return Ok(Box::new(search(pattern)?));
    };
    let last = Pattern::new(&last.to_string_lossy())?;
    let folders = search(if parent == Path::new("") { Path::new(".") } else { parent })?;
    let folders = folders.filter(|it| it.as_ref().map_or(true, |path| path.is_dir()));
    let entries = folders.flat_map(|folder| {
        let listed = folder.and_then(|path| {
            path.read_dir().map_err(|why| io::Error::other(format!("{}: {why}", path.display())))
        });
        let (entries, failure) =
            listed.map_or_else(|why| (None, Some(Err(why))), |it| (Some(it), None));
        entries.into_iter().flatten().chain(failure)
    });
    let matches = move |entry: &DirEntry| last.matches(&entry.file_name().to_string_lossy());
    let path = |entry: DirEntry| entry.path().strip_prefix(".").map_or(entry.path(), PathBuf::from);
    Ok(Box::new(
        entries.filter(move |it| it.as_ref().map_or(true, &matches)).map(move |it| it.map(path)),
    ))
}
