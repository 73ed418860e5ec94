//! The results as plain text. The mass comes last, where a terminal leaves it in view.

use super::{budget, interpolation, tables};
use crate::analysis::{self, Calculation, Findings, R0_MB};
use crate::store::Run;

const WIDTH: usize = 100;
/// A batch log can hold any number of warnings, but nobody would read them there.
const MOST_WARNINGS: usize = 20;

/// What a run prints when it ends.
pub fn full(findings: &Findings) -> String {
    let mut blocks = measurements(findings);
    blocks.extend(usage(findings.run).map(|usage| usage + "\n"));
    if let Some(calculation) = &findings.calculation {
        blocks.push(tables::continuum(calculation, &analysis::paper()).text());
        blocks.extend(tables::parameters(calculation).iter().map(|(_, table)| table.text()));
        blocks.push(tables::terms(calculation).text());
        let brackets = calculation.interpolation.as_ref().map(interpolation::brackets);
        blocks.extend(brackets.filter(|it| !it.is_empty()).map(|it| it.text()));
        blocks.extend(budget::accounts(calculation).iter().map(|it| it.largest().text()));
        blocks.push(list("Not covered by the error", &findings.caveats));
    }
    let mut warnings = findings.warnings();
    if warnings.len() > MOST_WARNINGS {
        let more = warnings.split_off(MOST_WARNINGS).len();
        warnings.push(format!("{more} more are in results.json"));
    }
    blocks.push(list("Warnings", &warnings));
    blocks.extend(findings.calculation.as_ref().map(result));
    blocks.retain(|block| !block.is_empty());
    format!("\n{}\n", blocks.join("\n"))
}

/// What `lhqet status` shows of a run in progress.
pub fn brief(findings: &Findings) -> String {
    let mut blocks = measurements(findings);
    blocks.extend(findings.calculation.as_ref().map(result));
    if blocks.is_empty() {
        return "No results yet.\n".into();
    }
    format!("Results so far\n{}", blocks.join("\n"))
}

/// What the run cost, and how well it filled the machine.
pub fn usage(run: &Run) -> Option<String> {
    run.plan.ensembles.first()?;
    let (busy, hours) = (100.0 * run.busy_share()?, run.core_hours());
    let cost = match hours {
        ..1.0 => format!("{:.1} core minutes", 60.0 * hours),
        _ => format!("{hours:.1} core hours"),
    };
    let idle = match run.jobs.last()?.idle_ranks {
        0 => String::new(),
        ranks => format!(" Idle ranks in the last job: {ranks}."),
    };
    Some(format!("The run took {cost}, and its ranks were busy {busy:.0}% of the time.{idle}"))
}

fn measurements(findings: &Findings) -> Vec<String> {
    let single = findings.ensembles.iter().filter(|found| found.study.scan.is_none());
    let overview = tables::overview(single);
    let mut blocks = Vec::from_iter((!overview.is_empty()).then(|| overview.text()));
    // The pilots' would bury those that enter a result. The report has all.
    let tuning = findings.run.plan.analysis.as_ref().map(|it| &it.tuning);
    let is_pilot = |name| tuning.is_some_and(|it| it.is_strange_pilot(name));
    let main = findings.ensembles.iter().filter(|found| !is_pilot(&found.ensemble.name));
    let plateaux = tables::plateaux(main);
    blocks.extend((!plateaux.is_empty()).then(|| plateaux.text()));
    for scan in findings.scans() {
        blocks.push(format!("Scan {}\n{}", scan.name, tables::scan(&scan, true).text()));
    }
    blocks
}

fn result(calculation: &Calculation) -> String {
    match calculation.ledger.get(R0_MB) {
        Ok(_) => {
            let methods = interpolation::methods(calculation).map(|it| format!("\n{}", it.text()));
            tables::headline(calculation).text() + &methods.unwrap_or_default()
        }
        Err(reason) => list("There is no value of M_b", &[reason]),
    }
}

fn list(title: &str, items: &[String]) -> String {
    if items.is_empty() {
        return String::new();
    }
    format!("{title}:\n{}", items.iter().map(|item| bullet(item)).collect::<String>())
}

fn bullet(text: &str) -> String {
    let (mut done, mut line) = (String::new(), String::from("  -"));
    for word in text.split(' ') {
        if line.chars().count() + word.chars().count() >= WIDTH && line.len() > 3 {
            done += &std::mem::replace(&mut line, "   ".into());
            done.push('\n');
        }
        line = line + " " + word;
    }
    done + &line + "\n"
}
