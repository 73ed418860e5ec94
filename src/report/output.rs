//! What the end of a run prints and writes.

use std::io::Write;
use std::path::Path;

use super::{html, summary, tables};
use crate::analysis::Findings;
use crate::error::Result;
use crate::store::{Output, Run, file_name, publish, write_atomically};

/// Analyses a run, prints the summary, and writes the results and the report into `out`.
pub fn finish(run: &Run, out: &Path) -> Result<()> {
    let findings = Findings::of(run);
    print(&summary::full(&findings));
    let results = publish(out, Output::Results, |draft| {
        for scan in findings.scans() {
            let path = draft.join("scans").join(file_name(scan.name) + ".csv");
            write_atomically(&path, tables::scan_numbers(&scan).csv())?;
        }
        let results = draft.join("results.json");
        write_atomically(&results, format!("{:#}\n", findings.to_json())).map(|()| vec![results])
    })?;
    results.iter().for_each(|path| print(&format!("Results: {}\n", path.display())));
    write_report(&findings, out, "Report:  ")
}

/// Prints the path of the page after `label`.
pub(super) fn write_report(findings: &Findings, out: &Path, label: &str) -> Result<()> {
    let pages = publish(out, Output::Report, |draft| Ok(vec![html::write(findings, draft)?]))?;
    pages.iter().for_each(|path| print(&format!("{label}{}\n", path.display())));
    Ok(())
}

/// The results that the measurements on disk already give. Nothing is written.
pub fn so_far(run: &Run) -> String {
    match run.require_agreement() {
        Ok(()) => summary::brief(&Findings::of(run)),
        Err(conflict) => format!("There are no results, as {conflict}.\n"),
    }
}

pub(super) fn print(text: &str) {
    // A closed pipe, as after `| head`, must not keep the files from being written.
    let _ = std::io::stdout().write_all(text.as_bytes());
}
