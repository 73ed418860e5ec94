//! From an entry of `configurations` to files: it is one file, a folder or a glob.

use std::path::{Path, PathBuf};

use glob::{MatchOptions, Pattern};
use unicode_normalization::UnicodeNormalization;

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
    let (path, text) = (folder.join(&entry), entry.to_string_lossy());
    let mut names = Vec::new();
    if path.is_dir() {
        names = matching(&Path::new(&Pattern::escape(&text)).join("*"), folder)?;
    } else if path.exists() || !text.contains(['*', '?', '[']) {
        return Ok(Matches { files: vec![entry], left_out: Vec::new() });
    } else {
        for pattern in spellings(&entry) {
            names = if names.is_empty() { matching(&pattern, folder)? } else { names };
        }
    }
    names.retain(|name| {
        name.extension().is_none_or(|ending| ending != "partial") && !folder.join(name).is_dir()
    });
    let (files, left_out): (Vec<_>, _) =
        names.into_iter().partition(|name| is_gauge_file(&folder.join(name)));
    if files.is_empty() {
        let advice = if path.is_dir() { ". Its subfolders are not searched" } else { "" };
        return Err(format!("{}: no gauge file is found there{advice}", path.display()));
    }
    Ok(Matches { files, left_out })
}

/// In alphabetical order, and without hidden files.
fn matching(pattern: &Path, folder: &Path) -> Result<Vec<PathBuf>, String> {
    let whole = Path::new(&Pattern::escape(&folder.to_string_lossy())).join(pattern);
    let paths = glob::glob_with(&whole.to_string_lossy(), MatchOptions::new());
    let paths = paths.map_err(|error| format!("this is not a glob: {}", error.msg))?;
    // The search leaves a leading `./` out.
    let base = folder.strip_prefix(".").unwrap_or(folder);
    let mut names = Vec::new();
    for path in paths {
        let path = path.map_err(|error| error.to_string())?;
        let name = path.strip_prefix(folder).or(path.strip_prefix(base)).unwrap_or(&path);
        if !name.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b".")) {
            names.push(if pattern.is_absolute() { path.clone() } else { name.into() });
        }
        if names.len() > MOST_FILES {
            return Err(format!("more than {MOST_FILES} files match"));
        }
    }
    Ok(names)
}
