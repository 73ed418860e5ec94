//! What lhqet 0.1.0 and 0.2.0 left in a folder. They kept no list of their files.

use std::fs::{self, File};
use std::io::Read;
use std::path::{Path, PathBuf};
use std::time::Duration;

use flate2::read::GzDecoder;

use crate::error::{Error, Result};
use crate::store::files::{entries, files_below, folder_of, remove_empty_folders};
use crate::store::output::Output;
use crate::words::count;

/// The report was written last. A file that is later by more than a copy of the folder takes has been edited.
const COPYING: Duration = Duration::from_secs(60);

const TABLES: [&str; 9] = [
    "results",
    "methods",
    "terms",
    "continuum",
    "tuning",
    "parameters",
    "brackets",
    "plateaux",
    "references",
];

/// Moves the files that look like theirs into a hidden folder. An edit cannot always be seen, so none is deleted.
pub fn set_outputs_aside(folder: &Path, output: Output) -> Result<()> {
    let files = recognised(folder, output);
    if files.is_empty() {
        return Ok(());
    }
    let is_free = |aside: &PathBuf| files.iter().all(|file| !aside.join(file).exists());
    let aside = (1..)
        .map(|n| folder.join(format!(".lhqet-replaced-{n}")))
        .find(is_free)
        .unwrap_or_default();
    for file in &files {
        let (from, to) = (folder.join(file), aside.join(file));
        let moved = fs::create_dir_all(folder_of(&to)).and_then(|()| fs::rename(&from, &to));
        moved.map_err(|reason| Error::file(&from, reason))?;
        remove_empty_folders(folder, file);
    }
    log::info!(
        "{} of an earlier analysis moved to {}, which can be deleted",
        count(files.len(), "file"),
        aside.display()
    );
    Ok(())
}

/// Paths within the folder.
fn recognised(folder: &Path, output: Output) -> Vec<PathBuf> {
    let (at, below) = (|name| folder.join(name), |name| files_below(&folder.join(name)));
    let starting = |paths: Vec<PathBuf>, start: &str| {
        Vec::from_iter(paths.into_iter().filter(|path| has_form(path, start, "\n")))
    };
    let files = match output {
        Output::Results => {
            let start = "{\n  \"format_version\": 1,\n  \"program\": \"lhqet ";
            let mut files = starting(vec![at("results.json")], start);
            let scans = if files.is_empty() { Vec::new() } else { below("scans") };
            files.extend(starting(scans, "ensemble,").into_iter().filter(|it| is_scan(it)));
            files
        }
        Output::Report => report(folder).unwrap_or_default(),
        Output::Pyerrors => entries(folder).filter(|it| is_pyerrors(it)).collect(),
        Output::Csv => [
            starting(vec![at("observables.csv")], "ensemble,observable,value,error,tau_int\n"),
            starting(vec![at("results.csv")], "result,value,error,origin\n"),
            starting(below("measurements"), "replica,configuration,"),
        ]
        .concat(),
    };
    files.iter().filter_map(|path| Some(path.strip_prefix(folder).ok()?.into())).collect()
}

fn report(folder: &Path) -> Option<Vec<PathBuf>> {
    let path = folder.join("report.html");
    let page = text(&path)
        .filter(|it| it.contains("<footer>Written by lhqet ") && it.ends_with("</html>\n"))?;
    let modified = |path: &Path| path.metadata().and_then(|it| it.modified()).ok();
    let latest = modified(&path)? + COPYING;

    let is_numbers = |path: &Path| has_form(path, "series,kind,x,y,error\n", "\n");
    let is_plot = |path: &PathBuf| match path.extension().and_then(|it| it.to_str()) {
        // 0.1.0 wrote no numbers beside its plots.
        Some("svg") => {
            has_form(path, "<svg width=", "</svg>\n")
                && (is_numbers(&path.with_extension("csv"))
                    || text(path).is_some_and(|svg| page.contains(&svg)))
        }
        Some("csv") => is_numbers(path) && path.with_extension("svg").exists(),
        _ => false,
    };
    let mut files = Vec::from_iter(files_below(&folder.join("plots")).into_iter().filter(is_plot));
    files.extend(files_below(&folder.join("tables")).into_iter().filter(|it| is_table(it)));
    files.extend(Some(folder.join("references.bib")).filter(|it| is_references(it)));
    files.retain(|path| modified(path).is_some_and(|time| time <= latest));
    // It moves last, so that the others can still be recognised after a kill.
    files.push(path);
    Some(files)
}

fn is_table(path: &Path) -> bool {
    let name =
        path.file_name().and_then(|it| it.to_str()?.strip_suffix(".tex")).unwrap_or_default();
    let is_numbered = ["budget_", "ensemble_", "scan_"].iter().any(|start| name.starts_with(start));
    (is_numbered || TABLES.contains(&name))
        && has_form(path, "\\begin{tabular}{l", "\\hline\n\\end{tabular}\n")
}

fn is_references(path: &Path) -> bool {
    let known = include_str!("../../report/references.bib");
    let is_known = |entry: &str| entry.starts_with('@') && known.contains(entry);
    text(path).is_some_and(|text| text.trim_end().split("\n\n").all(is_known))
}

fn is_scan(path: &Path) -> bool {
    text(path)
        .is_some_and(|text| text.lines().next().is_some_and(|it| it.contains(",measurements,")))
}

fn is_pyerrors(path: &Path) -> bool {
    const START: &[u8] = b"{\"program\":\"lhqet ";
    let mut start = [0; START.len()];
    path.to_string_lossy().ends_with(".json.gz")
        && is_plain(path)
        && File::open(path).and_then(|file| GzDecoder::new(file).read_exact(&mut start)).is_ok()
        && start == START
}

fn has_form(path: &Path, start: &str, end: &str) -> bool {
    text(path).is_some_and(|text| text.starts_with(start) && text.ends_with(end))
}

fn text(path: &Path) -> Option<String> {
    is_plain(path).then(|| fs::read_to_string(path).ok())?
}

fn is_plain(path: &Path) -> bool {
    path.symlink_metadata().is_ok_and(|it| it.is_file())
}

/// Deletes the drafts of saved fields that their killed jobs left, such as `r0000-n00000010.cnfg.partial`.
pub fn remove_partial_configurations(root: &Path) {
    let Ok(draft) = glob::Pattern::new("r[0-9][0-9][0-9][0-9]*-n[0-9]*.*.partial") else { return };
    for path in files_below(&root.join("configurations")) {
        if path.file_name().is_some_and(|name| draft.matches(&name.to_string_lossy())) {
            let _ = fs::remove_file(path);
        }
    }
}
