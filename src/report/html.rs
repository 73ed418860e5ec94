//! `report.html`: one file with no script and nothing to fetch. Its plots are also SVG files.

use std::path::{Path, PathBuf};

use super::budget::{self, Account};
use super::table::{Table, escape};
use super::{diagnostics, export, figures, interpolation, latex, references, summary, tables};
use crate::analysis::{self, Calculation, EnsembleFindings, Findings};
use crate::error::{Error, Result};
use crate::formats::Extents;
use crate::plot::Plot;
use crate::store::{file_name, write_atomically};

/// With more ensembles than this, only those with a warning start unfolded.
const UNFOLDED: usize = 16;

struct Page<'a> {
    body: String,
    out: &'a Path,
}

/// Writes the report into `out`, and returns its path.
pub fn write(findings: &Findings, out: &Path) -> Result<PathBuf> {
    let mut page = Page { body: String::new(), out };
    let title =
        if findings.calculation.is_some() { "The b-quark mass" } else { "Lattice measurements" };
    page.element("h1", title);
    if let Some(calculation) = &findings.calculation {
        page.result(calculation, findings)?;
    }
    let warnings = findings.warnings();
    if !warnings.is_empty() {
        page.element("h2", "Warnings");
        page.list("warnings", &warnings);
    }
    if let Some(calculation) = &findings.calculation {
        page.calculation(calculation)?;
    }
    let plateaux = tables::plateaux(findings.ensembles.iter());
    if !plateaux.is_empty() {
        page.element("h2", "Plateaux");
        page.table("plateaux", &plateaux)?;
    }
    for scan in findings.scans() {
        page.element("h2", &format!("Scan {}", scan.name));
        page.table(&format!("scan_{}", scan.name), &tables::scan(&scan, false))?;
        page.figures(&["scans", scan.name], diagnostics::of_scan(&scan))?;
    }
    if !findings.ensembles.is_empty() {
        page.element("h2", "Ensembles");
    }
    for found in &findings.ensembles {
        page.ensemble(found, findings.ensembles.len() <= UNFOLDED)?;
    }
    page.references(findings)?;
    let usage = summary::usage(findings.run).unwrap_or_default();
    page.element("footer", &format!("Written by lhqet {}. {usage}", env!("CARGO_PKG_VERSION")));

    let path = out.join("report.html");
    write_atomically(&path, document(title, &page.body))?;
    Ok(path)
}

/// All that the report draws of it.
#[cfg(feature = "python")]
pub fn plots_of_calculation(calculation: &Calculation) -> Vec<Plot> {
    let brackets = calculation.interpolation.iter().flat_map(interpolation::plots);
    figures::of(calculation, &analysis::paper()).into_iter().chain(brackets).collect()
}

fn document(title: &str, body: &str) -> String {
    format!(
        r#"<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>lhqet: {title}</title>
<style>
{style}</style>
</head>
<body>
{body}</body>
</html>
"#,
        style = include_str!("style.css")
    )
}

