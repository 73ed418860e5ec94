//! What the end of a run prints and writes.

use std::io::Write;
use std::path::Path;

use super::{html, summary, tables};
use crate::analysis::Findings;
use crate::error::Result;
use crate::store::{Run, file_name, write_atomically};

/// Analyses a run, prints the summary, and writes the results and the report into `out`.
pub fn finish(run: &Run, out: &Path) -> Result<()> {
    let findings = Findings::of(run);
    print(&summary::full(&findings));
    let results = out.join("results.json");
    write_atomically(&results, format!("{:#}\n", findings.to_json()))?;
    for scan in findings.scans() {
        let path = out.join("scans").join(file_name(scan.name) + ".csv");
        write_atomically(&path, tables::scan_numbers(&scan).csv())?;
    }
    let report = html::write(&findings, out)?;
    print(&format!("Results: {}\nReport:  {}\n", results.display(), report.display()));
    Ok(())
}

/// The results that the measurements on disk already give. Nothing is written.
pub fn so_far(run: &Run) -> String {
    summary::brief(&Findings::of(run))
}

pub(super) fn print(text: &str) {
    // A closed pipe, as after `| head`, must not keep the files from being written.
    let _ = std::io::stdout().write_all(text.as_bytes());
}
