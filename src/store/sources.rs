//! The run folders and packed files in the folders that a user names, at any depth.

use std::collections::{BTreeMap, HashSet};
use std::ffi::OsStr;
use std::fs;
use std::path::{Path, PathBuf};

use super::files::{entries, file_name};
use super::manifest::Manifest;
use super::sealed::{has_seal, has_seal_within_gzip};
use crate::error::{Error, Result};
use crate::input::some;

/// The folders in which a run and its analysis keep their own files.
const OF_A_RUN: [&str; 6] = ["ensembles", "configurations", "jobs", "plots", "tables", "scans"];
const ARCHIVES: [&str; 8] = ["tar", "tgz", "zip", "bz2", "xz", "zst", "7z", "lz4"];
/// A run folder may be the top of a user's whole tree, which is not searched to its end.
const DEPTH_IN_A_RUN: usize = 2;

#[derive(Default)]
pub(super) struct Sources {
    /// Run folders and files, each once.
    pub found: Vec<PathBuf>,
    /// What may hold measurements and is not used, each with the reason.
    pub skipped: Vec<(PathBuf, &'static str)>,
    /// The real paths of those found.
    known: HashSet<PathBuf>,
}

impl Sources {
    pub fn of(paths: &[PathBuf]) -> Result<Self> {
        let mut sources = Self::default();
        paths.iter().try_for_each(|path| sources.add(path))?;
        Ok(sources)
    }

    /// Refuses a path that holds no run.
    pub fn add(&mut self, path: &Path) -> Result<()> {
        let mut search = Search::default();
        match path {
            _ if is_run(path) || path.is_file() => search.take(path),
            _ if path.is_dir() => search.folder(path, 0),
            _ => {
                return Err(refusal(
                    path,
                    "not a run folder or a packed file, as it does not exist",
                ));
            }
        }
        self.skipped.append(&mut search.skipped);
        if search.found.is_empty() {
            let skipped = String::from_iter(self.warnings().iter().map(|it| format!(". {it}")));
            return Err(refusal(
                path,
                &format!("not a run folder, as it has no run.json, and no runs are in it{skipped}"),
            ));
        }
        self.found.extend(search.found.into_iter().filter(|it| self.known.insert(real(it))));
        Ok(())
    }

    pub fn warnings(&self) -> Vec<String> {
        let mut by_reason = BTreeMap::<_, Vec<_>>::new();
        for (path, reason) in self.skipped.iter().filter(|it| !self.known.contains(&real(&it.0))) {
            by_reason.entry(reason).or_default().push(path.display().to_string());
        }
        let warning = |(reason, mut paths): (_, Vec<_>)| {
            paths.sort();
            paths.dedup();
            Some(format!("Skipped {}: {reason}", some(paths)?))
        };
        by_reason.into_iter().filter_map(warning).collect()
    }
}

#[derive(Default)]
struct Search {
    found: Vec<PathBuf>,
    skipped: Vec<(PathBuf, &'static str)>,
    /// Links can lead in a circle.
    visited: HashSet<PathBuf>,
}

impl Search {
    fn take(&mut self, path: &Path) {
        self.found.push(path.into());
        if is_run(path) {
            self.beside_a_run(path, DEPTH_IN_A_RUN);
            self.unlisted_ensembles(path);
        }
    }

    fn unlisted_ensembles(&mut self, root: &Path) {
        let Ok(Some(Manifest { plan, .. })) = Manifest::read(root) else { return };
        let listed: HashSet<_> = plan.ensembles.iter().map(|it| file_name(it.name())).collect();
        let others = entries(&root.join("ensembles"))
            .filter(|it| it.is_dir() && !listed.contains(&name(it)));
        self.skipped.extend(
            others.map(|path| (path, "the run's latest input does not list this ensemble")),
        );
    }

    /// A run folder stands for its own run alone.
    fn beside_a_run(&mut self, folder: &Path, depth: usize) {
        for path in self.entries(folder) {
            if is_run(&path) || (is_sealed(&path) && path != earlier_copy(folder)) {
                self.skipped.push((
                    path,
                    "what lies within a run folder counts only if it is named itself",
                ));
            } else if depth > 1 && path.is_dir() && !OF_A_RUN.contains(&&*name(&path)) {
                self.beside_a_run(&path, depth - 1);
            }
        }
    }

    fn folder(&mut self, folder: &Path, depth: usize) {
        if !self.visited.insert(real(folder)) {
            return;
        }
        let entries =
            Vec::from_iter(self.entries(folder).into_iter().map(|it| (is_sealed(&it), it)));
        let sealed = entries.iter().filter(|it| it.0).filter_map(|it| it.1.extension());
        let endings: HashSet<&OsStr> =
            sealed.filter(|it| *it != "gz").chain(["h5".as_ref()]).collect();
        for (is_sealed, path) in &entries {
            let (name, ending) = (name(path), path.extension().unwrap_or_default());
            let is_named_so =
                path.is_file() && (endings.contains(ending) || name.ends_with(".h5.gz"));
            let is_source = *is_sealed || is_run(path);
            let reason = match () {
                _ if name.starts_with('.') && (!is_source || ending == "partial") => continue,
                _ if name.starts_with('.') => "what is hidden counts only if it is named itself",
                _ if depth > 0 && *is_sealed && is_of_a_replica(&name) => {
                    "these belong to a run folder that has no run.json"
                }
                // A file that is named like a packed one is taken too, so that damage never hides it.
                _ if is_source || (is_named_so && depth == 0) => {
                    self.take(path);
                    continue;
                }
                _ if is_named_so => "not written by `lhqet pack`, or damaged at the start",
                _ if path.is_dir() => {
                    self.folder(path, depth + 1);
                    continue;
                }
                _ if !path.exists() => "the link leads nowhere",
                _ if name.ends_with(".tar.gz") || ARCHIVES.iter().any(|it| ending == *it) => {
                    "unpack an archive if it holds runs"
                }
                _ => continue,
            };
            self.skipped.push((path.clone(), reason));
        }
    }

    fn entries(&mut self, folder: &Path) -> Vec<PathBuf> {
        let entries = fs::read_dir(folder).and_then(|all| all.map(|it| Ok(it?.path())).collect());
        let mut paths: Vec<_> = entries.unwrap_or_else(|_| {
            self.skipped.push((folder.into(), "the folder cannot be read"));
            Vec::new()
        });
        paths.sort();
        paths
    }
}

/// A run folder's copy of the data that its inputs have named.
pub(super) fn earlier_copy(root: &Path) -> PathBuf {
    root.join("earlier.h5")
}

pub(super) fn is_run(path: &Path) -> bool {
    Manifest::path(path).exists()
}

/// Whether a file holds measurements, a checkpoint or the plan of a run.
pub fn is_stored_data(path: &Path) -> bool {
    is_sealed(path) || (path.exists() && name(path) == "run.json")
}

fn is_sealed(path: &Path) -> bool {
    has_seal(path) || has_seal_within_gzip(path)
}

fn is_of_a_replica(name: &str) -> bool {
    let number = name.strip_prefix("measurements-").or(name.strip_prefix("checkpoint-"));
    number.is_some_and(|it| it.bytes().take(8).all(|digit| digit.is_ascii_digit()))
}

fn name(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into()
}

pub(super) fn real(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or(path.into())
}

fn refusal(path: &Path, reason: &str) -> Error {
    Error::Input(format!("{}: {reason}", path.display()))
}
