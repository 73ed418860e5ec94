//! The results as plain text. The best come first, and the mass again last, where a terminal leaves it
//! in view.

use super::{budget, interpolation, notation, tables};
use crate::analysis::{self, Calculation, EnsembleFindings, Findings, MB, Method};
use crate::campaign::aim::INTERPOLATED;
use crate::store::Run;
use crate::words::count;

const WIDTH: usize = 100;
/// A batch log can hold any number of warnings, but nobody would read them there.
const MOST_WARNINGS: usize = 20;

/// What a run prints when it ends.
pub fn full(findings: &Findings) -> String {
    let mut blocks = match &findings.calculation {
        None => [measurements(findings), vec![warnings(findings)]].concat(),
        Some(calculation) => {
            let mut blocks = vec![result(calculation), warnings(findings)];
            let best = calculation.best_results();
            let accounts = budget::accounts(calculation).into_iter();
            blocks.extend(
                accounts.filter(|it| best.contains(&it.name)).map(|it| it.largest().text()),
            );
            blocks.push(list(ASSUMPTIONS, &findings.caveats));
            blocks.push(tables::terms(calculation).text());
            blocks.push(tables::continuum(calculation, &analysis::paper()).text());
            let brackets = calculation.interpolation.as_ref().map(interpolation::brackets);
            blocks.extend(brackets.filter(|it| !it.is_empty()).map(|it| it.text()));
            blocks.extend(tables::parameters(calculation).iter().map(|(_, table)| table.text()));
            [blocks, measurements(findings)].concat()
        }
    };
    blocks.extend(usage(findings.run).map(|usage| usage + "\n"));
    blocks.extend(findings.calculation.as_ref().and_then(mass));
    blocks.retain(|block| !block.is_empty());
    format!("\n{}\n", blocks.join("\n"))
}

/// The title of the caveats.
pub const ASSUMPTIONS: &str = "What the results assume";

fn warnings(findings: &Findings) -> String {
    let mut shown = findings.main_warnings();
    let (main, others) = (shown.len(), findings.warnings().len() - shown.len());
    if main > MOST_WARNINGS {
        shown.truncate(MOST_WARNINGS);
        shown.push(format!("{} more are in results.json", main - MOST_WARNINGS));
    }
    if others > 0 {
        let others = count(others, "warning");
        shown.push(format!(
            "results.json has {others} about ensembles that hardly enter these results"
        ));
    }
    list("Warnings", &shown)
}

/// The best value, as one sentence.
fn mass(calculation: &Calculation) -> Option<String> {
    let method = calculation.best_method();
    let name = if method == Method::Interpolated { INTERPOLATED[1] } else { MB };
    let value = notation::estimate(&calculation.ledger.get(name).ok()?);
    Some(format!("M_b = {value} GeV, {}.\n", tables::method(method)))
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
    // The pilots would bury the ensembles that give the results. The report has all.
    let pilots =
        findings.run.plan.analysis.as_ref().map(|it| it.tuning.pilots()).unwrap_or_default();
    let is_tuning = !findings.run.plan.pending.is_empty();
    let is_shown = |found: &&EnsembleFindings| is_tuning || !pilots.contains(&found.ensemble.name);
    let shown = || findings.ensembles.iter().filter(is_shown);
    let overview = tables::overview(shown().filter(|found| found.study.scan.is_none()));
    let mut blocks = Vec::from_iter((!overview.is_empty()).then(|| overview.text()));
    let plateaux = tables::plateaux(shown());
    blocks.extend((!plateaux.is_empty()).then(|| plateaux.text()));
    for scan in findings.scans() {
        blocks.push(format!("Scan {}\n{}", scan.name, tables::scan(&scan, true).text()));
    }
    blocks
}

fn result(calculation: &Calculation) -> String {
    match calculation.ledger.get(calculation.best_results()[0]) {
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