impl Page<'_> {
    fn element(&mut self, tag: &str, text: &str) {
        self.body += &format!("<{tag}>{}</{tag}>\n", escape(text));
    }

    fn list(&mut self, class: &str, items: &[String]) {
        if !items.is_empty() {
            self.body += &format!("<ul class=\"{class}\">\n");
            items.iter().for_each(|item| self.element("li", item));
            self.body += "</ul>\n";
        }
    }

    /// Shows a table, and writes it under `tables/`.
    fn table(&mut self, name: &str, table: &Table) -> Result<()> {
        self.body += &table.html();
        self.write_table(name, table)
    }

    fn write_table(&self, name: &str, table: &Table) -> Result<()> {
        write_atomically(&self.out.join("tables").join(latex::table_file(name)), table.latex())
    }

    /// Shows the plots that have data, and writes each under `plots/` in the given folders.
    fn figures(&mut self, folders: &[&str], plots: Vec<Plot>) -> Result<()> {
        let folder =
            folders.iter().fold(self.out.join("plots"), |path, name| path.join(file_name(name)));
        self.body += "<div class=\"plots\">\n";
        for plot in plots.iter().filter(|plot| !plot.is_empty()) {
            let path = folder.join(file_name(&plot.name) + ".svg");
            let svg = plot.svg().map_err(|reason| Error::file(&path, reason))?;
            write_atomically(&path, &svg)?;
            write_atomically(&path.with_extension("csv"), export::numbers(plot))?;
            let label = escape(&plot.title);
            self.body += &format!("<figure role=\"img\" aria-label=\"{label}\">\n{svg}</figure>\n");
        }
        self.body += "</div>\n";
        Ok(())
    }

    fn result(&mut self, calculation: &Calculation, findings: &Findings) -> Result<()> {
        match calculation.ledger.get(calculation.best_results()[0]) {
            Ok(_) => {
                self.body += "<div class=\"headline\">\n";
                self.table("results", &tables::headline(calculation))?;
                interpolation::methods(calculation)
                    .map_or(Ok(()), |it| self.table("methods", &it))?;
                self.body += "</div>\n";
                let accounts = budget::accounts(calculation);
                accounts.iter().try_for_each(|account| self.budget(account))?;
                self.advice(&accounts, findings);
            }
            Err(reason) => {
                self.list("warnings", &[format!("There is no value of M_b. {reason}")]);
                // Or a paper would go on showing the values of an earlier analysis.
                self.write_table("results", &tables::headline(calculation))?;
            }
        }
        self.element("h2", summary::ASSUMPTIONS);
        self.list("caveats", &findings.caveats);
        Ok(())
    }

    /// A line for each group, which opens into its sources.
    fn budget(&mut self, account: &Account) -> Result<()> {
        let line = |cells: [String; 4]| {
            cells.map(|cell| format!("<span>{}</span>", escape(&cell))).concat()
        };
        self.body += "<div class=\"budget\">\n";
        self.element("h3", &account.title());
        for (name, group) in account.groups() {
            let (head, sources) =
                (line(account.line(name, &group)), account.listed("source", &group.shares));
            self.body +=
                &format!("<details><summary>{head}</summary>\n{}</details>\n", sources.html());
        }
        self.body += &format!("<p>{}</p></div>\n", line(account.total()));
        self.write_table(&format!("budget_{}", account.name), &account.grouped())
    }

    fn advice(&mut self, accounts: &[Account], findings: &Findings) {
        let tables = String::from_iter(
            accounts.iter().filter_map(|it| Some(it.advice(findings.run)?.html())),
        );
        if !tables.is_empty() {
            self.element("h2", "What to run next");
            self.element(
                "p",
                "The ensembles that gain most for their time come first, and each row includes those above it. \
                 The times are what the measurements so far took, on as many ranks as shared each lattice. \
                 Only the Monte Carlo errors are scaled.",
            );
            self.body += &tables;
        }
    }

    fn references(&mut self, findings: &Findings) -> Result<()> {
        let used = references::of(findings);
        self.element("h2", "For a publication");
        self.element(
            "p",
            "Beside this page, tables/ holds its tables as LaTeX, and plots/ its plots as SVG with their numbers \
             as CSV. references.bib has the sources of the methods and inputs that this run used:",
        );
        self.table("references", &references::table(&used))?;
        write_atomically(&self.out.join("references.bib"), references::bibtex(&used))
    }

    fn calculation(&mut self, calculation: &Calculation) -> Result<()> {
        let paper = analysis::paper();
        self.element("h2", "The calculation");
        self.element(
            "p",
            "z_b solves ω(z_b) + Δu ∂ω/∂u = ω_stat, where ω_stat = L0 m_B − Σ_k σ_m(u_k)/2^(k+1) \
             − L0 ΔE. The paper is Heitger and Sommer, hep-lat/0310035. Its values are drawn in \
             grey, and its points a little to the side.",
        );
        self.element(
            "p",
            "The points of a continuum limit are drawn as they are fitted: less their control \
             variate and their free-field cutoff effect, where those are used.",
        );
        if calculation.sigma_x.is_some() {
            self.element(
                "p",
                "F_Bs √m_Bs = ρ Φ^HQET(L_2), where Φ^HQET(L_2) = Φ^QCD(L0) Π_k σ_X(u_k) at z_b, \
                 and ρ is in units of L_2.",
            );
        }
        if calculation.first_order.is_some() {
            self.element("p", "The terms below are static. The 1/m parts of the five observables, Phi1_1m to Phi5_1m, are carried through the boxes 2^k L0 and extrapolated linearly in a.");
        }
        self.table("terms", &tables::terms(calculation))?;
        self.table("continuum", &tables::continuum(calculation, &paper))?;
        tables::parameters(calculation)
            .iter()
            .try_for_each(|(name, table)| self.table(name, table))?;
        self.figures(&[], figures::of(calculation, &paper))?;
        let Some(found) = calculation.interpolation.as_ref().filter(|it| !it.brackets.is_empty())
        else {
            return Ok(());
        };
        self.element("h2", "The interpolation");
        self.element(
            "p",
            "Each bracket is what a meson gains from one box to the next, against y of the smaller box. \
             A point is the bracket's excess over that of the static quark on the same lattice, added to \
             the static value in the continuum. The band is the joint fit at a = 0.",
        );
        self.table("brackets", &interpolation::brackets(found))?;
        self.figures(&[], interpolation::plots(found))
    }

    fn ensemble(&mut self, found: &EnsembleFindings, unfolded: bool) -> Result<()> {
        let (plan, data) = (found.ensemble, found.data);
        let unfolded = unfolded || !found.warnings.is_empty();
        self.body += if unfolded { "<details open>\n" } else { "<details>\n" };
        self.element("summary", &plan.name);
        let kappa = found.study.quarks().map(|quarks| format!(", κ = {}", quarks.light.kappa));
        let facts = format!(
            "{}, β = {}{}. Measurements: {}. Replicas: {}.",
            Extents::from(plan.shape),
            plan.beta(),
            kappa.unwrap_or_default(),
            data.measurements(),
            data.replicas.len()
        );
        self.element("p", &facts);
        self.list("warnings", &found.warnings);
        if data.measurements() > 0 {
            self.table(&format!("ensemble_{}", plan.name), &tables::observables(found))?;
            self.figures(&["ensembles", &plan.name], diagnostics::of_ensemble(found))?;
        }
        self.body += "</details>\n";
        Ok(())
    }
}
